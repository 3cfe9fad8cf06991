"""What gains are measured against: a scheduler, or a swept value such as 'traffic.routes=tree'."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.overrides import parse_value, swept_value
from mmwtui.scenario.readers.toml_file import normalise_key
from mmwtui.study.campaign import settings_label, value_text
from mmwtui.study.run_grid import key_of_record, run_key
from mmwtui.study.stored_runs import Record

_FILE = re.compile(r"(?:^|(?<=\+))[^+]*:")  # before the name of a scheduler, or of its control


def find_baseline(choice: object, schedulers: Sequence[str], sweep: Mapping[str, list[Any]]) -> str:
    """The baseline in full, as the folder and the summary hold it."""
    if isinstance(choice, Mapping):
        choice = settings_label(choice)
    parts = choice if isinstance(choice, tuple) else (choice,)
    text = "+".join(getattr(part, "__name__", str(part)) for part in parts)
    names = {name.casefold(): name for name in schedulers}
    for spelling in (text, _FILE.sub("", text), text.rpartition(":")[2]):
        if name := names.get(spelling.casefold()):
            return name
    if "=" in text:
        return _swept_baseline(text, sweep)
    firsts = [settings_label({key: values[0]}) for key, values in sweep.items()]
    advice = f" Or give a swept value, such as {firsts[0]}." if firsts else ""
    raise InputError(f"--baseline {text}: choose one that is run: {', '.join(schedulers)}.{advice}")


def _swept_baseline(text: str, sweep: Mapping[str, list[Any]]) -> str:
    given, _, typed = (part.strip() for part in text.partition("="))
    keys = [key for key in sweep if f".{normalise_key(key)}".endswith(f".{normalise_key(given)}")]
    if len(keys) != 1:
        advice = f"Choose from {', '.join(sweep)}." if sweep else "Add --sweep with its values."
        problem = "several swept keys end so" if keys else f"{given} is not swept"
        raise InputError(f"--baseline {text}: {problem}. {advice}")
    [key], wanted = keys, swept_value(keys[0], typed)
    for value in sweep[key]:
        if value == wanted or value_text(value).casefold() == typed.casefold():
            return settings_label({key: value})
    values = ", ".join(map(value_text, sweep[key]))
    raise InputError(f"--baseline {text}: choose a value that is swept: {values}.")


def swept_setting(baseline: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The baseline's key and value, if it is one of a run's swept `settings`. Otherwise empty."""
    key, _, text = baseline.partition("=")
    return {key: parse_value(text)} if key in settings else {}


def baseline_runs(records: Sequence[Record], baseline: str) -> list[Record | None]:
    """For each run, the one that differs from it only in being the baseline, if there is one."""

    def key_of_baseline(run: Record) -> Hashable:
        if setting := swept_setting(baseline, run["settings"]):
            return run_key(run["settings"] | setting, run["seed"], run["scheduler"])
        return run_key(run["settings"], run["seed"], baseline)

    by_key = {key_of_record(record): record for record in records}
    return [by_key.get(key_of_baseline(record)) for record in records]

"""What a campaign is: every combination of swept settings, drops and schedulers."""

import hashlib
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mmwtui.control.registry import Policy
from mmwtui.errors import InputError
from mmwtui.scenario.input_files import FILE_KEYS
from mmwtui.scenario.overrides import full_key, swept_value, with_settings
from mmwtui.scenario.readers.python_dict import as_toml_data
from mmwtui.scenario.schema import Scenario
from mmwtui.study.radio_from_files import radio_of_files
from mmwtui.study.run_grid import check_size

_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")


@dataclass(frozen=True)
class Run:
    """Everything that a worker needs to do one run."""

    number: int
    settings: Mapping[str, Any]  # of the sweep
    scenario: Scenario
    policy: Policy
    seed: int
    frames: int
    warmup: int
    start: str | None
    trace_every: int | None
    with_optimum: bool
    time_limit_s: float | None
    optima: tuple[bytes, ...] = ()  # already solved by another task

    @property
    def label(self) -> str:
        return run_label(self.policy.name, self.seed, self.settings)


@dataclass(frozen=True)
class Campaign:
    scenario: Scenario
    policies: tuple[Policy, ...]
    seeds: range
    frames: int
    warmup: int
    start: str | None = None
    sweep: Mapping[str, list[Any]] = field(default_factory=dict)
    trace_every: int | None = None
    with_optimum: bool = True  # to compare each run with
    time_limit_s: float | None = None  # for each optimum
    baseline: str | None = None

    @property
    def baseline_name(self) -> str:
        return self.baseline or self.policies[0].name

    def runs(self) -> list[Run]:
        """Every swept value is checked here, before anything runs."""
        check_size(*map(len, self.sweep.values()), len(self.seeds), len(self.policies))
        runs: list[Run] = []
        options = self.frames, self.warmup, self.start, self.trace_every, self.with_optimum
        for settings, scenario in swept_points(self.scenario, self.sweep):
            own = [(policy.scenario_for(scenario), policy) for policy in self.policies]
            for seed, (its_scenario, policy) in itertools.product(self.seeds, own):
                number, limit = len(runs) + 1, self.time_limit_s
                runs.append(Run(number, settings, its_scenario, policy, seed, *options, limit))
        return runs

    def manifest(self) -> dict[str, Any]:
        """Everything that the results depend on, as the folder stores it."""
        schedulers = []
        for policy in self.policies:
            checksum = policy.scheduler.code and policy.scheduler.code.sha256
            schedulers.append({"name": policy.name, "radio": policy.radio, "sha256": checksum})
            if policy.control.code:
                schedulers[-1]["control_sha256"] = policy.control.code.sha256
        optional = {
            "no_optimum": not self.with_optimum,
            "time_limit_s": self.time_limit_s,
            "baseline": self.baseline,
        }
        return {
            "kind": "campaign",
            "schedulers": schedulers,
            "seeds": list(self.seeds),
            "frames": self.frames,
            "warmup": self.warmup,
            "start": self.start,
            "sweep": [_stored_axis(self.scenario, *axis) for axis in self.sweep.items()],
            "trace_every": self.trace_every,
            "scenario": self.scenario.resolved(),
        } | {key: value for key, value in optional.items() if value}


def _stored_axis(scenario: Scenario, key: str, values: list[Any]) -> dict[str, Any]:
    """With a checksum of each file that a value names, since its name alone would hide an edit."""
    checksums = {}
    names_files = tuple(key.split(".")) in FILE_KEYS or key.endswith(".trace")
    for value in values if names_files else ():
        with (
            suppress(OSError, TypeError, RuntimeError),
            Path(value).expanduser().open("rb") as file,
        ):
            checksums[value] = hashlib.file_digest(file, "sha256").hexdigest()
    of_files = {"sha256": checksums, "radio": radio_of_files(scenario, key, list(checksums))}
    return {"key": key, "values": values} | {k: each for k, each in of_files.items() if each}


def swept_points(
    scenario: Scenario, sweep: Mapping[str, list[Any]]
) -> Iterator[tuple[dict[str, Any], Scenario]]:
    for values in itertools.product(*sweep.values()):
        settings = dict(zip(sweep, values, strict=True))
        yield settings, with_settings(scenario, settings)


def parse_sweeps(assignments: Iterable[str], scenario: Scenario) -> dict[str, list[Any]]:
    sweep: dict[str, list[Any]] = {}
    for assignment in assignments:
        key, _, listed = (part.strip() for part in assignment.partition("="))
        texts = _COMMA_OUTSIDE_BRACKETS.split(listed)
        values = [swept_value(key, text) for text in texts if text.strip()]
        if not values:
            raise InputError(f"--sweep {assignment}: write KEY=V1,V2, as in traffic.v_factor=1,10.")
        _add_axis(sweep, full_key(key, scenario), values, f"--sweep {assignment}")
    return sweep


def checked_sweep(given: Mapping[str, Iterable[Any]], scenario: Scenario) -> dict[str, list[Any]]:
    """Check a sweep given from Python, and read its keys and values as `--sweep` does."""
    example = "as in {'traffic.v_factor': [1, 10]}"
    if not isinstance(given, Mapping):
        raise InputError(f"sweep should be a dictionary of lists, {example}.")
    sweep: dict[str, list[Any]] = {}
    for key, listed in given.items():
        is_list = isinstance(listed, Iterable) and not isinstance(listed, str | Mapping | Set)
        values = [as_toml_data(value) for value in listed] if is_list else []
        if not values:
            raise InputError(f"sweep {key}: give a list of values, {example}.")
        values = [swept_value(str(key), v) if isinstance(v, str) else v for v in values]
        _add_axis(sweep, full_key(str(key), scenario), values, f"sweep {key}")
    return sweep


def _add_axis(sweep: dict[str, list[Any]], key: str, values: list[Any], where: str) -> None:
    if key == "seed":
        raise InputError(f"{where}: use --seed and --drops for several seeds.")
    if key in sweep or any(value in values[:k] for k, value in enumerate(values)):
        raise InputError(f"{where}: give each key, and each of its values, once.")
    sweep[key] = values


def value_text(value: Any) -> str:
    """A swept value as it would be typed."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def settings_label(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value_text(value)}" for key, value in settings.items())


def run_label(scheduler: str, seed: int, settings: Mapping[str, Any]) -> str:
    return ", ".join(filter(None, (scheduler, f"seed {seed}", settings_label(settings))))

"""Which of a campaign's runs a note touches, in few words."""

from collections.abc import Sequence

from mmwtui.common.text import counted, format_round, name_list
from mmwtui.study.campaign import value_text
from mmwtui.study.stored_runs import Record

_MOST_VALUES = 3


def schedulers_of(runs: Sequence[Record], everyone: Sequence[Record], room: int) -> str:
    """'MWM, MBP and 2 more (8 runs, radio.chains=2)', with less detail where `room` is short."""
    names = dict.fromkeys(run["scheduler"] for run in runs)
    count, *points = _which(runs, everyone)
    full, brief = f" ({', '.join([count, *points])})", f" ({count})"
    if len(everyone) == len({run["scheduler"] for run in everyone}):  # a run each
        full = brief = ""
    forms = [name_list(names, most) + which for which in (full, brief) for most in (6, 4, 3, 2)]
    return next((form for form in forms if len(form) <= room), name_list(names, 1) + brief)


def drops_of(runs: Sequence[Record], everyone: Sequence[Record]) -> str:
    """'Seed 3' or '8 runs, radio.chains=2'; nothing if that is all of them."""
    which = ", ".join(_which(runs, everyone)) if len(runs) < len(everyone) else ""
    return which[:1].upper() + which[1:]


def _which(runs: Sequence[Record], everyone: Sequence[Record]) -> list[str]:
    """The seed or the count, and then each swept key of which only some values are touched."""
    is_one_drop = len({run["seed"] for run in runs}) == 1 < len({run["seed"] for run in everyone})
    parts = [f"seed {runs[0]['seed']}" if is_one_drop else counted(len(runs), "run")]
    for key in runs[0]["settings"]:
        touched, swept = _values(key, runs), _values(key, everyone)
        if len(touched) < len(swept) and len(touched) <= _MOST_VALUES:
            parts.append(f"{key}={','.join(touched)}")
    return parts


def _values(key: str, runs: Sequence[Record]) -> list[str]:
    values = {value_text(run["settings"][key]): run["settings"][key] for run in runs}
    return [
        format_round(value) if isinstance(value, float) and value >= 1e6 else text
        for text, value in values.items()
    ]

"""Recovering the notes' codes from a run that an older release stored with only their sentences.

Those sentences never change, and nothing else reads a note's words. Only the values that a
campaign's summary needs are recovered.
"""

import re
from typing import Any

_OPENINGS = {
    "overload": "Overloaded",
    "unplanned": "It does not plan for",
    "ignores_blockage": "Its timetable ignores",
    "no_path": "All nodes stand|No link|The outage|Unreachable",
    "cut_off": "Cut off by",
    "unsettled": "Delivered nothing|Not settled|The transfer rates|Every packet is unfinished",
    "few_fades": "A link fades only",
    "redrawn": "This drop was redrawn",
    "outside_umi": "UMi does not hold",
    "long_link": "The link .* km long",
    "slow_solver": "It is exact but slow",
    "milp": "Solved as the paper's MILP",
    "schedule_overflow": "The schedule table",
    "input": "",
}


def note_data_from(sentence: str) -> dict[str, Any]:
    code = next(code for code, opening in _OPENINGS.items() if re.match(opening, sentence))
    data: dict[str, Any] = {"code": code}
    if code in ("overload", "unplanned", "ignores_blockage", "unsettled"):
        data["starved"] = "Delivered nothing" in sentence
        data["unfinished"] = "unfinished" in sentence
    if code == "overload":
        data["share_that_fits"] = _number(r"At most (\S+)% of the fixed", sentence) / 100
    elif code == "unplanned":
        cause = sentence.partition(".")[0]
        data["effects"] = [each for each in ("interference", "chains", "cap") if each in cause]
    elif code == "few_fades":
        data["times_longer"] = _number(r"Run ([\d,]+) times", sentence)
    elif code == "unsettled":
        doubt = "scheduler" if "fall short" in sentence else ""
        doubt = "load" if "`mmwtui capacity`" in sentence else doubt
        data["run"] = {"may_start_warm": "start warm" in sentence, "doubt": doubt}
    return data


def _number(pattern: str, sentence: str) -> float:
    found = re.search(pattern, sentence)
    return float(found[1].replace(",", "")) if found else 0.0

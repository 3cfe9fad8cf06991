"""The schedulers as the screen offers them: in groups, and spelt out."""

from collections.abc import Sequence

from mmwtui.control.registry import BUILT_IN, Policy, scheduler_lines

_GROUPS = {
    "One link at each node": {
        "MWM": "Maximum Weight Matching: exact",
        "SFPAC": "Single Flow Pick and Compare",
    },
    "SDMA: hear several at once": {
        "SFWBF": "Single Flow Weighted Brute Force: exact, not for a city",
        "SFWMP": "Single Flow Weighted Message Passing",
    },
    "SDM and SDMA, with the best powers": {
        "MBP": "Maximum Back Pressure: exact, not for a city",
        "MFWMP": "Multiple Flow Weighted Message Passing",
        "MFWPAC": "Multiple Flow Weighted Pick and Compare",
        "LOCAL": "Local search, for a network of any size",
        "AWARE": "Aware of interference and real radios",
    },
    "SDM and SDMA, with fixed powers": {
        "MFWLINSP": "Linear program, power split evenly: exact, not for a city",
        "MFWMPSP": "Message passing, with the power split evenly",
        "MFWLINOP": "Linear program, over budget: a bound, not for a city",
        "MFWMPOP": "Message passing, over the power budget",
    },
    "With no weights": {
        "PLAN": "The optimum, planned as a timetable",
        "IAB-PF": "5G's Integrated Access and Backhaul: proportional fair",
        "IAB-RR": "5G's Integrated Access and Backhaul: round robin",
    },
}
Row = tuple[str, str, str]  # a group, a name, and what it is


def scheduler_rows(own: Sequence[Policy] = ()) -> list[Row]:
    """A scheduler with no place in the groups above comes last, with its own summary."""
    rows = [(group, *each) for group, names in _GROUPS.items() for each in names.items()]
    grouped = {name for _, name, _ in rows}
    for name, _, summary in [*scheduler_lines(), *(policy.scheduler.line for policy in own)]:
        rows += [("Others" if name in BUILT_IN else "Yours", name, summary)] * (name not in grouped)
    return rows

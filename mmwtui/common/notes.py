"""What the reader of a result must know. A note is a code with values, put into words here alone.

Results store the values beside the sentence, so a campaign can group its notes by their code.
"""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from mmwtui.common.settling_advice import ENOUGH_FRAMES, UnsettledRun, settling_advice
from mmwtui.common.text import counted, format_significant, join_words, name_list

REDRAW_BIAS = "which favours nodes near a base station. cell.redraw=false keeps the first drop."
Names = Sequence[str]


class Note(NamedTuple):
    code: str
    values: dict[str, Any]  # as JSON holds them

    @classmethod
    def of(cls, code: str, **values: Any) -> "Note":
        return cls(code, values)

    def __str__(self) -> str:
        return WORDING[self.code](**self.values)


def _overload(growing: Names, share_that_fits: float, radio: str, **symptoms: Any) -> str:
    return _sentences(
        f"Overloaded: the queues grow without bound for {name_list(growing)}, so a longer run has "
        f"a longer delay. At most {percent_that_fits(share_that_fits)} of the fixed rates fit "
        f"{radio} radios.",
        _symptoms(**symptoms),
        "Lower rate_bps; `mmwtui capacity` says how much fits.",
    )


def percent_that_fits(share: float) -> str:
    """Rounded up, since it is an upper bound."""
    return f"{math.ceil(round(1000 * share, 9)) / 10:g}%"


def effects_text(effects: Collection[str], conjunction: str) -> str:
    words = {
        "interference": "interference",
        "chains": "few RF chains",
        "cap": "the rate cap",
        "mcs": "the MCS steps",
    }
    return join_words([words[effect] for effect in words if effect in effects], conjunction)


def _unplanned(effects: Names, is_exact: bool, **symptoms: Any) -> str:
    inexact = ", so it is not exact" if is_exact else ""
    cause = f"It does not plan for {effects_text(effects, 'or')}{inexact}."
    return _sentences(cause, _symptoms(**symptoms), "Try AWARE.")


def _ignores_blockage(**symptoms: Any) -> str:
    cause = "Its timetable ignores random blockage, so bits pile up behind faded links."
    return _sentences(cause, _symptoms(**symptoms), "Try MBP+prices.")


def _unsettled(
    run: dict[str, Any], fixed_rates_fit: bool, burst_frames: float | None = None, **symptoms: Any
) -> str:
    fits = "The fixed rates fit." if fixed_rates_fit else ""
    advice = settling_advice([UnsettledRun(**run)])
    return _sentences(_symptoms(**symptoms), bursts_text(burst_frames), fits, advice)


def bursts_text(frames: float | None) -> str:
    if not frames:
        return ""
    return (
        "Back-pressure moves a weak flow's bits in bursts, too rare for this window: about "
        f"{float(f'{frames:.1g}'):,.0f} frames apart, after a far longer wait for the first."
    )


def _never_scheduled(starved: Names, idle: bool) -> str:
    what = "any radio link" if idle else "some link of each of their paths"
    return (
        f"{_symptoms(starved)} The scheduler never turned on {what}, though bits were waiting. "
        "Check that it gives power to the links with pressure."
    )


def _stayed_off(asked: int, no_pressure: int, blocked: int, empty: int, tdd: int) -> str:
    causes = {
        "had no pressure": no_pressure,
        "were blocked, or below the lowest MCS": blocked,
        "were against the TDD pattern": tdd,
        "had no bits waiting, as some do under prices": empty,
    }
    parts = [f"{_percent(count / asked)} {cause}" for cause, count in causes.items() if count]
    advice = (
        " The control sets the pressures, so to choose routes, write one with a method route."
    ) * (no_pressure > 0)
    return f"Links that the scheduler asked for stayed off: {join_words(parts, 'and')}.{advice}"


def _carried_nothing(share: float) -> str:
    return (
        f"{_percent(share)} of the links that went on carried nothing, since route gave the most "
        "weight to a flow with no bits at the sender. Give such a flow a weight of 0."
    )


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.005 else "under 1%"


def _far_below(
    share: float, is_best_found: bool, causes: Names, is_of_elastic: bool = False
) -> str:
    reached = share_reached(share, is_best_found, is_of_elastic)
    return f"Settled at only {reached}. {shortfall_advice(causes)}"


def share_reached(share: float, is_best_found: bool, is_of_elastic: bool) -> str:
    """Rounded down, so that it does not read as the threshold that it missed."""
    best = "best found" if is_best_found else "optimum"
    return f"{math.floor(100 * share)}% of the {best}{' for its elastic flows' * is_of_elastic}"


def shortfall_advice(causes: Names) -> str:
    advice = {
        "own_control": "To see what your control costs, run the scheduler without it too.",
        "iab": "Each IAB node decides alone, and knows nothing of other hops or of interference.",
        "fades": "The optimum may hold bits until a link recovers, which costs delay.",
        "radios": "The scheduler does not plan for these radios: try AWARE.",
        "heuristic": "A heuristic scheduler can miss the best schedules: compare with PLAN or an "
        "exact one, or in a city with LOCAL.",
        "small_v": "A small V gives up rate: raise traffic.v_factor.",
        "cold": "Back-pressure nears the optimum slowly from cold: start warm, or add +prices.",
        "utility": "Prices follow a linear or steep utility poorly: compare with PLAN.",
        "short": f"The run is short: try {ENOUGH_FRAMES:,} frames or more.",
        "control": "The control falls short on this network: compare with another, such as "
        "MBP, MBP+prices or PLAN.",
    }
    return _sentences(*(advice[cause] for cause in causes))


def late_advice(knows_deadlines: bool) -> str:
    if knows_deadlines:
        return "The links could not serve every deadline at once. Send less, or allow longer."
    return "Only price control looks at deadlines: try MBP+prices."


def _few_packets(flow: str, packets: int, times_longer: int | None) -> str:
    longer = f"{times_longer:,} times as many" if times_longer else "many more"
    return (
        f"Too few packets: {name_list([flow])} had {packets or 'none'} in the window, so the rates "
        f"and delays owe much to chance. Run {longer} frames."
    )


def _symptoms(
    starved: Names = (),
    unsettled: Names = (),
    filling: Names = (),
    draining: Names = (),
    unfinished: str = "",
) -> str:
    """What a cause did to the flows. `unfinished` packets are "many", "all" or too few to tell."""
    packets = {
        "many": "The transfer rates are too high: they leave out many unfinished packets.",
        "all": "Every packet is unfinished.",
    }
    return _sentences(
        _naming("Delivered nothing", starved),
        _naming("Not settled", unsettled),
        _naming("Not settled, still filling", filling),
        _naming("Not settled, draining earlier queues, which flatters the rate", draining),
        packets.get(unfinished, ""),
    )


def _no_path(
    is_tiny: bool,
    unlinked: Names,
    lost: Names,
    drawn_flows: int | None,
    is_tree: bool,
    has_mcs: bool = False,
) -> str:
    """`drawn_flows` counts all the flows of a random drop, and is None for listed nodes."""
    parts = []
    if is_tiny:
        parts.append("All nodes stand within 3 m. x and y are metres; head degrees lon and lat.")
    if unlinked:
        parts.append(
            f"No {'link of the tree' if is_tree else 'link'} reaches {name_list(unlinked)}."
        )
    if lost and drawn_flows:
        parts.append(f"The outage is {len(lost)} of {counted(drawn_flows, 'flow')}.")
    parts.append(_naming("Unreachable, and left out of the means", lost))
    if lost and has_mcs:
        parts.append("A link below the lowest MCS carries nothing.")
    if lost and is_tree:
        parts.append('Under routes = "tree", a node is joined to one base station at most.')
    return _sentences(*parts)


def _few_fades(fades: float, times_longer: float) -> str:
    return (
        f"A link fades only about {fades:.2g} times in the window, so one run owes much to chance. "
        f"Run {times_longer:,.0f} times as many frames."
    )


def _naming(what: str, flows: Names) -> str:
    return f"{what}: {name_list(flows)}." if flows else ""


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


WORDING: dict[str, Callable[..., str]] = {  # the most serious first
    "never_scheduled": _never_scheduled,
    "stayed_off": _stayed_off,
    "carried_nothing": _carried_nothing,
    "overload": _overload,
    "unplanned": _unplanned,
    "ignores_blockage": _ignores_blockage,
    "no_path": _no_path,
    "cut_off": lambda flows: _naming("Cut off by a blockage", flows),
    "outage": lambda flows: _naming("In outage for part of the window", flows),
    "not_there": lambda flows: _naming(
        "Left out, since they were off in all the measured frames", flows
    ),
    "impossible_deadline": lambda flows: (
        f"The deadline cannot be met for {name_list(flows)}: even with the air to itself, the "
        "quickest path is too slow. Raise deadline_s, or send less."
    ),
    "late": lambda flows, knows_deadlines: (
        f"{_naming('Late in 1% of their packets or more', flows)} {late_advice(knows_deadlines)}"
    ),
    "unsettled": _unsettled,
    "far_below": _far_below,
    "linear_utility": lambda starved: (
        f"{_symptoms(starved)} Linear utility gives the air time to the strongest flows, however "
        "long the run. A fairer traffic.utility serves them all."
    ),
    "few_packets": _few_packets,
    "few_deadlines": lambda flow, packets: (
        f"Too few packets to tell 1% that are late: {name_list([flow])} had {packets or 'none'} "
        "due in the window. Run more frames."
    ),
    "few_fades": _few_fades,
    "long_wait": lambda flows, frames: (
        "The timetable gives few turns, or little spare time, to the fixed rates of "
        f"{name_list(flows)}, so their bits wait over {frames} frames. Try MBP+prices."
    ),
    "fixed_weight": lambda flows: (
        f"A weight gives a fixed-rate flow no priority, under any control: {name_list(flows)}. "
        "Weights divide the rate among elastic flows. For priority, set deadline_s and add +prices."
    ),
    "redrawn": lambda times: (
        f"This drop was redrawn {counted(times, 'time')} until every flow had a path, {REDRAW_BIAS}"
    ),
    "outside_umi": lambda cases: (
        f"UMi does not hold for {join_words(cases, 'or')}, so some losses are extrapolated."
    ),
    "long_link": lambda a, b, km: (
        f"The link {a}-{b} is {km:,.0f} km long. Check its ends' positions."
    ),
    "far_buildings": lambda km: (
        f"The nearest building is {format_significant(km)} km from the sites, so none is in any "
        "link's way. Check that both are of one place, with longitude and latitude in order."
    ),
    "indoors": lambda nodes: (
        f"Inside a building and below its roof, and so not hidden by it: {name_list(nodes)}. "
        "For an antenna on the roof, set its height_m from the ground."
    ),
    "obstructed": lambda links: (
        f"A building is in the way of {counted(len(links), 'listed link')}, kept as if clear: "
        f"{name_list(links)}. Check the heights."
    ),
    "input": lambda text: text,  # on a user's file or setting, which its reader words as an error
    "slow_solver": lambda: "It is exact but slow on a network this wide. LOCAL is quick.",
    "milp": lambda: "Solved as the paper's MILP, with PuLP and HiGHS.",
    "schedule_overflow": lambda entries: (
        f"The schedule table overflowed: only the first {entries:,} were counted."
    ),
}

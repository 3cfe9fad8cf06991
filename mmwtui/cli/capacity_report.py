"""What `mmwtui capacity` prints."""

import textwrap
from collections.abc import Iterator, Sequence

from mmwtui.capacity.solve_capacity import Optimum, Schedule
from mmwtui.cli.output import print_rows, print_table, say
from mmwtui.common.headline import UNSERVED_COLUMNS, unserved_words
from mmwtui.common.text import counted, format_gap, format_number, format_rate, join_words
from mmwtui.network.model_summary import guesses_of
from mmwtui.network.topology import Network

_BOTTLENECKS_SHOWN = 10
_SCHEDULES_SHOWN = 5
_LEAST_SHARE_SHOWN = 0.01
_SCHEDULE_WIDTH = 70


def print_optima(network: Network, optima: Sequence[Optimum], when: str) -> None:
    print_summary(network, optima, when)
    say()
    _print_flows(network, optima)


def print_summary(network: Network, optima: Sequence[Optimum], when: str) -> None:
    has_upper_bound = any(optimum.is_lower_bound for optimum in optima)
    title = "the best found, and a proven ceiling" if has_upper_bound else "the optimum"
    title = f"an estimate of {title}" if optima[0].is_estimate else title
    say(f"{network.scenario.name}, seed {network.seed}{when}: {title}", "bold")
    if guesses := guesses_of(network.scenario):
        say(f"It rests on {join_words(guesses, 'and')}.")
    if left_out := optima[0].leaves_out:
        state = "it is that of the start" if "movement" in left_out else "every link is clear"
        say(f"It leaves out the scenario's {join_words(left_out, 'and')}, so {state}.")
        say("--frames N takes in what a run meets, and --at SECONDS takes one moment.")
    say()
    unserved = {
        t: key for t, key in UNSERVED_COLUMNS.items() if any(getattr(o, key) for o in optima)
    }
    print_rows(
        _summary_row(optimum, has_upper_bound)
        | {
            title: f"{getattr(optimum, key)}/{len(optimum.flows)}"
            for title, key in unserved.items()
        }
        for optimum in optima
    )
    if has_upper_bound:
        say("These rates are achievable, so are a lower bound. No geomean can exceed the ceiling.")
    for optimum in optima:
        lost = unserved_words(vars(optimum))
        for promise in _promises(network, optimum):
            say(f"{optimum.radio}: {promise}{f', with {lost}' * bool(lost)}.")


def _promises(network: Network, optimum: Optimum) -> Iterator[str]:
    if optimum.fixed_rate_headroom is not None:
        yield f"{optimum.fixed_rate_headroom:.4g} times the fixed rates fit"
    if optimum.max_min_rate_bps is not None:
        flow = "elastic flow" if network.has_fixed_rate.any() else "flow"
        weighted = " times its weight" * bool((network.weights[~network.has_fixed_rate] != 1).any())
        yield f"every {flow} can be promised {format_rate(optimum.max_min_rate_bps)}{weighted}"


def _print_flows(network: Network, optima: Sequence[Optimum]) -> None:
    flows = (
        [network.flow_label(flow), *(format_rate(o.flows[flow].rate_bps) for o in optima)]
        for flow in range(len(network.flows))
    )
    print_table(["Flow", *(optimum.radio for optimum in optima)], flows, "<" + ">" * len(optima))
    say()
    if len(optima) == 1:
        return _print_details(optima[0])
    rows = ([o.radio, ", ".join(f"{b.tx}>{b.rx}" for b in o.bottlenecks[:6])] for o in optima)
    print_table(["Radio model", "Bottlenecks, highest price first"], rows, "<<")
    say()
    return say("Choose one --radio to see its dual prices and schedules.")


def _summary_row(optimum: Optimum, has_upper_bound: bool) -> dict[str, str]:
    ceiling = {"Its ceiling": format_rate(optimum.ceiling_geomean_rate_bps)}
    utility = {"Utility": format_number(optimum.utility, ".6g")}
    promised = {"Max-min": format_rate(optimum.max_min_rate_bps)}
    return {
        "Radio model": optimum.radio,
        "Sum rate": format_rate(optimum.sum_rate_bps),
        "Geomean": format_rate(optimum.geomean_rate_bps),
        **(ceiling if has_upper_bound else {}),
        **(utility if optimum.max_min_rate_bps is None else promised),
        "Gap": format_gap(optimum.gap),
        "Schedules": str(len(optimum.schedules) or "-"),
    }


def _print_details(optimum: Optimum) -> None:
    rows = []
    for link in optimum.bottlenecks[:_BOTTLENECKS_SHOWN]:
        numbers = f"{link.price:.3f}", format_rate(link.rate_bps), f"{link.rent:.1%}"
        rows.append([f"{link.tx}>{link.rx}", *numbers])
    if rows:
        print_table(["Bottleneck", "Price", "Carries", "Of all cost"], rows, "<>>>")
    if optimum.schedules:
        say()
        _print_schedules(optimum.schedules)


def _print_schedules(schedules: Sequence[Schedule]) -> None:
    ranked = sorted(schedules, key=lambda schedule: -schedule.share)
    shown = ranked[:1] + [s for s in ranked[1:_SCHEDULES_SHOWN] if s.share >= _LEAST_SHARE_SHOWN]
    rows = []
    for schedule in shown:
        links = ", ".join(f"{link.tx}>{link.rx}" for link in schedule.links)
        if any(each.letter != "F" for each in schedules):
            links = f"{schedule.letter}: {links}"
        lines = textwrap.wrap(links, _SCHEDULE_WIDTH, break_on_hyphens=False) or [""]
        rows += [[f"{schedule.share:.2%}" * (not k), line] for k, line in enumerate(lines)]
    print_table(["Time", "Schedule"], rows, "><")
    if rest := ranked[len(shown) :]:
        share = sum(schedule.share for schedule in rest)
        say(f"{share:.2%} goes to {counted(len(rest), 'more schedule')}. --json lists them all.")

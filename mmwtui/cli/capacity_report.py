"""What `mmwtui capacity` prints."""

from collections.abc import Sequence

from mmwtui.capacity.solve_capacity import Optimum
from mmwtui.cli.output import print_table, say
from mmwtui.common.text import format_gap, format_number, format_rate
from mmwtui.network.topology import Network

_BOTTLENECKS_SHOWN = 10


def print_optima(network: Network, optima: Sequence[Optimum]) -> None:
    is_up = any(optimum.is_lower_bound for optimum in optima)
    title = "the best found, and a proven ceiling" if is_up else "the optimum"
    say(f"{network.scenario.name}, seed {network.seed}: {title}", "bold")
    say()
    header = [
        "Radio model",
        "Sum rate",
        "Geomean",
        *["Its ceiling"] * is_up,
        "Utility",
        "Gap",
        "Schedules",
    ]
    rows = (
        [
            optimum.radio,
            format_rate(optimum.sum_rate_bps),
            format_rate(optimum.geomean_rate_bps),
            *[format_rate(optimum.ceiling_geomean_rate_bps)] * is_up,
            format_number(optimum.utility, ".6g"),
            format_gap(optimum.gap),
            str(len(optimum.schedules)),
        ]
        for optimum in optima
    )
    print_table(header, rows, "<" + ">" * (len(header) - 1))
    if is_up:
        say("The rates can be had, so they are a lower bound. No geomean can pass the ceiling.")
    for optimum in optima:
        if optimum.fixed_rate_headroom is not None:
            say(f"{optimum.radio}: {optimum.fixed_rate_headroom:.4g} times the fixed rates fit.")
    say()
    flows = (
        [network.flow_label(flow), *(format_rate(o.flows[flow].rate_bps) for o in optima)]
        for flow in range(len(network.flows))
    )
    print_table(["Flow", *(optimum.radio for optimum in optima)], flows, "<" + ">" * len(optima))
    say()
    if len(optima) == 1:
        return _print_details(optima[0])
    dearest = ([o.radio, ", ".join(f"{b.tx}>{b.rx}" for b in o.bottlenecks[:6])] for o in optima)
    print_table(["Radio model", "Bottlenecks, dearest first"], dearest, "<<")
    say()
    return say("Choose one --radio to see its prices and schedules.")


def _print_details(optimum: Optimum) -> None:
    bottlenecks = (
        [
            f"{link.tx}>{link.rx}",
            f"{link.price:.3f}",
            format_rate(link.rate_bps),
            f"{link.rent:.1%}",
        ]
        for link in optimum.bottlenecks[:_BOTTLENECKS_SHOWN]
    )
    print_table(["Bottleneck", "Price", "Carries", "Of all cost"], bottlenecks, "<>>>")
    say()
    schedules = (
        [f"{schedule.share:.2%}", ", ".join(f"{link.tx}>{link.rx}" for link in schedule.links)]
        for schedule in optimum.schedules
    )
    print_table(["Time", "Schedule"], schedules, "><")

"""`mmwtui capacity`."""

from pathlib import Path
from typing import Annotated

import typer

from mmwtui.cli import options


def capacity(
    scenario: options.ScenarioOption = "picocell",
    radio: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MODEL",
            help="one-to-one, sdma, split-power, water-filling or over-power. "
            "Repeatable. Default: all five.",
        ),
    ] = None,
    seed: options.SeedOption = None,
    assignments: options.SetOption = None,
    timetable: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write PLAN's timetable as CSV.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Solve for the best possible rates, with a proven gap."""
    from mmwtui.capacity.solve import solve_capacity
    from mmwtui.capacity.timetable import plan, save_timetable
    from mmwtui.cli.capacity_report import print_optima
    from mmwtui.cli.output import print_json, warn, working
    from mmwtui.network.build import build_network
    from mmwtui.network.conditions import Conditions
    from mmwtui.schedulers.radio import RADIOS, radio_named

    network = build_network(options.chosen_scenario(scenario, assignments), seed)
    names = radio if radio and "all" not in radio else RADIOS
    optima = []
    for name in list(dict.fromkeys(map(radio_named, names))):
        with working(f"Solving {name} (compiling on first use)"):
            optima.append(solve_capacity(network.scenario, name, network.seed))
    if as_json:
        about = {"scenario": network.scenario.name, "seed": network.seed}
        print_json(about | {"optima": [optimum.as_dict() for optimum in optima]})
    else:
        print_optima(network, optima)
    for note in dict.fromkeys(note for optimum in optima for note in optimum.notes):
        radios = [optimum.radio for optimum in optima if note in optimum.notes]
        warn(note if len(radios) == len(optima) else f"{', '.join(radios)}: {note}")
    if timetable:
        planned = plan(Conditions(network))
        save_timetable(network, planned, timetable)
        warn(f"Wrote {timetable}: it repeats every {len(planned.first) - 1:,} frames.")

"""`mmwtui prepare`."""

from typing import Annotated

import typer

from mmwtui.cli import options


def prepare(
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|FILE", help="Repeatable. Default: every preset."),
    ] = None,
    jobs: options.JobsOption = 0,
) -> None:
    """Compile every scheduler now, so that nobody waits in a class."""
    from mmwtui.cli.output import say, spinner
    from mmwtui.control.registry import BUILT_IN
    from mmwtui.scenario.load import load_scenario, preset_paths
    from mmwtui.study.pools.local import each_in_processes
    from mmwtui.tui.precompile import precompile_scheduler, with_each_quick_setting

    sources = dict.fromkeys(scenario or ["demo", *preset_paths()])
    chosen = [load_scenario(source) for source in sources]
    tasks = [(with_each_quick_setting(chosen[0]) + chosen[1:], name) for name in BUILT_IN]
    with spinner("Compiling") as show:
        for done, _ in enumerate(each_in_processes(precompile_scheduler, tasks, jobs), start=1):
            show(f"Compiling: {done} of {len(tasks)} schedulers are ready")
    say(f"All {len(tasks)} schedulers are ready, under both controls and with any radios.")

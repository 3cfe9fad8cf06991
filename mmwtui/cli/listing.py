"""`mmwtui list`."""


def list_choices() -> None:
    """List the schedulers, presets and themes."""
    from mmwtui.cli.output import print_table, say
    from mmwtui.control.registry import scheduler_lines
    from mmwtui.scenario.load import preset_descriptions
    from mmwtui.tui.themes import theme_descriptions

    print_table(["Scheduler", "Radio model", "Method"], scheduler_lines(), "<<<")
    say("All but PLAN also run under price control, with far less delay: MBP+prices.")
    say()
    print_table(["Preset", "Shows"], preset_descriptions().items(), "<<")
    say()
    print_table(["Theme", "For"], theme_descriptions().items(), "<<")

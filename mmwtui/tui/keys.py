"""The table of keys, from which the bindings, the help page and the command palette are made."""

from typing import NamedTuple


class Key(NamedTuple):
    keys: str  # Textual's names, with commas between
    action: str  # "handler.method"; the app has the table of handlers
    arguments: tuple[object, ...]
    title: str  # for the palette, which leaves out a key without one
    hint: str = ""  # for the help page, as "keys: words"; related keys share one

    @property
    def name(self) -> str:
        return self.keys.split(",")[0]


KEYS = (
    Key("space", "run.toggle_running", (), "Run or pause", "space: run or pause"),
    Key("n", "run.step", (), "Step to the next frame", "n p + -: next or last frame; speed"),
    Key("p", "run.step_back", (), "Step back a frame"),
    Key("plus,equals_sign", "run.change_speed", (1,), "Run faster"),
    Key("minus,underscore", "run.change_speed", (-1,), "Run slower"),
    Key("r", "run.reset", (), "Reset to frame 0", "r a: reset; restart averages"),
    Key("a", "run.restart_averages", (), "Restart the averages"),
    Key("s", "run.pick_scheduler", (), "Choose a scheduler", "s m: choose a scheduler; prices"),
    Key("m", "run.change_control", (), "Change the control"),
    Key(
        "c",
        "run.pick_comparison",
        (),
        "Compare with another scheduler",
        "c b: compare; block a link",
    ),
    Key("b", "run.block", (), "Block or restore a link"),
    Key("v", "run.scale_v", (0.5,), "Halve V", "v V: halve or double V"),
    Key("V", "run.scale_v", (2,), "Double V"),
    Key("u", "run.toggle_solving", (), "Stop solving, or solve again"),
    Key("d", "network.next_drop", (1,), "Draw the next drop", "d D o: next or last drop; open"),
    Key("D", "network.next_drop", (-1,), "Go back to the previous drop"),
    Key("o", "network.pick_scenario", (), "Open a preset or a file"),
    Key(
        "S",
        "network.pick_setting",
        (),
        "Change the radios, load or blockage",
        "S: radios, load, blockage",
    ),
    Key(
        "g",
        "tour.go",
        (1,),
        "Start or continue the guided tour",
        "g G: tour: next or previous stop",
    ),
    Key("G", "tour.go", (-1,), "Go back a stop in the tour"),
    Key("w", "save.screenshot", (), "Save a screenshot", "w W: save screenshot or network"),
    Key("W", "save.network", (), "Save the network as a scenario"),
    Key("1", "view.show", ("map",), "View the map", "1-8 h: views; mean load, every link"),
    Key("2", "view.show", ("flows",), "View the flows"),
    Key("3", "view.show", ("plots",), "View the plots"),
    Key("4", "view.show", ("schedules",), "View the schedules"),
    Key("5", "run.show_comparison", (), "View two schedulers side by side"),
    Key("6", "view.show_timeline", (), ""),
    Key("7", "view.show", ("beams",), "View a node's beam patterns"),
    Key("8", "run.show_decision", (), "View why this frame's links are on"),
    Key("y", "run.toggle_turns", (), "Be the scheduler, or stop", "y: be the scheduler"),
    Key("enter", "run.toggle_sender", (), ""),
    Key(
        "shift+left", "edit.nudge", (-1, 0), "Move the node west", "Shift: and arrows: move a node"
    ),
    Key("shift+right", "edit.nudge", (1, 0), "Move the node east"),
    Key("shift+up", "edit.nudge", (0, 1), "Move the node north"),
    Key("shift+down", "edit.nudge", (0, -1), "Move the node south"),
    Key("R", "edit.add", ("rn",), "Add a relay", "R P X: add a relay or phone; remove"),
    Key("P", "edit.add", ("ue",), "Add a phone"),
    Key("X,delete", "edit.remove", (), "Remove the node"),
    Key(
        "i",
        "view.select",
        ("node", 1),
        "Inspect the next node",
        "i l f: inspect a node, link or flow",
    ),
    Key("I", "view.select", ("node", -1), "Inspect the previous node"),
    Key("l", "view.select", ("link", 1), "Inspect the next link"),
    Key("L", "view.select", ("link", -1), "Inspect the previous link"),
    Key("f", "view.select", ("flow", 1), "Inspect the next flow"),
    Key("F", "view.select", ("flow", -1), "Inspect the previous flow"),
    Key("x,escape", "app.close", (), "Close or cancel", "x j k: close or cancel; scroll"),
    Key("j,pagedown", "view.scroll", (3,), "Scroll down"),
    Key("k,pageup", "view.scroll", (-3,), "Scroll up"),
    Key("e", "view.toggle_idle", (), ""),
    Key("h", "view.next_map", (), "Show the mean load, every link, or this frame"),
    Key("z", "view.zoom", (1,), "Zoom in", "z Z 0: zoom in, out, fit; arrows pan"),
    Key("Z", "view.zoom", (-1,), "Zoom out"),
    Key("0", "view.zoom", (0,), "Fit the map"),
    Key("left", "view.pan", (-1, 0), "Pan west"),
    Key("right", "view.pan", (1, 0), "Pan east"),
    Key("up", "view.pan", (0, 1), "Pan north"),
    Key("down", "view.pan", (0, -1), "Pan south"),
    Key("t", "view.pick_theme", (), "Choose a theme", "t :: theme; all commands"),
    Key("colon", "app.action_command_palette", (), "Open the command palette"),
    Key("question_mark", "view.toggle_help", (), "Help and legend"),
    Key("q", "app.exit", (), "Quit"),
)

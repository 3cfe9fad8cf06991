"""Every key, once: the bindings, the help page and the command palette all come from here."""

from typing import NamedTuple


class Key(NamedTuple):
    keys: str  # Textual's names, with commas between
    action: str  # a method of the app, or of one of its parts
    arguments: tuple[object, ...]
    title: str
    hint: str = ""  # in the help page, which pairs related keys up: the keys, a colon, the words

    @property
    def name(self) -> str:
        return self.keys.split(",")[0]


KEYS = (
    Key("space", "running.toggle_running", (), "Run or pause", "space: run or pause"),
    Key("n", "running.step", (), "Step to the next frame", "n p: next or previous frame"),
    Key("p", "running.step_back", (), "Step back a frame"),
    Key("plus,equals_sign", "running.change_speed", (1,), "Run faster", "+ -: faster or slower"),
    Key("minus,underscore", "running.change_speed", (-1,), "Run slower"),
    Key("r", "running.reset", (), "Reset to frame 0", "r a: reset; restart averages"),
    Key("a", "running.restart_averages", (), "Restart the averages"),
    Key("s", "running.pick_scheduler", (), "Choose a scheduler", "s: choose a scheduler"),
    Key("m", "running.change_control", (), "Change the control", "m: back-pressure or prices"),
    Key("c", "running.pick_rival", (), "Compare with another scheduler", "c: compare with another"),
    Key("b", "running.block", (), "Block or restore a link", "b: block or restore a link"),
    Key("v", "running.scale_v", (0.5,), "Halve V", "v V: halve or double V"),
    Key("V", "running.scale_v", (2,), "Double V"),
    Key(
        "u",
        "stage.worker.stop_or_resume_solving",
        (),
        "Stop solving, or solve again",
        "u: stop a solve, or redo it",
    ),
    Key("d", "opening.next_drop", (1,), "Draw the next drop", "d D: next or previous drop"),
    Key("D", "opening.next_drop", (-1,), "Go back to the previous drop"),
    Key("o", "opening.pick_scenario", (), "Open a preset or a file", "o: open a preset or file"),
    Key(
        "S",
        "opening.pick_world",
        (),
        "Change the radios, load or blockage",
        "S: radios, load, blockage",
    ),
    Key("g", "tour.go", (1,), "Take the guided tour, or go on", "g G: the tour; go on, or back"),
    Key("G", "tour.go", (-1,), "Go back a stop of the tour"),
    Key("w", "saving.save_screenshot", (), "Save a screenshot", "w W: save screenshot or network"),
    Key("W", "saving.save_network", (), "Save the network as a scenario"),
    Key("1", "stage.show_view", ("map",), "View the map", "1-7: choose a view"),
    Key("2", "stage.show_view", ("flows",), "View the flows"),
    Key("3", "stage.show_view", ("plots",), "View the plots"),
    Key("4", "stage.show_view", ("schedules",), "View the schedules"),
    Key("5", "running.show_comparison", (), "View two schedulers side by side"),
    Key("6", "stage.show_view", ("timeline",), "View the timeline"),
    Key("7", "stage.show_view", ("beams",), "View a node's beam patterns"),
    Key(
        "i",
        "looking.select",
        ("node", 1),
        "Inspect the next node",
        "i l f: inspect a node, link or flow",
    ),
    Key("I", "looking.select", ("node", -1), "Inspect the previous node"),
    Key("l", "looking.select", ("link", 1), "Inspect the next link"),
    Key("L", "looking.select", ("link", -1), "Inspect the previous link"),
    Key("f", "looking.select", ("flow", 1), "Inspect the next flow"),
    Key("F", "looking.select", ("flow", -1), "Inspect the previous flow"),
    Key("x,escape", "close", (), "Close or cancel", "x: close or cancel"),
    Key("j,pagedown", "looking.scroll", (3,), "Scroll down", "j k: scroll"),
    Key("k,pageup", "looking.scroll", (-3,), "Scroll up"),
    Key("e", "looking.toggle_idle", (), "Show or hide idle links", "e h: every link; mean load"),
    Key("h", "looking.toggle_load", (), "Show the average load, or this frame"),
    Key("z", "looking.zoom", (1,), "Zoom in", "z Z 0: zoom in, out, to fit"),
    Key("Z", "looking.zoom", (-1,), "Zoom out"),
    Key("0", "looking.zoom", (0,), "Fit the map"),
    Key("left", "looking.pan", (-1, 0), "Pan west", "arrows: pan"),
    Key("right", "looking.pan", (1, 0), "Pan east"),
    Key("up", "looking.pan", (0, 1), "Pan north"),
    Key("down", "looking.pan", (0, -1), "Pan south"),
    Key("t", "looking.pick_theme", (), "Choose a theme", "t :: theme; command palette"),
    Key("colon", "action_command_palette", (), "Open the command palette"),
    Key("question_mark", "looking.toggle_help", (), "Help and legend", "? q: help, quit"),
    Key("q", "exit", (), "Quit"),
)


def key_named(name: str) -> Key:
    return next(key for key in KEYS if key.name == name)

"""Every key, once: the bindings, the help page and the command palette all come from here."""

from typing import NamedTuple


class Key(NamedTuple):
    keys: str  # Textual's names, with commas between
    action: str
    title: str
    hint: str = ""  # in the help page, which pairs related keys up: the keys, a colon, the words


KEYS = (
    Key("space", "toggle_running", "Run or pause", "space: run or pause"),
    Key("n", "step", "Step to the next frame", "n p: next or previous frame"),
    Key("p", "step_back", "Step back a frame"),
    Key("plus,equals_sign", "change_speed(1)", "Run faster", "+ -: faster or slower"),
    Key("minus,underscore", "change_speed(-1)", "Run slower"),
    Key("r", "reset", "Reset to frame 0", "r: reset to frame 0"),
    Key("a", "restart_averages", "Restart the averages", "a: restart the averages"),
    Key("s", "pick_scheduler", "Choose a scheduler", "s: choose a scheduler"),
    Key("c", "pick_rival", "Compare with another scheduler", "c: compare with another"),
    Key("b", "block", "Block or restore a link", "b: block or restore a link"),
    Key("v", "scale_v(0.5)", "Halve V", "v V: halve or double V"),
    Key("V", "scale_v(2)", "Double V"),
    Key("d", "next_drop(1)", "Draw the next drop", "d D: next or previous drop"),
    Key("D", "next_drop(-1)", "Go back to the previous drop"),
    Key("o", "pick_preset", "Open a preset", "o: open a preset"),
    Key("w", "save_screenshot", "Save a screenshot", "w W: save screenshot or network"),
    Key("W", "save_network", "Save the network as a scenario"),
    Key("1", "show('map')", "View the map", "1-5: choose a view"),
    Key("2", "show('flows')", "View the flows"),
    Key("3", "show('plots')", "View the plots"),
    Key("4", "show('schedules')", "View the schedules"),
    Key("5", "show('compare')", "View two schedulers side by side"),
    Key("i", "select('node', 1)", "Inspect the next node", "i I: inspect a node"),
    Key("I", "select('node', -1)", "Inspect the previous node"),
    Key("l", "select('link', 1)", "Inspect the next link", "l L: inspect a link"),
    Key("L", "select('link', -1)", "Inspect the previous link"),
    Key("f", "select('flow', 1)", "Inspect the next flow", "f F: inspect a flow"),
    Key("F", "select('flow', -1)", "Inspect the previous flow"),
    Key("x,escape", "close", "Close the inspector", "x: close"),
    Key("j,pagedown", "scroll(3)", "Scroll down", "j k: scroll"),
    Key("k,pageup", "scroll(-3)", "Scroll up"),
    Key("e", "toggle_idle", "Show or hide idle links", "e: show every link"),
    Key("z", "zoom(1)", "Zoom in", "z Z 0: zoom in, out, to fit"),
    Key("Z", "zoom(-1)", "Zoom out"),
    Key("0", "zoom(0)", "Fit the map"),
    Key("left", "pan(-1, 0)", "Pan west", "arrows: pan"),
    Key("right", "pan(1, 0)", "Pan east"),
    Key("up", "pan(0, 1)", "Pan north"),
    Key("down", "pan(0, -1)", "Pan south"),
    Key("t", "pick_theme", "Choose a theme", "t: choose a theme"),
    Key("colon", "command_palette", "Open the command palette", ": : command palette"),
    Key("question_mark", "toggle_help", "Help and legend", "? q: help, quit"),
    Key("q", "quit", "Quit"),
)

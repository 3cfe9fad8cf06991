"""The actions that change the network: another drop, scenario or setting."""

from mmwtui.errors import InputError
from mmwtui.scenario.load import preset_descriptions
from mmwtui.scenario.overrides import parse_settings, with_settings
from mmwtui.scenario.schema import Scenario
from mmwtui.tui.quick_settings import QuickSetting, quick_settings_for
from mmwtui.tui.session.worker import Action
from mmwtui.tui.ui_context import UiContext

_A_FILE = "File", "type the path of a scenario, a spreadsheet or a map"
_ANOTHER = "Other", "any setting", "type it as for --set", ""


class NetworkActions:
    def __init__(self, ui: UiContext) -> None:
        self._ui = ui

    def next_drop(self, step: int) -> None:
        if not self._warns_of_edits():
            self._begin(lambda experiment: experiment.next_drop(step))

    def pick_scenario(self) -> None:
        def chosen(row: int) -> None:
            if row:
                self._open(rows[row][0])
            else:
                self._ui.ask("Open a file", "a path; Tab completes it", self._open, is_path=True)

        rows = [_A_FILE, *preset_descriptions().items()]
        if not self._warns_of_edits():
            self._ui.pick("Open", rows, 0, chosen)

    def open_preset(self, name: str) -> None:
        if not self._warns_of_edits():
            self._open(name)

    def pick_setting(self) -> None:
        def chosen(row: int) -> None:
            if row < len(choices):
                _, name, _, settings = choices[row]
                self._begin(lambda experiment: experiment.change_settings(settings, name))
            else:
                self._ui.ask("Change a setting", "KEY=VALUE, as in rain_mm_per_h=50", typed)

        def typed(text: str) -> None:
            settings = parse_settings([text])
            self._begin(lambda experiment: experiment.change_settings(settings, text))

        scenario = self._ui.scene.network.scenario
        choices = quick_settings_for(scenario)
        rows = [(*choice[:3], _availability(choice, scenario)) for choice in choices]
        self._ui.pick("Change a setting", [*rows, _ANOTHER], 0, chosen, is_grouped=True)

    def _warns_of_edits(self) -> bool:
        """Only once, so that the same key then goes on."""
        warns, self._ui.has_unsaved_edits = self._ui.has_unsaved_edits, False
        if warns:
            self._ui.show_notice(
                "Your edits are not saved. Press W to save them, or ask again to go on."
            )
        return warns

    def _begin(self, action: Action) -> None:
        """End the tour, whose text and rates hold only for its own network."""
        self._ui.change(tour_stop=None)
        self._ui.submit_setup(action)

    def _open(self, source: str) -> None:
        self._begin(lambda experiment: experiment.load(source))


def _availability(choice: QuickSetting, scenario: Scenario) -> str:
    if len(scenario.link) > 1000:  # checking each would keep the list waiting
        return ""
    try:
        return "now" * (with_settings(scenario, choice.settings).resolved() == scenario.resolved())
    except InputError:
        return "not here"

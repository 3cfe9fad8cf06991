"""The actions that change the network: another drop, scenario or setting."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.scenario.load import load_scenario, preset_descriptions
from mmwtui.scenario.overrides import parse_settings, with_settings
from mmwtui.scenario.schema import Scenario
from mmwtui.tui.quick_settings import World, worlds_for
from mmwtui.tui.stage import Stage

if TYPE_CHECKING:
    from mmwtui.tui.session.experiment import Lab

_A_FILE = "File", "type the path of a scenario, a spreadsheet or a map"
_ANOTHER = "Other", "any setting", "type it as for --set", ""


class Opening:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage

    def next_drop(self, step: int) -> None:
        def draw(lab: "Lab") -> None:
            seed = max(0, lab.network.seed + step)
            lab.move_to(build_network(lab.network.scenario, seed), keeps_v=True)

        self._begin(draw)

    def pick_scenario(self) -> None:
        def chosen(row: int) -> None:
            if row:
                self._open(rows[row][0])
            else:
                self._stage.ask("Open a file", "a path; Tab completes it", self._open, is_path=True)

        rows = [_A_FILE, *preset_descriptions().items()]
        self._stage.pick("Open", rows, 0, chosen)

    def pick_world(self) -> None:
        def chosen(row: int) -> None:
            if row < len(worlds):
                self._change(worlds[row].name, worlds[row].settings)
            else:
                self._stage.ask("Change a setting", "KEY=VALUE, as in rain_mm_per_h=50", typed)

        def typed(text: str) -> None:
            self._change(text, parse_settings([text]))

        scenario = self._stage.scene.network.scenario
        worlds = worlds_for(scenario)
        rows = [(*world[:3], _standing(world, scenario)) for world in worlds]
        self._stage.pick("Change, as it runs", [*rows, _ANOTHER], 0, chosen)

    def _begin(self, action: "Callable[[Lab], None]") -> None:
        """The tour's words and scores hold only for its own network."""
        self._stage.change(stop=None)
        self._stage.begin(action)

    def _open(self, source: str) -> None:
        self._begin(lambda lab: lab.move_to(build_network(load_scenario(source)), keeps_v=False))

    def _change(self, name: str, settings: Mapping[str, Any]) -> None:
        def change(lab: "Lab") -> None:
            scenario = with_settings(lab.network.scenario, settings)
            seed = lab.network.seed if scenario.seed == lab.network.scenario.seed else None
            lab.change_world(build_network(scenario, seed), name)

        self._begin(change)


def _standing(world: World, scenario: Scenario) -> str:
    if len(scenario.link) > 1000:  # checking each would keep the list waiting
        return ""
    try:
        return "now" * (with_settings(scenario, world.settings).resolved() == scenario.resolved())
    except InputError:
        return "not here"

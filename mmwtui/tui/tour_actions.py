"""The actions that start the guided tour, move between its stops, and leave it."""

from typing import TYPE_CHECKING

from mmwtui.control.registry import Policy, find_policy
from mmwtui.network.build import build_network
from mmwtui.network.topology import Network
from mmwtui.scenario.load import load_scenario
from mmwtui.tui.session.background_solver import Cancelled
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.tour_stops import STOPS
from mmwtui.tui.ui_context import UiContext

if TYPE_CHECKING:
    from mmwtui.tui.session.experiment import Experiment


class TourActions:
    def __init__(self, ui: UiContext) -> None:
        self._ui = ui
        self._results: dict[int, RunSnapshot] = {}
        self._before: tuple[Network, list[Policy]] | None = None

    def go(self, step: int) -> None:
        """Start the tour, or move by `step` stops. Going past the last stop ends it."""
        now = self._ui.scene.state.tour_stop
        place = 0 if now is None else max(0, now + step)
        if place == len(STOPS):
            self.leave()
        elif now is not None or step > 0:
            self._ui.show_view("map")
            self._ui.change(tour_stop=place, selection=None, shows_load=False)
            self._ui.submit_setup(lambda experiment: self._show(experiment, place, now))

    def leave(self) -> None:
        self._ui.change(tour_stop=None)
        self._ui.submit_setup(self._restore)

    def _restore(self, experiment: "Experiment") -> None:
        if self._before:
            experiment.open(*self._before)

    def _show(self, experiment: "Experiment", place: int, now: int | None) -> None:
        stop, ui = STOPS[place], self._ui
        if now is None:
            self._before = experiment.network, experiment.policies
        network = build_network(load_scenario("demo", stop.settings))
        try:
            experiment.open(network, [find_policy(stop.scheduler)], uses_start_option=False)
        except Cancelled:
            ui.change_from_worker(tour_stop=now)
            raise
        experiment.settle()
        self._results[place] = experiment.snapshot().runs[0]
        ui.change_from_worker(tour_results=dict(self._results))

"""The guided tour: its stops, and the actions that move between them."""

from typing import TYPE_CHECKING

from mmwtui.control.registry import Policy, find_policy
from mmwtui.network.build import build_network
from mmwtui.network.topology import Network
from mmwtui.scenario.load import load_scenario
from mmwtui.tui.session.optimum_thread import Cancelled
from mmwtui.tui.stage import Stage
from mmwtui.tui.tour_stops import STOPS

if TYPE_CHECKING:
    from mmwtui.tui.session.experiment import Lab

_FRAMES_TO_SETTLE = _FRAMES_TO_MEASURE = 4000


class Tour:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._before: tuple[Network, list[Policy]] | None = None

    def go(self, step: int) -> None:
        """To the first stop, or by so many; past the last is the way out."""
        now = self._stage.scene.state.stop
        place = 0 if now is None else max(0, now + step)
        if place == len(STOPS):
            self.leave()
        elif now is not None or step > 0:
            self._stage.change(
                stop=place, view="map", selection=None, shows_help=False, shows_load=False
            )
            self._stage.begin(lambda lab: self._show(lab, place, now))

    def leave(self) -> None:
        def go_back(lab: "Lab") -> None:
            if self._before:
                lab.open(*self._before)

        self._stage.change(stop=None)
        self._stage.begin(go_back)

    def _show(self, lab: "Lab", place: int, now: int | None) -> None:
        stop, stage = STOPS[place], self._stage
        if now is None:
            self._before = lab.network, lab.policies
        network = build_network(load_scenario("demo", stop.settings))
        try:
            lab.open(network, [find_policy(stop.scheduler)], starts_as_asked=False)
        except Cancelled:
            stage.later(lambda: stage.change(stop=now))
            raise
        lab.run(_FRAMES_TO_SETTLE)
        lab.restart_averages()
        lab.run(_FRAMES_TO_MEASURE)
        score = {place: lab.snapshot().readings[0].result.sum_rate_bps}
        stage.later(lambda: stage.change(scores={**stage.scene.state.scores, **score}))

"""The actions that drive the simulation."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from mmwtui.common.text import format_rate
from mmwtui.control.registry import Policy, find_policy, scheduler_lines
from mmwtui.network.build import build_network
from mmwtui.network.model import Network
from mmwtui.scenario.load import load_scenario, preset_descriptions
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.stage import COMPILING, Stage
from mmwtui.tui.state import SPEEDS, lively_speed

if TYPE_CHECKING:
    from mmwtui.tui.session.lab import Lab

_SPEED_TO_SEE_DELAY = 1_000  # frames a second
_PREPARING = "Preparing the run: solving the optimum, and compiling on first use."


class Running:
    def __init__(self, stage: Stage, policy: Policy | None) -> None:
        self._stage, network = stage, stage.scene.network
        code = policy.scheduler.code if policy else None
        self._own = policy if code and code.parcel is None else None
        stage.worker.order(lambda lab: lab.open(network, [policy] if policy else []), COMPILING)
        self._order_pace()

    def toggle_running(self) -> None:
        self._set_pace(is_running=not self._stage.scene.state.is_running)

    def change_speed(self, step: int) -> None:
        place = SPEEDS.index(self._stage.scene.state.speed) + step
        self._set_pace(speed=SPEEDS[max(0, min(len(SPEEDS) - 1, place))])

    def step(self) -> None:
        self._set_pace(is_running=False)
        self._stage.worker.order(lambda lab: lab.step())

    def step_back(self) -> None:
        self._set_pace(is_running=False)
        self._stage.worker.order(lambda lab: lab.step_back())

    def reset(self) -> None:
        self._begin(lambda lab: lab.reset())

    def restart_averages(self) -> None:
        self._stage.worker.order(lambda lab: lab.restart_averages())
        self._stage.show_notice("The averages start again.")

    def scale_v(self, factor: float) -> None:
        self._stage.worker.order(lambda lab: lab.scale_v(factor))

    def next_drop(self, step: int) -> None:
        def draw(network: Network) -> Network:
            return build_network(network.scenario, max(0, network.seed + step))

        self._begin(lambda lab: lab.move_to(draw(lab.engine.network), keeps_v=True))

    def show_comparison(self) -> None:
        if len(self._stage.scene.snapshot.readings) < 2:
            self.pick_rival()
        else:
            self._stage.show_view("compare")

    def pick_scheduler(self) -> None:
        def switch(row: int) -> None:
            policy = self._policy_named(rows[row][0])
            policy = policy.like(running) if running else policy
            busy = f"Preparing {policy.name}; {policy.control.preparing}."
            self._begin(lambda lab: lab.switch(policy), busy)

        rows, running = self._scheduler_rows(), self._running_policy()
        name = running.scheduler.name if running else None
        current = next((k for k, row in enumerate(rows) if row[0] == name), 0)
        self._stage.pick(_titled("Scheduler", running), rows, current, switch)

    def change_control(self) -> None:
        busy = "Changing the control; it compiles on first use."
        self._begin(lambda lab: lab.change_control(), busy)

    def pick_rival(self) -> None:
        """Another scheduler under the same control, or the same one under the other."""

        def compare(row: int) -> None:
            policy: Policy | None = twin
            if twin and row == len(rows) - 1:
                self._set_pace(speed=max(self._stage.scene.state.speed, _SPEED_TO_SEE_DELAY))
            else:
                policy = self._policy_named(rows[row][0]) if rows[row][1] else None
                policy = policy.like(running) if policy and running else policy
            self._begin(lambda lab: lab.compare(policy))
            self._stage.show_view("compare" if policy else "map")

        rows, running = self._scheduler_rows(), self._running_policy()
        twin = running.twin if running else None
        rows += [("None", "", "stop comparing")] * (len(self._stage.scene.snapshot.readings) > 1)
        rows += [(twin.name, twin.radio, f"the same, under {twin.control.name}")] if twin else []
        self._stage.pick(_titled("Compare with", running), rows, 0, compare)

    def pick_preset(self) -> None:
        def move(row: int) -> None:
            network = build_network(load_scenario(presets[row][0]))
            self._begin(lambda lab: lab.move_to(network, keeps_v=False))
            if lively_speed(network) != lively_speed(self._stage.scene.network):
                self._set_pace(speed=lively_speed(network))

        presets = list(preset_descriptions().items())
        self._stage.pick("Preset", presets, 0, move)

    def block(self) -> None:
        """The selected link, or else one from a list with the blocked and the busiest first."""
        scene, network = self._stage.scene, self._stage.scene.network

        def toggle(link: int) -> None:
            if self._stage.scene.network is network:
                self._stage.change(selection=Target("link", link))
                self._stage.worker.order(lambda lab: lab.toggle_block(network, link))

        if (selected := scene.selected("link")) is not None:
            toggle(selected)
        elif reading := scene.reading:
            links, blocked = network.links, scene.snapshot.conditions.blocked
            net_bits = abs(reading.carried_bits - reading.carried_bits[links.reverse]).sum(axis=1)
            bps = net_bits / max(1, reading.window_frames) / network.frame_s
            order = [k for k in range(len(links)) if links.tx[k] < links.rx[k]]
            order.sort(key=lambda k: (links.pair[k] not in blocked, -bps[k]))
            states = (
                "blocked" if links.pair[k] in blocked else f"carries {format_rate(bps[k])}"
                for k in order
            )
            rows = [
                ("-".join(network.link_ends(k)), state)
                for k, state in zip(order, states, strict=True)
            ]
            self._stage.pick("Block or restore", rows, 0, lambda row: toggle(order[row]))

    def _begin(self, action: "Callable[[Lab], None]", busy: str = _PREPARING) -> None:
        """What was said about the old run no longer holds."""
        self._stage.change(error=None, notice=None)
        self._stage.worker.order(action, busy)

    def _set_pace(self, **changes: float) -> None:
        self._stage.change(error=None, **changes)
        self._order_pace()

    def _order_pace(self) -> None:
        state = self._stage.scene.state
        self._stage.worker.set_speed(state.speed if state.is_running else 0)

    def _scheduler_rows(self) -> list[tuple[str, str, str]]:
        return scheduler_lines() + ([self._own.scheduler.line] if self._own else [])

    def _running_policy(self) -> Policy | None:
        return reading.policy if (reading := self._stage.scene.reading) else None

    def _policy_named(self, name: str) -> Policy:
        return self._own if self._own and self._own.scheduler.name == name else find_policy(name)


def _titled(title: str, running: Policy | None) -> str:
    return f"{title} (under {running.control.name})" if running and running.twin else title

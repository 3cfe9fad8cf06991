"""The actions that drive the simulation."""

from mmwtui.common.text import format_rate
from mmwtui.control.registry import Policy, find_policy, scheduler_lines
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.stage import PREPARING, Stage
from mmwtui.tui.state import SPEEDS
from mmwtui.tui.views.map_beams import pair_loads

_SPEED_TO_SEE_DELAY = 1_000  # frames a second


class Running:
    def __init__(self, stage: Stage, policy: Policy | None) -> None:
        self._stage, network = stage, stage.scene.network
        code = policy.scheduler.code if policy else None
        self._own = policy if code and code.parcel is None else None
        stage.worker.order(lambda lab: lab.open(network, [policy] if policy else []), PREPARING)
        stage.order_pace()

    def toggle_running(self) -> None:
        self._stage.set_pace(is_running=not self._stage.scene.state.is_running)

    def change_speed(self, step: int) -> None:
        place = SPEEDS.index(self._stage.scene.state.speed) + step
        self._stage.set_pace(speed=SPEEDS[max(0, min(len(SPEEDS) - 1, place))])

    def step(self) -> None:
        self._stage.set_pace(is_running=False)
        self._stage.worker.order(lambda lab: lab.step())

    def step_back(self) -> None:
        self._stage.set_pace(is_running=False)
        self._stage.worker.order(lambda lab: lab.step_back())

    def reset(self) -> None:
        self._stage.begin(lambda lab: lab.reset())

    def restart_averages(self) -> None:
        self._stage.worker.order(lambda lab: lab.restart_averages())
        self._stage.show_notice("The averages start again.")

    def scale_v(self, factor: float) -> None:
        self._stage.worker.order(lambda lab: lab.scale_v(factor))

    def show_comparison(self) -> None:
        if len(self._stage.scene.snapshot.readings) < 2:
            self.pick_rival()
        else:
            self._stage.show_view("compare")

    def pick_scheduler(self) -> None:
        def switch(row: int) -> None:
            policy = self._policy_named(rows[row][0])
            policy = policy.like(running) if running else policy
            self._stage.begin(lambda lab: lab.switch(policy), f"Preparing {policy.name}")

        rows, running = self._scheduler_rows(), self._running_policy()
        name = running.scheduler.name if running else None
        current = next((k for k, row in enumerate(rows) if row[0] == name), 0)
        self._stage.pick(_titled("Scheduler", running), rows, current, switch)

    def change_control(self) -> None:
        self._stage.begin(lambda lab: lab.change_control(), "Changing the control")

    def pick_rival(self) -> None:
        """Another scheduler under the same control, or the same one under the other."""

        def compare(row: int) -> None:
            policy: Policy | None = under_next_control
            if under_next_control and row == len(rows) - 1:
                self._stage.set_pace(speed=max(self._stage.scene.state.speed, _SPEED_TO_SEE_DELAY))
            else:
                policy = self._policy_named(rows[row][0]) if rows[row][1] else None
                policy = policy.like(running) if policy and running else policy
            self._stage.begin(lambda lab: lab.compare(policy))
            self._stage.show_view("compare" if policy else "map")

        rows, running = self._scheduler_rows(), self._running_policy()
        under_next_control = running.under_next_control if running else None
        rows += [("None", "", "stop comparing")] * (len(self._stage.scene.snapshot.readings) > 1)
        rows += (
            [
                (
                    under_next_control.name,
                    under_next_control.radio,
                    f"the same, under {under_next_control.control.name}",
                )
            ]
            if under_next_control
            else []
        )
        self._stage.pick(_titled("Compare with", running), rows, 0, compare)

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
            is_up = scene.snapshot.channel.is_up
            loads = sorted(pair_loads(network, reading), key=lambda each: is_up[each[0]])
            rows = [
                (
                    "-".join(network.link_ends(k)),
                    f"carries {format_rate(bps)}" if is_up[k] else "blocked",
                )
                for k, bps in loads
            ]
            self._stage.pick("Block or restore", rows, 0, lambda row: toggle(loads[row][0]))

    def _scheduler_rows(self) -> list[tuple[str, str, str]]:
        return scheduler_lines() + ([self._own.scheduler.line] if self._own else [])

    def _running_policy(self) -> Policy | None:
        return reading.policy if (reading := self._stage.scene.reading) else None

    def _policy_named(self, name: str) -> Policy:
        return self._own if self._own and self._own.scheduler.name == name else find_policy(name)


def _titled(title: str, running: Policy | None) -> str:
    return (
        f"{title} (under {running.control.name})"
        if running and running.under_next_control
        else title
    )

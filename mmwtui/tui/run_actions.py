"""The actions that drive the simulation."""

from mmwtui.common.text import format_rate
from mmwtui.control.registry import Policy, find_policy, scheduler_lines
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.ui_context import PREPARING, UiContext
from mmwtui.tui.view_state import SPEEDS
from mmwtui.tui.views.map_beams import pair_loads

_SPEED_TO_SEE_DELAY = 1_000  # frames a second


class RunActions:
    def __init__(self, ui: UiContext, policy: Policy | None) -> None:
        self._ui, network = ui, ui.scene.network
        code = policy.scheduler.code if policy else None
        self._own = policy if code and code.pickled is None else None
        self._own_control = policy.control if policy and policy.control.code else None
        policies, state = [policy] if policy else [], ui.scene.state
        ui.worker.submit_setup(lambda experiment: experiment.open(network, policies), PREPARING)
        ui.worker.set_speed(state.speed if state.is_running else 0)
        self.toggle_solving = ui.worker.toggle_solving

    def toggle_running(self) -> None:
        self._ui.set_pace(is_running=not self._ui.scene.state.is_running)

    def change_speed(self, step: int) -> None:
        place = SPEEDS.index(self._ui.scene.state.speed) + step
        self._ui.set_pace(speed=SPEEDS[max(0, min(len(SPEEDS) - 1, place))])

    def step(self) -> None:
        self._ui.set_pace(is_running=False)
        self._ui.worker.submit(lambda experiment: experiment.step())

    def step_back(self) -> None:
        self._ui.set_pace(is_running=False)
        self._ui.worker.submit(lambda experiment: experiment.step_back())

    def reset(self) -> None:
        self._ui.submit_setup(lambda experiment: experiment.reset())

    def restart_averages(self) -> None:
        self._ui.worker.submit(lambda experiment: experiment.restart_averages())
        self._ui.show_notice("The averages start again.")

    def scale_v(self, factor: float) -> None:
        self._ui.worker.submit(lambda experiment: experiment.scale_v(factor))

    def show_comparison(self) -> None:
        if len(self._ui.scene.snapshot.runs) < 2:
            self.pick_comparison()
        else:
            self._ui.show_view("compare")

    def pick_scheduler(self) -> None:
        def switch(row: int) -> None:
            policy = self._policy_named(rows[row][0])
            status = f"Preparing {policy.name}"
            self._ui.submit_setup(lambda experiment: experiment.switch(policy), status)

        rows, running = self._scheduler_rows(), self._running_policy()
        name = running.scheduler.name if running else None
        current = next((k for k, row in enumerate(rows) if row[0] == name), 0)
        self._ui.pick(self._title("Scheduler"), rows, current, switch)

    def change_control(self) -> None:
        self._ui.submit_setup(lambda experiment: experiment.change_control(self._own_control))

    def pick_comparison(self) -> None:
        """Offer every scheduler under this control, and this scheduler under the other control."""

        def compare(row: int) -> None:
            if other and row == len(rows) - 1:
                policy: Policy | None = other
                self._ui.set_pace(speed=max(self._ui.scene.state.speed, _SPEED_TO_SEE_DELAY))
            else:
                policy = self._policy_named(rows[row][0]) if rows[row][1] else None
            self._ui.submit_setup(lambda experiment: experiment.compare(policy))
            self._ui.show_view("compare" if policy else "map")

        rows, running = self._scheduler_rows(), self._running_policy()
        if len(self._ui.scene.snapshot.runs) > 1:
            rows.append(("None", "", "stop comparing"))
        if other := running.under_next_control(self._own_control) if running else None:
            rows.append((other.name, other.radio, f"the same, under {other.control.name}"))
        self._ui.pick(self._title("Compare with"), rows, 0, compare)

    def block(self) -> None:
        """Toggle the selected link, or else offer a list with the blocked and busiest first."""
        scene, network = self._ui.scene, self._ui.scene.network

        def toggle(link: int) -> None:
            if self._ui.scene.network is network:
                self._ui.change(selection=Target("link", link))
                self._ui.worker.submit(lambda experiment: experiment.toggle_block(network, link))

        if (selected := scene.selected("link")) is not None:
            toggle(selected)
        elif run := scene.run:
            is_open = ~scene.snapshot.channel.is_link_blocked
            loads = sorted(pair_loads(network, run), key=lambda each: is_open[each[0]])
            names = ["-".join(network.link_ends(link)) for link, _ in loads]
            states = [
                f"carries {format_rate(bps)}" if is_open[k] else "blocked" for k, bps in loads
            ]
            rows = list(zip(names, states, strict=True))
            self._ui.pick("Block or restore", rows, 0, lambda row: toggle(loads[row][0]))

    def _scheduler_rows(self) -> list[tuple[str, str, str]]:
        return scheduler_lines() + ([self._own.scheduler.line] if self._own else [])

    def _running_policy(self) -> Policy | None:
        return run.policy if (run := self._ui.scene.run) else None

    def _policy_named(self, name: str) -> Policy:
        """That scheduler, under the control that is running."""
        policy = self._own if self._own and self._own.scheduler.name == name else find_policy(name)
        return policy.like(running) if (running := self._running_policy()) else policy

    def _title(self, title: str) -> str:
        if (running := self._running_policy()) and running.takes_any_control:
            return f"{title} (under {running.control.name})"
        return title

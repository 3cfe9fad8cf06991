"""The actions that drive the simulation."""

from mmwtui.common.text import format_rate
from mmwtui.control.registry import Policy, find_policy
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.scheduler_rows import Row, scheduler_rows
from mmwtui.tui.session.worker import Action
from mmwtui.tui.ui_context import PREPARING, UiContext
from mmwtui.tui.view_state import SPEEDS
from mmwtui.tui.views.map_beams import pair_loads

_OTHER_CONTROL, _STOP = "The same scheduler", "Stop comparing"
_SPEED_TO_SEE_DELAY = 1_000  # frames a second


class RunActions:
    def __init__(self, ui: UiContext, policy: Policy | None) -> None:
        self._ui, network = ui, ui.scene.network
        code = policy.scheduler.code if policy else None
        self._own = policy if code and code.pickled is None else None
        self._own_control = policy.control if policy and policy.control.code else None
        policies, state = [policy] if policy else [], ui.scene.state
        ui.worker.submit_setup(lambda experiment: experiment.open(network, policies), PREPARING)
        radio = network.scenario.radio
        if state.is_running and not policy and radio.interference and not radio.tdd:
            ui.worker.submit(lambda each: each.settle())  # its first frames would serve few flows
        ui.worker.set_speed(state.speed if state.is_running else 0)
        self.toggle_solving = ui.worker.toggle_solving

    def toggle_running(self) -> None:
        self._ui.set_pace(is_running=not self._ui.scene.state.is_running)

    def change_speed(self, step: int) -> None:
        place = SPEEDS.index(self._ui.scene.state.speed) + step
        self._ui.set_pace(speed=SPEEDS[max(0, min(len(SPEEDS) - 1, place))])

    def step(self) -> None:
        self._ui.set_pace(is_running=False)
        if self._ui.scene.snapshot.turn:
            self._ui.change(notice=None)  # it would hide the score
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

    def show_decision(self) -> None:
        self._ui.set_pace(is_running=False)
        self._ui.show_view("why")

    def toggle_turns(self) -> None:
        self._ui.set_pace(is_running=False)
        self._ui.show_view("map")
        self._ui.change(tour_stop=None, selection=None, shows_load=False, notice=None)
        self._ui.worker.submit(lambda experiment: experiment.toggle_turns())

    def toggle_sender(self) -> None:
        if (node := self._ui.scene.selected("node")) is not None:
            self._ui.worker.submit(lambda experiment: experiment.toggle_sender(node))
        elif self._ui.scene.snapshot.turn:
            self._ui.show_notice("First choose a node, with an arrow key or a click.")

    def pick_scheduler(self) -> None:
        rows, running = self.scheduler_rows(), self._running_policy()
        name = running.scheduler.name if running else None
        current = next((k for k, row in enumerate(rows) if row[1] == name), 0)
        title = self._title("Scheduler")
        self._ui.pick(title, rows, current, lambda row: self.switch(rows[row][1]), is_grouped=True)

    def switch(self, name: str) -> None:
        policy = self._policy_named(name)
        self._submit_change(
            lambda experiment: experiment.switch(policy), f"Preparing {policy.name}"
        )

    def change_control(self) -> None:
        self._submit_change(lambda experiment: experiment.change_control(self._own_control))

    def pick_comparison(self) -> None:
        """Offer every other scheduler under this control, and this one under the other control."""

        def compare(row: int) -> None:
            group, name, _ = rows[row]
            policy = None if group in (_OTHER_CONTROL, _STOP) else self._policy_named(name)
            if group == _OTHER_CONTROL:
                policy = other
                self._ui.set_pace(speed=max(self._ui.scene.state.speed, _SPEED_TO_SEE_DELAY))
            self._submit_change(lambda experiment: experiment.compare(policy))
            self._ui.show_view("compare" if policy else "map")

        running = self._running_policy()
        rows = [
            row for row in self.scheduler_rows() if not running or row[1] != running.scheduler.name
        ]
        if len(self._ui.scene.snapshot.runs) > 1:
            rows.append((_STOP, "None", "Show one scheduler again"))
        if other := running.under_next_control(self._own_control) if running else None:
            rows.append((_OTHER_CONTROL, other.name, f"Under {other.control.name}"))
        self._ui.pick(self._title("Compare with"), rows, 0, compare, is_grouped=True)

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

    def scheduler_rows(self) -> list[Row]:
        return scheduler_rows([self._own] if self._own else [])

    def _submit_change(self, action: Action, status: str = PREPARING) -> None:
        """It ends the tour, whose words hold only for its own scheduler."""
        self._ui.change(tour_stop=None)
        self._ui.submit_setup(action, status)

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

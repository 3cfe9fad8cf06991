"""The live view: its keys, and the actions that drive the simulation."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import SystemCommand
from textual.binding import Binding, BindingType

from mmwtui.network.build import build_network
from mmwtui.network.model import Network
from mmwtui.scenario.load import load_scenario, preset_descriptions
from mmwtui.schedulers.registry import SchedulerSpec, find_scheduler, scheduler_lines
from mmwtui.text import format_rate
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.keys import KEYS
from mmwtui.tui.looking import Looking
from mmwtui.tui.saving import Saving
from mmwtui.tui.shell import COMPILING
from mmwtui.tui.state import SPEEDS
from mmwtui.tui.themes import Theme

if TYPE_CHECKING:
    from mmwtui.tui.session.lab import Lab

_PREPARING = "Preparing the run: solving the optimum, and compiling on first use."
_PLANNING = "Planning the timetable. A large network takes tens of seconds."


class LiveApp(Looking, Saving):
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(key.keys, key.action, key.title) for key in KEYS),
        Binding("ctrl+c", "quit", priority=True),
    ]

    def __init__(
        self,
        network: Network,
        spec: SchedulerSpec | None,
        start: str | None,
        colours: Theme,
        ascii_only: bool = False,
        is_running: bool = True,
    ) -> None:
        super().__init__(network, start, colours, ascii_only)
        self._own_spec = spec if spec and spec.code and spec.code.function is None else None
        self._starts_running = is_running
        self.worker.order(lambda lab: lab.open(network, [spec] if spec else []), COMPILING)

    def on_mount(self) -> None:
        self._set_pace(is_running=self._starts_running)
        self.call_after_refresh(self.worker.start)  # its imports would delay the first paint

    def on_unmount(self) -> None:
        self.worker.stop(seconds=0.3)

    def get_system_commands(self, screen: Any) -> Iterable[SystemCommand]:
        for key in KEYS:
            if key.action != "command_palette":
                hint = "Key: " + self.get_key_display(Binding(key.keys.split(",")[0], ""))
                yield SystemCommand(key.title, hint, partial(self.run_action, key.action))

    def action_toggle_running(self) -> None:
        self._set_pace(is_running=not self.scene.state.is_running)

    def action_change_speed(self, step: int) -> None:
        place = SPEEDS.index(self.scene.state.speed) + step
        self._set_pace(speed=SPEEDS[max(0, min(len(SPEEDS) - 1, place))])

    def action_step(self) -> None:
        self._set_pace(is_running=False)
        self.worker.order(lambda lab: lab.step())

    def action_step_back(self) -> None:
        self._set_pace(is_running=False)
        self.worker.order(lambda lab: lab.step_back())

    def action_reset(self) -> None:
        self._begin(lambda lab: lab.reset())

    def action_restart_averages(self) -> None:
        self.worker.order(lambda lab: lab.restart_averages())
        self.show_notice("The averages start again.")

    def action_scale_v(self, factor: float) -> None:
        self.worker.order(lambda lab: lab.scale_v(factor))

    def action_next_drop(self, step: int) -> None:
        def draw(network: Network) -> Network:
            return build_network(network.scenario, max(0, network.seed + step))

        self._begin(lambda lab: lab.move_to(draw(lab.engine.network), keeps_v=True))

    def action_show(self, view: str) -> None:
        if view == "compare" and len(self.scene.snapshot.readings) < 2:
            self.action_pick_rival()
        else:
            super().action_show(view)

    def action_pick_scheduler(self) -> None:
        def switch(row: int) -> None:
            spec = self._spec_named(rows[row][0])
            compiling = f"Preparing {spec.name}; it compiles on first use."
            self._begin(lambda lab: lab.switch(spec), _PLANNING if spec.is_planned else compiling)

        rows = self._scheduler_rows()
        running = self.scene.reading.spec.name if self.scene.reading else None
        current = next((k for k, row in enumerate(rows) if row[0] == running), 0)
        self.pick("Scheduler", rows, current, switch)

    def action_pick_rival(self) -> None:
        def compare(row: int) -> None:
            spec = self._spec_named(rows[row][0]) if rows[row][1] else None
            self._begin(lambda lab: lab.compare(spec))
            Looking.action_show(self, "compare" if spec else "map")

        rows = self._scheduler_rows()
        rows += [("None", "", "stop comparing")] * (len(self.scene.snapshot.readings) > 1)
        self.pick("Compare with", rows, 0, compare)

    def action_pick_preset(self) -> None:
        def move(row: int) -> None:
            scenario = load_scenario(presets[row][0])
            self._begin(lambda lab: lab.move_to(build_network(scenario), keeps_v=False))

        presets = list(preset_descriptions().items())
        self.pick("Preset", presets, 0, move)

    def action_block(self) -> None:
        """The selected link, or else one from a list with the blocked and the busiest first."""
        scene, network = self.scene, self.scene.network

        def toggle(link: int) -> None:
            if self.scene.network is network:
                self.change(selection=Target("link", link))
                self.worker.order(lambda lab: lab.toggle_block(network, link))

        if (selected := scene.selected("link")) is not None:
            toggle(selected)
        elif reading := scene.reading:
            links, blocked = network.links, scene.snapshot.blocked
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
            self.pick("Block or restore", rows, 0, lambda row: toggle(order[row]))

    def _begin(self, action: "Callable[[Lab], None]", busy: str = _PREPARING) -> None:
        """What was said about the old run no longer holds."""
        self.change(error=None, notice=None)
        self.worker.order(action, busy)

    def _set_pace(self, **changes: float) -> None:
        self.change(error=None, **changes)
        self.worker.set_speed(self.scene.state.speed if self.scene.state.is_running else 0)

    def _scheduler_rows(self) -> list[tuple[str, str, str]]:
        own = self._own_spec
        return scheduler_lines() + ([(own.name, own.radio, own.summary)] if own else [])

    def _spec_named(self, name: str) -> SchedulerSpec:
        return (
            self._own_spec
            if self._own_spec and self._own_spec.name == name
            else find_scheduler(name)
        )

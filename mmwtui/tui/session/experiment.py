"""The experiment on the screen, and everything a user can do to it. It has no thread or clock."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mmwtui.capacity.solution import Problem
from mmwtui.common.text import counted
from mmwtui.compiled.precompile import compiling_in_parallel
from mmwtui.control.registry import BUILT_IN, Policy
from mmwtui.engine.engine import Engine
from mmwtui.engine.precompile import upcoming_steps
from mmwtui.engine.result import problem_of
from mmwtui.errors import InputError
from mmwtui.network.notes import notes_on_scenario
from mmwtui.network.topology import Network
from mmwtui.study.default_schedulers import default_scheduler
from mmwtui.tui.session.scheduler_run import Track, Yardstick
from mmwtui.tui.session.snapshot import Snapshot

_MOST_REMEMBERED_FRAMES = 200
_MOST_REMEMBERED_NUMBERS = 2_000_000
_V_RANGE = 1e-3, 1e4


class Lab:
    """Each change restarts the averages, so that they and the optimum are of the new conditions.

    Whatever may be slow is done inside `prepare`, apart from the present run, which a fault or a
    cancellation then leaves as it was.
    """

    network: Network

    def __init__(
        self,
        start: str | None,
        tell: Callable[[str], None],
        prepare: Callable[[Callable[[], Any]], Any] = lambda work: work(),
    ) -> None:
        self._start, self._tell, self._prepare = start, tell, prepare
        self.tracks: list[Track] = []  # none until a first run has been prepared
        self.optima: dict[Problem, Yardstick] = {}
        self._first_policies: list[Policy] = []
        self._past: deque[Snapshot] = deque()
        self._steps_back = 0

    @property
    def engine(self) -> Engine:
        return self.tracks[0].engine

    @property
    def policies(self) -> list[Policy]:
        """With users' files as they now stand."""
        running = [track.engine.policy for track in self.tracks]
        return [policy.reread() for policy in running or self._first_policies]

    @property
    def _v_factor(self) -> float | None:
        return self.engine.v_factor if self.tracks else None

    def open(
        self,
        network: Network,
        policies: list[Policy],
        v_factor: float | None = None,
        starts_as_asked: bool = True,
    ) -> None:
        """Start from frame 0; with no schedulers, under the default one."""

        def build() -> list[Track]:
            chosen = policies or [BUILT_IN[default_scheduler(network)]]
            begin = self._start if starts_as_asked else None
            with compiling_in_parallel(lambda: upcoming_steps(network, chosen)):
                return [Track(Engine(network, policy, begin, v_factor)) for policy in chosen]

        is_new = not self.tracks or self.network.scenario is not network.scenario
        if not self.tracks:
            self.network, self._first_policies = network, policies
        self._adopt(self._prepare(build))
        if is_new and (notes := notes_on_scenario(network)):
            self._tell(f"This scenario has {counted(len(notes), 'note')}: press 2 to read.")

    def move_to(self, network: Network, keeps_v: bool) -> None:
        policies = self.policies
        try:
            self.open(network, policies, self._v_factor if keeps_v else None)
        except InputError:
            self.open(network, [])
            self._tell(
                f"That scheduler cannot reach this network, so {self.engine.policy.name} runs it."
            )

    def change_world(self, network: Network, change: str) -> None:
        """To the same scenario with other settings; from this frame, if the nodes are the same."""
        is_v_kept = network.scenario.traffic.v_factor == self.network.scenario.traffic.v_factor
        if not (self.tracks and self.engine.frame and network.has_topology_of(self.network)):
            self.move_to(network, keeps_v=is_v_kept)
            return
        v_factor, old = self._v_factor if is_v_kept else None, list(self.tracks)
        tracks = self._prepare(lambda: [track.carried_to(network, v_factor) for track in old])
        queues = "emptied" if self.engine.policy.control.empties_queues else "kept"
        self._tell(f"Now {change}, with the queues {queues}. Press r to start afresh.")
        self._adopt(tracks)
        self._mark(change)

    def reset(self) -> None:
        self.open(self.network, self.policies, self._v_factor)

    def compare(self, rival: Policy | None) -> None:
        if rival is None:
            del self.tracks[1:]
            return
        self.open(self.network, [*self.policies[:1], rival.reread()], self._v_factor)
        self._tell("Both start again from frame 0, on the same network and traffic.")

    def switch(self, policy: Policy) -> None:
        if not self.tracks:
            self.open(self.network, [policy.reread()])
            return
        policy, engine = policy.reread(), self.engine
        self._prepare(lambda: engine.prepare_switch(policy))
        engine.switch(policy)
        self._mark(policy.name)
        if policy.control.empties_queues:
            self._tell(f"{policy.name} starts from empty queues, so the queues were emptied.")
        else:
            self._tell(f"Now {policy.name}, with the queues kept. Press r to start it afresh.")
        self._tell_of_caveats()

    def change_control(self) -> None:
        policy = (self.policies or [BUILT_IN[default_scheduler(self.network)]])[0]
        if policy.under_next_control:
            self.switch(policy.under_next_control)
        else:
            self._tell(f"{policy.name} has no other control. Press s for a scheduler.")

    def toggle_block(self, network: Network, link: int) -> None:
        if network is not self.network:  # a new drop came between the key and its turn
            return
        pair = int(network.links.pair[link])
        blocks = not self.engine.channel.is_blocked[pair]
        for track in self.tracks:
            track.engine.set_channel(track.engine.channel.with_block(pair, blocks))
        ends = "-".join(network.link_ends(link))
        self._mark(f"{ends} {'blocked' if blocks else 'restored'}")
        self._tell(f"Blocked {ends}. Press b to restore it." if blocks else f"Restored {ends}.")

    def scale_v(self, factor: float) -> None:
        if not any(track.engine.policy.control.has_v for track in self.tracks):
            self._tell(f"V is back-pressure's setting, and {self.engine.policy.name} has none.")
            return
        v_factor = self.engine.v_factor * factor
        if (v_factor >= _V_RANGE[0] or factor > 1) and (v_factor <= _V_RANGE[1] or factor < 1):
            for track in self.tracks:
                track.engine.set_v_factor(v_factor)
            self._mark(f"V {v_factor:g}")
        self._tell(
            f"V, the queues' scale, is {self.engine.v_factor:g}: more gives more rate and delay. "
            "r settles it."
        )

    def restart_averages(self) -> None:
        self._steps_back = 0
        for track in self.tracks:
            track.engine.restart_window()

    def run(self, frames: int) -> None:
        self._steps_back = 0
        try:
            changed = [track.run(frames) for track in self.tracks]
        except Exception:
            # The two would no longer be in step.
            if len({track.engine.frame for track in self.tracks}) > 1:
                del self.tracks[1:]
            raise
        if any(changed):
            self._tell("An event of the scenario changed the links. The averages start again.")

    def step(self) -> None:
        if self._steps_back:
            self._steps_back -= 1
        else:
            self.run(1)

    def step_back(self) -> None:
        if self._steps_back + 1 < len(self._past):
            self._steps_back += 1
        else:
            self._tell("No earlier frame is remembered.")

    @property
    def present_problems(self) -> list[Problem]:
        return [problem_of(track.engine) for track in self.tracks]

    def unsolved(self) -> list[Problem]:
        wanted = self.present_problems
        wanted += [problem for track in self.tracks for problem in track.history.unsolved()]
        self.optima = {key: self.optima[key] for key in wanted if key in self.optima}
        return [problem for problem in dict.fromkeys(wanted) if problem not in self.optima]

    def snapshot(self) -> Snapshot:
        """The present, which is also remembered; or the frame that the user stepped back to."""
        engine = self.engine
        if self._steps_back:
            past = self._past[-1 - self._steps_back]
            return replace(past, frames_back=engine.frame - past.frames)
        readings = tuple(track.read(self.optima) for track in self.tracks)
        if self._past and self._past[-1].frames == engine.frame:
            self._past.pop()
        snapshot = Snapshot(engine.present, engine.frame, engine.v_factor, readings)
        self._past.append(replace(snapshot, scripted_channel=engine.channel))
        return self._past[-1]

    def _adopt(self, tracks: list[Track]) -> None:
        self.tracks, self.network = tracks, tracks[0].engine.network
        affordable = _MOST_REMEMBERED_NUMBERS // (len(self.network.links) * len(self.network.flows))
        self._past = deque(maxlen=max(2, min(_MOST_REMEMBERED_FRAMES, affordable)))
        self._steps_back = 0
        self._tell_of_caveats()

    def _mark(self, change: str) -> None:
        self._steps_back = 0
        for track in self.tracks:
            track.begin_era(change)

    def _tell_of_caveats(self) -> None:
        for track in self.tracks:
            scheduler = track.engine.control.scheduler
            if note := scheduler.caveat or scheduler.note:
                self._tell(f"{track.engine.policy.name}: {note}")

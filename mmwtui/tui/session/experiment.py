"""The runs on the screen, and all that a user can do to them. It has no thread or clock."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mmwtui.capacity.solution import Problem
from mmwtui.common.text import counted
from mmwtui.compiled.precompile import compiling_in_parallel
from mmwtui.control.registry import ControlSpec, Policy, find_policy
from mmwtui.engine.engine import Engine
from mmwtui.engine.precompile import upcoming_steps
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.edits import Edits
from mmwtui.network.notes import notes_on_scenario
from mmwtui.network.topology import Network
from mmwtui.scenario.load import load_scenario
from mmwtui.scenario.overrides import with_settings
from mmwtui.scenario.parameters import PARAMETERS
from mmwtui.scenario.schema import Scenario
from mmwtui.study.default_schedulers import default_scheduler
from mmwtui.tui.session.decision import UsersTurns, decision_of
from mmwtui.tui.session.node_editor import NodeEditor
from mmwtui.tui.session.past_frames import PastFrames
from mmwtui.tui.session.scheduler_run import Optimum, SchedulerRun
from mmwtui.tui.session.snapshot import Snapshot

_LONGEST_NOTICE = 150  # two rows
_FRAMES_TO_SETTLE = 4000
_V_RANGE = 1e-3, 1e4


class Experiment:
    """Each change restarts the averages, so that they and the optimum match the new conditions.

    Slow work is done inside `prepare`, without touching the present runs, so that an error or a
    cancellation leaves them unchanged.
    """

    network: Network

    def __init__(
        self,
        start: str | None,
        notify: Callable[[str], None],
        prepare: Callable[[Callable[[], Any]], Any] = lambda work: work(),
    ) -> None:
        self._start, self._notify, self._prepare = start, notify, prepare
        self.runs: list[SchedulerRun] = []  # none until a first run has been prepared
        self.optima: dict[Problem, Optimum] = {}
        self._first_policies: list[Policy] = []
        self._past = PastFrames()
        self.shows_decision = False
        self._turns: UsersTurns | None = None
        self.edits: Edits | None = None  # that gave the present network
        self.editor = NodeEditor(self, notify)

    @property
    def engine(self) -> Engine:
        return self.runs[0].engine

    @property
    def policies(self) -> list[Policy]:
        """The running policies, with any user's file read again."""
        running = [run.engine.policy for run in self.runs]
        return [policy.reread() for policy in running or self._first_policies]

    @property
    def _v_factor(self) -> float | None:
        return self.engine.v_factor if self.runs else None

    def open(
        self,
        network: Network,
        policies: list[Policy],
        v_factor: float | None = None,
        uses_start_option: bool = True,
    ) -> None:
        """Start from frame 0. With no policies, use the default scheduler.

        If one of them needs tree routes, all run on the tree.
        """
        if on_tree := _needing_tree(policies, network.scenario):
            network = build_network(on_tree.scenario_for(network.scenario), network.seed)

        def build() -> list[SchedulerRun]:
            chosen = policies or [_default(network)]
            begin = self._start if uses_start_option else None
            with compiling_in_parallel(lambda: upcoming_steps(network, chosen)):
                return [SchedulerRun(Engine(network, policy, begin, v_factor)) for policy in chosen]

        is_new = not self.runs or self.network.scenario is not network.scenario
        known = notes_on_scenario(self.network) if self.runs else ()
        if not self.runs:
            self.network, self._first_policies = network, policies
        self._use_runs(self._prepare(build))
        if is_new:
            self._notify_of_notes(known)
        if on_tree:
            self._notify(
                f"{on_tree.name} needs a tree, so this run starts from frame 0 with tree routes. "
                "For a mesh, choose another scheduler, then type routes=mesh under S."
            )

    def settle(self) -> None:
        """Run on until the averages mean something."""
        self.run(_FRAMES_TO_SETTLE)
        self.restart_averages()
        self.run(_FRAMES_TO_SETTLE)

    def load(self, source: str) -> None:
        # The user's code goes on running, so it keeps its parameters unless the new file sets them.
        scenario = load_scenario(source)
        kept = dict(self.network.scenario.parameters) | dict(scenario.parameters)
        settings = {f"{PARAMETERS}.{key}": value for key, value in kept.items()}
        old, new = self.network, build_network(with_settings(scenario, settings))
        is_crossing = default_scheduler(old) != default_scheduler(new)
        if is_crossing and self.policies == [_default(old)]:
            self.open(new, [])  # the default scheduler gives way to the other's default
        else:
            self._move_to(new, None)

    def next_drop(self, step: int) -> None:
        drawn = self.edits.origin if self.edits else self.network
        self._move_to(build_network(drawn.scenario, max(0, drawn.seed + step)), self._v_factor)

    def change_settings(self, settings: dict[str, Any], change: str) -> None:
        """Go on from this frame if the nodes and links stay the same, or else start again."""
        old, new = self.network.scenario, with_settings(self.network.scenario, settings)
        if on_tree := _needing_tree(self.policies, new):
            self._notify(
                f"{on_tree.name} runs only on tree routes, so nothing has changed. "
                "For a mesh, first choose another scheduler in its place."
            )
            return
        network = build_network(new, self.network.seed if new.seed == old.seed else None)
        v_factor = self._v_factor if new.traffic.v_factor == old.traffic.v_factor else None
        if not (self.runs and self.engine.frame and network.has_topology_of(self.network)):
            self._move_to(network, v_factor)
            return
        current = list(self.runs)
        runs = self._prepare(lambda: [run.continued_on(network, v_factor) for run in current])
        queues = "emptied" if self.engine.policy.control.empties_queues else "kept"
        self._notify(f"Now {change}, with the queues {queues}. Press r to restart.")
        known = notes_on_scenario(self.network)
        self._use_runs(runs)
        self._begin_period(change)
        self._notify_of_notes(known)

    def continue_on(self, edits: Edits, network: Network, change: str) -> None:
        """The run goes on, with its queues. The many steps of one drag make one period."""
        self._use_runs([run.continued_on(network, self._v_factor) for run in self.runs], edits)
        self._begin_period(change)
        for run in self.runs:
            run.history.merge_last_periods()

    def start_on(self, edits: Edits, network: Network) -> None:
        self.open(network, self.policies, self._v_factor)
        self.edits = edits

    def toggle_turns(self) -> None:
        """Begin or end the user's turns as the scheduler."""
        policy, self._past.steps_back = self.engine.policy, 0
        if not policy.takes_any_control:
            self._notify(f"{policy.name} weighs no links. Press s for another, such as MBP.")
            return
        self._turns = None if self._turns else UsersTurns(len(self.network.nodes))
        self._begin_period("you" if self._turns else policy.name)

    def toggle_sender(self, node: int) -> None:
        if self._turns and node < len(self._turns.sends):
            self._turns.sends[node], self._past.steps_back = not self._turns.sends[node], 0

    def reset(self) -> None:
        self.open(self.network, self.policies, self._v_factor)

    def compare(self, other: Policy | None) -> None:
        if other is None:
            del self.runs[1:]
            return
        on_tree = _needing_tree([other], self.network.scenario)
        self.open(self.network, [*self.policies[:1], other.reread()], self._v_factor)
        routes = f" Both now have tree routes, which {other.name} needs." if on_tree else ""
        self._notify(f"Both start again from frame 0, on the same network and traffic.{routes}")

    def switch(self, policy: Policy) -> None:
        if not self.runs or _needing_tree([policy], self.network.scenario):
            rival = self.policies[1:] if self.runs else []
            self.open(self.network, [policy.reread(), *rival], self._v_factor)
            return
        policy, engine = policy.reread(), self.engine
        self._prepare(lambda: engine.prepare_switch(policy))
        engine.switch(policy)
        self._turns = self._turns if policy.takes_any_control else None
        self._begin_period(policy.name)
        if policy.control.empties_queues:
            self._notify(f"{policy.name} starts from empty queues, so the queues were emptied.")
        else:
            self._notify(f"Now {policy.name}, with the queues kept. Press r to restart it.")
        self._notify_of_caveats()

    def change_control(self, own: ControlSpec | None = None) -> None:
        """`own` is the user's, which takes its turn with the others."""
        policy = (self.policies or [_default(self.network)])[0]
        if following := policy.under_next_control(own):
            self.switch(following)
        else:
            self._notify(f"{policy.name} has no other control. Press s for a scheduler.")

    def toggle_block(self, network: Network, link: int) -> None:
        if network is not self.network:  # a new drop came between the key and its turn
            return
        pair = int(network.links.pair[link])
        blocks = not self.engine.channel.is_blocked[pair]
        for run in self.runs:
            run.engine.set_channel(run.engine.scripted.with_block(pair, blocks))
        ends = "-".join(network.link_ends(link))
        self._begin_period(f"{ends} {'blocked' if blocks else 'restored'}")
        self._notify(f"Blocked {ends}. Press b to restore it." if blocks else f"Restored {ends}.")

    def scale_v(self, factor: float) -> None:
        if not any(run.engine.policy.control.has_v for run in self.runs):
            self._notify(f"V is back-pressure's setting, and {self.engine.policy.name} has none.")
            return
        v_factor = self.engine.v_factor * factor
        if (v_factor >= _V_RANGE[0] or factor > 1) and (v_factor <= _V_RANGE[1] or factor < 1):
            for run in self.runs:
                run.engine.set_v_factor(v_factor)
            self._begin_period(f"V {v_factor:g}")
        self._notify(f"V is {self.engine.v_factor:g}: more gives more rate and delay. r restarts.")

    def restart_averages(self) -> None:
        self._past.steps_back = 0
        for run in self.runs:
            run.engine.restart_window()

    def run(self, frames: int) -> None:
        self._past.steps_back = 0
        if self._turns:
            self.toggle_turns()
        if all(run.has_a_later_moment for run in self.runs):
            self._begin_period("")
        try:
            changed = [run.advance(frames) for run in self.runs]
        except Exception:
            # The two would no longer be in step.
            if len({run.engine.frame for run in self.runs}) > 1:
                del self.runs[1:]
            raise
        if any(changed):
            self._notify(
                "An event of the scenario changed the links or flows. Averages start again."
            )

    def step(self) -> None:
        if self._past.steps_back:
            self._past.steps_back -= 1
        elif self._turns:
            self._turns.play(self.runs[0])
            for rival in self.runs[1:]:
                rival.advance(1)
        else:
            self.run(1)

    def step_back(self) -> None:
        if not self._past.step_back():
            self._notify("No earlier frame is remembered.")

    @property
    def present_problems(self) -> list[Problem]:
        return [run.problem for run in self.runs]

    def unsolved(self) -> list[Problem]:
        wanted = self.present_problems
        wanted += [problem for run in self.runs for problem in run.history.unsolved()]
        self.optima = {key: self.optima[key] for key in wanted if key in self.optima}
        return [problem for problem in dict.fromkeys(wanted) if problem not in self.optima]

    def snapshot(self) -> Snapshot:
        """Take a snapshot and remember it, or return the one that the user stepped back to."""
        engine = self.engine
        if self._past.steps_back:
            past = self._past.shown
            return self._with_decision(replace(past, frames_back=engine.frame - past.frames))
        turn = self._turns.turn(self.runs[0]) if self._turns else None
        snapshots = tuple(run.snapshot(self.optima) for run in self.runs)
        snapshot = Snapshot(engine.present, engine.frame, engine.v_factor, snapshots)
        origin = self.edits.origin if self.edits else None
        self._past.add(replace(snapshot, scripted_channel=engine.scripted, edited_from=origin))
        return self._with_decision(replace(self._past.shown, turn=turn))

    def _with_decision(self, snapshot: Snapshot) -> Snapshot:
        frame = snapshot.runs[0].last
        if not (self.shows_decision and frame and frame.policy.takes_any_control):
            return snapshot
        return replace(snapshot, decision=decision_of(frame))

    def _notify_of_notes(self, known: tuple[str, ...]) -> None:
        """One new note is shown itself."""
        if new := [note for note in notes_on_scenario(self.network) if note not in known]:
            several = f"This scenario has {counted(len(new), 'note')}: press 2 to read."
            self._notify(new[0] if len(new) == 1 and len(new[0]) <= _LONGEST_NOTICE else several)

    def _move_to(self, network: Network, v_factor: float | None) -> None:
        policies = self.policies
        try:
            self.open(network, policies, v_factor)
        except InputError:
            self.open(network, [])
            name = self.engine.policy.name
            self._notify(f"That scheduler cannot run on this network, so {name} runs it.")

    def _use_runs(self, runs: list[SchedulerRun], edits: Edits | None = None) -> None:
        is_same = bool(self.runs) and runs[0].engine.network is self.network
        self.edits = self.edits if is_same else edits
        self._turns = self._turns if edits else None
        self.runs, self.network = runs, runs[0].engine.network
        self._past = PastFrames(self.network)
        self._notify_of_caveats()

    def _begin_period(self, change: str) -> None:
        self._past.steps_back = 0
        for run in self.runs:
            run.begin_period(change)

    def _notify_of_caveats(self) -> None:
        for run in self.runs:
            scheduler = run.engine.control.scheduler
            if note := scheduler.caveat or scheduler.note:
                self._notify(f"{run.engine.policy.name}: {note}")


def _default(network: Network) -> Policy:
    return find_policy(default_scheduler(network))


def _needing_tree(policies: list[Policy], scenario: Scenario) -> Policy | None:
    """The first that cannot run on this scenario's routes."""
    is_mesh = scenario.traffic.routes != "tree"
    return next((policy for policy in policies if is_mesh and policy.control.needs_tree), None)

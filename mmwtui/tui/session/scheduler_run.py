"""One scheduler's engine, and what the screen remembers of its past."""

from typing import NamedTuple

import numpy as np

from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.utility import summarise_rates
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.common.text import name_list
from mmwtui.compiled.steps import Step
from mmwtui.engine.engine import Engine
from mmwtui.engine.frame_record import active_links
from mmwtui.engine.measure import measure, problem_of
from mmwtui.engine.result import Result, compare_with, with_comparison, without_optimum
from mmwtui.engine.role_timeline import Timeline, record_beams
from mmwtui.engine.share_of_optimum import Comparison, compare
from mmwtui.network.topology import Network
from mmwtui.rates.interferers import worst_interferers
from mmwtui.rates.sinr import SinrModel
from mmwtui.schedulers.rounds import PickRecorder
from mmwtui.tui.session.history import History
from mmwtui.tui.session.link_traffic import LinkTraffic
from mmwtui.tui.session.moving_window import MovingWindow, WindowRates
from mmwtui.tui.session.snapshot import FrameSnapshot, OptimumSummary, RunSnapshot

_TOP_SCHEDULES = 100
_SNAPSHOTS_PER_MOMENT = 16  # about two seconds


class Optimum(NamedTuple):
    solution: Solution | None
    gap: float | None = None  # up to the proven ceiling, once that is known


class SchedulerRun:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._last: FrameSnapshot | None = None
        self._moving = MovingWindow(engine) if engine.network.scenario.moves else None
        self.history, self._peak_queue_bits = History(self.problem), 0.0
        self._snapshots = 0  # in this period
        self._timeline = Timeline.of(engine.network)
        engine.observers.append(Step(record_beams, self._timeline, engine.state.frame_state))
        engine.compile()
        self._sinr_model = SinrModel.of(engine.network, engine.state.rates)
        self._sinr_model.sinr_of(np.zeros(engine.network.links.on_air))  # this compiles it
        self._traffic = LinkTraffic.if_links_can_fade(
            engine.network, 0 * self.engine.state.queues.carried.as_array()
        )

    @property
    def problem(self) -> Problem:
        return self._moving.shown.problem if self._moving else problem_of(self.engine)

    @property
    def has_a_later_moment(self) -> bool:
        """While nodes move: whether the figures on the screen have been read, and can give way."""
        if not self._moving or self._moving.latest is self._moving.shown:
            return False
        is_read = self._snapshots >= _SNAPSHOTS_PER_MOMENT and self.history.periods[-1].optimum
        return self._moving.shown.rates_bps is None or bool(is_read)

    def continued_on(self, network: Network, v_factor: float | None) -> "SchedulerRun":
        """A run that continues from this one, on a network with the same nodes and flows."""
        engine = Engine(network, self.engine.policy, "cold", v_factor)
        engine.take_over(self.engine)
        run = SchedulerRun(engine)
        run.history = self.history
        run._timeline.beams[:], run._timeline.row[:] = self._timeline[:2]
        return run

    def begin_period(self, change: str) -> None:
        if self.engine.window_frames:
            self.history.sample(self.engine.frame, measure(self.engine))
        if self._moving:  # after a change, no window has yet been measured
            self._moving.restart(None if change else self._moving.latest)
        self.history.begin_period(self.engine.frame, change, self.problem)
        self.engine.restart_window()
        self._peak_queue_bits, self._snapshots = 0.0, 0

    def look_ahead(self) -> None:
        """As far as the next frame's pressures."""
        self._apply_events()
        self.engine.look_ahead()

    def advance(self, frames: int, last_power: Floats | None = None) -> bool:
        """Run some frames, and return whether a scenario event changed the network.

        `last_power` takes the place of the scheduler's in the last of them.
        """
        engine = self.engine
        changed = self._run_frames(frames - 1)
        changed |= self._apply_events()
        before, recorder = engine.queue_bits.copy(), PickRecorder(engine.control.scheduler)
        changed |= self._run_frames(1, last_power)
        links, power = active_links(engine), np.zeros(len(engine.network.links))
        power[list(links)] = [link.power for link in links.values()]
        self._last = FrameSnapshot(
            index=engine.frame - 1,
            channel=engine.present,
            policy=engine.policy,
            links=links,
            explanation=engine.control.explanation(),
            queues_before=before,
            change_bits=(engine.queue_bits - before).sum(axis=1),
            interferers=worst_interferers(self._sinr_model, power[: engine.network.links.on_air]),
            power=engine.state.frame_state.power[: engine.network.links.on_air].copy(),
            picks=recorder.picks() if last_power is None else None,
            is_by_hand=last_power is not None,
        )
        return changed

    def snapshot(self, optima: dict[Problem, Optimum]) -> RunSnapshot:
        engine, histogram = self.engine, self.engine.histogram
        result, counts = measure(engine), histogram.used_counts()
        self.history.sample(engine.frame, result)
        self._peak_queue_bits = max(self._peak_queue_bits, engine.queue_bits.sum(axis=1).max())
        present, self._snapshots = self.problem, self._snapshots + 1
        moment = self._moving.shown if self._moving else None
        summaries = {
            each: _summarise(each, result, moment, optima)
            for each in {present, *self.history.unsolved()}
        }
        for problem in summaries.keys() & optima.keys():
            self.history.set_optimum(problem, summaries[problem])
        if (best := summaries[present]).basis is not None:
            comparison = Comparison(best.share, best.basis, best.rates_bps, best.elastic_share)
            result = with_comparison(result, comparison)
        else:  # a view must not wait for the solver
            result = without_optimum(result)
        top = np.argsort(-counts, kind="stable")[:_TOP_SCHEDULES].tolist()
        return RunSnapshot(
            policy=engine.policy,
            last=self._last,
            queue_bits=engine.queue_bits.copy(),
            result=result,
            window_frames=engine.window_frames,
            carried_bits=engine.state.queues.carried.as_array(),
            top_schedules=tuple((int(counts[entry]), histogram.links_of(entry)) for entry in top),
            samples=tuple(self.history.samples),
            periods=tuple(self.history.periods),
            beams=self._timeline.latest(engine.frame),
            peak_queue_bits=self._peak_queue_bits,
            optimum=best,
            ignores_radios=engine.control.scheduler.caveat is not None,
            link_traffic=self._traffic,
            recent_bps=self._moving.recent_bps if self._moving else None,
        )

    def _apply_events(self) -> bool:
        before = self.engine.scripted
        if has_changed := self.engine.apply_due_events():
            self.begin_period(_what_changed(before, self.engine.scripted))
        return has_changed

    def _run_frames(self, frames: int, power: Floats | None = None) -> bool:
        engine, delivered = self.engine, self.engine.meter.delivered_bits
        carried = engine.state.queues.carried
        end, changed = engine.frame + frames, False
        while engine.frame < end:
            changed |= self._apply_events()
            before, carried_before = delivered.sum(), carried.as_array() if self._traffic else 0
            if power is None:
                (self._moving or engine).advance(end - engine.frame)
            else:
                engine.step_with(power)
            if self._traffic:
                bits = carried.as_array() - carried_before
                self._traffic = self._traffic.plus(bits, engine.present.fade_db)
            self.history.summed_bps += float(delivered.sum() - before) / engine.network.frame_s
        return changed


def _summarise(
    problem: Problem, result: Result, moment: WindowRates | None, optima: dict[Problem, Optimum]
) -> OptimumSummary:
    if problem not in optima:
        return OptimumSummary(None, None)
    (solution, gap), network = optima[problem], problem.window.network
    if moment and moment.problem == problem and moment.rates_bps is not None:
        time_on = np.where(solution.is_on, solution.time_on, 1.0) if solution else 1.0
        delivered_bps, admitted_bps = moment.rates_bps / time_on
        comparison = compare(solution, delivered_bps, admitted_bps, result.few_packets)
    else:
        comparison = compare_with(result, solution)
    share, basis, of_flows, elastic_share = comparison
    if solution is None:
        return OptimumSummary(share, basis)
    rates_bps, counted = solution.rates_bits / network.frame_s, solution.reachable
    utility = summarise_rates(network, rates_bps, counted, solution.time_on)[1]
    return OptimumSummary(
        share,
        basis,
        of_flows,
        float((rates_bps * solution.time_on).sum()),
        utility,
        gap,
        elastic_share,
    )


def _what_changed(before: ChannelState, after: ChannelState) -> str:
    for change, flows in (
        ("starts", after.is_started > before.is_started),
        ("stops", after.is_started < before.is_started),
    ):
        if flows.any():
            return f"{name_list(after.network.flow_labels(flows), 1)} {change}"
    changes = {
        "blocked": after.is_blocked > before.is_blocked,
        "faded": (after.gain_db != before.gain_db) & (after.gain_db != 0),
        "restored": after.is_blocked < before.is_blocked,
        "clear": after.gain_db != before.gain_db,
    }
    change = next(name for name, pairs in changes.items() if pairs.any())
    pair, network = changes[change].argmax(), after.network
    ends = (network.nodes.names[node] for node in network.pair_ends[:, pair])
    return f"{'-'.join(ends)} {change}"

"""One scheduler's engine, and what the screen remembers of its past."""

from typing import NamedTuple

import numpy as np

from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.utility import summarise_rates
from mmwtui.channel.state import ChannelState
from mmwtui.compiled.steps import Step
from mmwtui.engine.engine import Engine
from mmwtui.engine.frame_record import active_links
from mmwtui.engine.result import (
    Result,
    compare_with,
    measure,
    problem_of,
    with_comparison,
    without_optimum,
)
from mmwtui.engine.role_timeline import Timeline, record_beams
from mmwtui.engine.share_of_optimum import Comparison
from mmwtui.network.topology import Network
from mmwtui.rates.interferers import worst_interferers
from mmwtui.rates.sinr import SinrModel
from mmwtui.tui.session.history import History
from mmwtui.tui.session.link_traffic import LinkTraffic
from mmwtui.tui.session.snapshot import FrameSnapshot, OptimumSummary, RunSnapshot

_TOP_SCHEDULES = 100


class Optimum(NamedTuple):
    solution: Solution | None
    gap: float | None = None  # up to the proven ceiling, once that is known


class SchedulerRun:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._last: FrameSnapshot | None = None
        self.history, self._peak_queue_bits = History(problem_of(engine)), 0.0
        self._timeline = Timeline.of(engine.network)
        engine.observers.append(Step(record_beams, self._timeline, engine.state.frame_state))
        engine.compile()
        self._sinr_model = SinrModel.of(engine.network, engine.state.rates)
        self._sinr_model.sinr_of(np.zeros(engine.network.links.on_air))  # this compiles it
        self._traffic = LinkTraffic.if_links_can_fade(engine.network)

    def continued_on(self, network: Network, v_factor: float | None) -> "SchedulerRun":
        """A run that continues from this one, on a network with the same topology."""
        engine = Engine(network, self.engine.policy, "cold", v_factor)
        engine.take_over(self.engine)
        run = SchedulerRun(engine)
        run.history = self.history
        run._timeline.beams[:], run._timeline.row[:] = self._timeline[:2]
        return run

    def begin_period(self, change: str) -> None:
        if self.engine.window_frames:
            self.history.sample(self.engine.frame, measure(self.engine))
        self.history.begin_period(self.engine.frame, change, problem_of(self.engine))
        self.engine.restart_window()
        self._peak_queue_bits = 0.0

    def advance(self, frames: int) -> bool:
        """Run some frames, and return whether a scenario event changed the network."""
        engine = self.engine
        changed = self._run_frames(frames - 1)
        before = engine.queue_bits.copy()
        changed |= self._run_frames(1)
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
        )
        return changed

    def snapshot(self, optima: dict[Problem, Optimum]) -> RunSnapshot:
        engine, histogram = self.engine, self.engine.histogram
        result, counts = measure(engine), histogram.used_counts()
        self.history.sample(engine.frame, result)
        self._peak_queue_bits = max(self._peak_queue_bits, engine.queue_bits.sum(axis=1).max())
        present = problem_of(engine)
        summaries = {
            each: _summarise(each, result, optima) for each in {present, *self.history.unsolved()}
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
            carried_bits=engine.state.queues.carried_bits[:, : len(result.flows)].copy(),
            top_schedules=tuple((int(counts[entry]), histogram.links_of(entry)) for entry in top),
            samples=tuple(self.history.samples),
            periods=tuple(self.history.periods),
            beams=self._timeline.latest(engine.frame),
            peak_queue_bits=self._peak_queue_bits,
            optimum=best,
            ignores_radios=engine.control.scheduler.caveat is not None,
            link_traffic=self._traffic,
        )

    def _run_frames(self, frames: int) -> bool:
        engine, delivered = self.engine, self.engine.meter.delivered_bits
        carried = engine.state.queues.carried_bits[:, : len(delivered)]
        end, changed = engine.frame + frames, False
        while engine.frame < end:
            before_events = engine.channel
            if engine.apply_due_events():
                self.begin_period(_what_changed(before_events, engine.channel))
                changed = True
            before, carried_before = delivered.sum(), carried.copy() if self._traffic else 0.0
            engine.advance(end - engine.frame)
            if self._traffic:
                self._traffic = self._traffic.plus(carried - carried_before, engine.present.gain_db)
            self.history.summed_bps += float(delivered.sum() - before) / engine.network.frame_s
        return changed


def _summarise(problem: Problem, result: Result, optima: dict[Problem, Optimum]) -> OptimumSummary:
    if problem not in optima:
        return OptimumSummary(None, None)
    (solution, gap), network = optima[problem], problem.window.network
    share, basis, of_flows, elastic_share = compare_with(result, solution)
    if solution is None:
        return OptimumSummary(share, basis)
    rates_bps, counted = solution.rates_bits / network.frame_s, solution.reachable
    utility = summarise_rates(network, rates_bps, counted)[1]
    return OptimumSummary(
        share, basis, of_flows, float(rates_bps.sum()), utility, gap, elastic_share
    )


def _what_changed(before: ChannelState, after: ChannelState) -> str:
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

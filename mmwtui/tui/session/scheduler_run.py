"""One scheduler's engine, and what the screen remembers of its past."""

from typing import NamedTuple

import numpy as np

from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.utility import summarise_rates
from mmwtui.channel.state import ChannelState
from mmwtui.compiled.steps import Step
from mmwtui.engine.engine import Engine
from mmwtui.engine.frame_record import active_links
from mmwtui.engine.result import Result, measure, problem_of
from mmwtui.engine.role_timeline import Timeline, record_beams
from mmwtui.engine.share_of_optimum import share_of
from mmwtui.network.topology import Network
from mmwtui.rates.interferers import worst_interferers
from mmwtui.rates.sinr import SinrModel
from mmwtui.tui.session.history import History
from mmwtui.tui.session.link_traffic import TrafficMemory
from mmwtui.tui.session.snapshot import Best, FrameView, Reading

_TOP_SCHEDULES = 100


class Yardstick(NamedTuple):
    solution: Solution | None
    gap: float | None = None  # up to the proven ceiling, once that is known


class Track:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._last: FrameView | None = None
        self.history, self._fullest_bits = History(problem_of(engine)), 0.0
        self._timeline = Timeline.of(engine.network)
        engine.observers.append(Step(record_beams, self._timeline, engine.state.frame_state))
        engine.compile()
        self._sinr_model = SinrModel.of(engine.network, engine.state.rates)
        self._sinr_model.sinr_of(
            np.zeros(engine.network.links.on_air)
        )  # compiles, before any frame
        needs_memory = TrafficMemory.is_needed(engine.network)
        self._memory = TrafficMemory(engine.network) if needs_memory else None

    def carried_to(self, network: Network, v_factor: float | None) -> "Track":
        """One that goes on from here, on a network that is laid out alike."""
        engine = Engine(network, self.engine.policy, "cold", v_factor)
        engine.take_over(self.engine)
        track = Track(engine)
        track.history = self.history
        track._timeline.beams[:], track._timeline.row[:] = self._timeline[:2]
        return track

    def begin_era(self, change: str) -> None:
        if self.engine.window_frames:
            self.history.sample(self.engine.frame, measure(self.engine))
        self.history.begin_era(self.engine.frame, change, problem_of(self.engine))
        self.engine.restart_window()
        self._fullest_bits = 0.0

    def run(self, frames: int) -> bool:
        """Whether one of the scenario's events changed the network on the way."""
        engine = self.engine
        changed = self._advance(frames - 1)
        before = engine.queue_bits.copy()
        changed |= self._advance(1)
        links, power = active_links(engine), np.zeros(len(engine.network.links))
        power[list(links)] = [link.power for link in links.values()]
        self._last = FrameView(
            channel=engine.present,
            policy=engine.policy,
            links=links,
            explanation=engine.control.explanation(),
            queues_before=before,
            change_bits=(engine.queue_bits - before).sum(axis=1),
            interferers=worst_interferers(self._sinr_model, power[: engine.network.links.on_air]),
        )
        return changed

    def read(self, optima: dict[Problem, Yardstick]) -> Reading:
        engine, histogram, memory = self.engine, self.engine.histogram, self._memory
        result, counts = measure(engine), histogram.used_counts()
        self.history.sample(engine.frame, result)
        self._fullest_bits = max(self._fullest_bits, engine.queue_bits.sum(axis=1).max())
        present = problem_of(engine)
        bests = {each: _best(each, result, optima) for each in {present, *self.history.unsolved()}}
        for problem in bests.keys() & optima.keys():
            self.history.note_best(problem, bests[problem])
        top = np.argsort(-counts, kind="stable")[:_TOP_SCHEDULES].tolist()
        return Reading(
            policy=engine.policy,
            last=self._last,
            queue_bits=engine.queue_bits.copy(),
            result=result,
            window_frames=engine.window_frames,
            carried_bits=engine.state.queues.carried_bits[:, : len(result.flows)].copy(),
            top_schedules=tuple((int(counts[entry]), histogram.links_of(entry)) for entry in top),
            samples=tuple(self.history.samples),
            eras=self.history.eras,
            beams=self._timeline.latest(engine.frame),
            fullest_bits=self._fullest_bits,
            best=bests[present],
            ignores_radios=engine.control.scheduler.caveat is not None,
            earlier_bits=memory.earlier_bits if memory else None,
            recent_bits=memory.recent_bits if memory else None,
        )

    def _advance(self, frames: int) -> bool:
        engine, delivered = self.engine, self.engine.meter.delivered_bits
        carried = engine.state.queues.carried_bits[:, : len(delivered)]
        end, changed = engine.frame + frames, False
        while engine.frame < end:
            before_events = engine.channel
            if engine.apply_due_events():
                self.begin_era(_what_changed(before_events, engine.channel))
                changed = True
            before, carried_before = delivered.sum(), carried.copy() if self._memory else 0.0
            engine.advance(end - engine.frame)
            if self._memory:
                self._memory.add(carried - carried_before, engine.present)
            self.history.summed_bps += float(delivered.sum() - before) / engine.network.frame_s
        return changed


def _best(problem: Problem, result: Result, optima: dict[Problem, Yardstick]) -> Best:
    if problem not in optima:
        return Best(None, None)
    (solution, gap), network = optima[problem], problem.channel.network
    share, basis = share_of(solution, np.array([flow.rate_bps for flow in result.flows]))
    if solution is None:
        return Best(share, basis)
    rates_bps, counted = solution.rates_bits / network.frame_s, solution.reachable
    alpha = network.scenario.traffic.fairness
    utility = summarise_rates(rates_bps[counted], network.weights[counted], alpha)[1]
    return Best(share, basis, rates_bps, utility, gap)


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

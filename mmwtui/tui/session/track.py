"""One scheduler's engine, and what the screen remembers of its past."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.solution import Question, Solution
from mmwtui.capacity.utility import summarise_rates
from mmwtui.engine.comparison import share_of
from mmwtui.engine.core import Engine
from mmwtui.engine.frame import active_links
from mmwtui.engine.result import Result, measure, question_of
from mmwtui.rates.disturbers import worst_disturbers
from mmwtui.rates.radios import Radios
from mmwtui.tui.session.memory import TrafficMemory
from mmwtui.tui.session.snapshot import Best, FrameView, Reading, Sample

_MOST_SAMPLES = 600
_TOP_SCHEDULES = 100


class Yardstick(NamedTuple):
    solution: Solution | None
    gap: float | None = None  # up to the proven ceiling, once that is known


class Track:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._last: FrameView | None = None
        self._delivered_bits = 0.0
        self._samples: list[Sample] = []
        self._radios = Radios.of(engine.network, engine.world.rates)
        needs_memory = TrafficMemory.is_needed(engine.network)
        self._memory = TrafficMemory(engine.network) if needs_memory else None

    def run(self, frames: int) -> bool:
        """Whether one of the scenario's events changed the network on the way."""
        engine = self.engine
        changed = self._advance(frames - 1)
        before = engine.queue_bits.copy()
        changed |= self._advance(1)
        links, power = active_links(engine), np.zeros(len(engine.network.links))
        power[list(links)] = [link.power for link in links.values()]
        self._last = FrameView(
            conditions=engine.present,
            policy=engine.policy,
            links=links,
            reasons=engine.control.reasons(),
            queues_before=before,
            change_bits=(engine.queue_bits - before).sum(axis=1),
            disturbers=worst_disturbers(self._radios, power[: engine.network.links.on_air]),
        )
        return changed

    def read(self, optima: dict[Question, Yardstick]) -> Reading:
        engine, histogram, memory = self.engine, self.engine.histogram, self._memory
        result, counts = measure(engine), histogram.used_counts()
        self._sample(result)
        top = np.argsort(-counts, kind="stable")[:_TOP_SCHEDULES].tolist()
        return Reading(
            policy=engine.policy,
            last=self._last,
            queue_bits=engine.queue_bits.copy(),
            result=result,
            window_frames=engine.window_frames,
            carried_bits=engine.world.queues.carried_bits[:, : len(result.flows)].copy(),
            top_schedules=tuple((int(counts[entry]), histogram.links_of(entry)) for entry in top),
            samples=tuple(self._samples),
            best=self._best(result, optima),
            ignores_radios=engine.control.scheduler.caveat is not None,
            earlier_bits=memory.earlier_bits if memory else None,
            recent_bits=memory.recent_bits if memory else None,
        )

    def _advance(self, frames: int) -> bool:
        engine, delivered = self.engine, self.engine.meter.delivered_bits
        carried = engine.world.queues.carried_bits[:, : len(delivered)]
        end, changed = engine.frame + frames, False
        while engine.frame < end:
            if engine.apply_due_events():
                engine.restart_window()
                changed = True
            before, carried_before = delivered.sum(), carried.copy() if self._memory else 0.0
            engine.advance(end - engine.frame)
            if self._memory:
                self._memory.add(carried - carried_before, engine.present)
            self._delivered_bits += float(delivered.sum() - before)
        return changed

    def _sample(self, result: Result) -> None:
        """The samples span the whole run, and thin out as it grows."""
        frame = self.engine.frame
        if self._samples and self._samples[-1].frame == frame:
            return
        utility = math.nan if result.utility is None else result.utility
        self._samples.append(Sample(frame, self._delivered_bits, result.bits.queued, utility))
        if len(self._samples) > _MOST_SAMPLES:
            by_slot = {
                -(-sample.frame * (_MOST_SAMPLES // 2) // frame): sample for sample in self._samples
            }
            self._samples = list(by_slot.values())

    def _best(self, result: Result, optima: dict[Question, Yardstick]) -> Best:
        question, network = question_of(self.engine), self.engine.network
        if question not in optima:
            return Best(None, "solving the optimum")
        solution, gap = optima[question]
        share, basis = share_of(solution, np.array([flow.rate_bps for flow in result.flows]))
        if solution is None:
            return Best(share, basis)
        rates_bps, counted = solution.rates_bits / network.frame_s, solution.reachable
        alpha = network.scenario.traffic.fairness
        utility = summarise_rates(rates_bps[counted], network.weights[counted], alpha)[1]
        return Best(share, basis, rates_bps, utility, gap)

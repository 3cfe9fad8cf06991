"""Sampling a run's queues, active links and delivered bits."""

from collections.abc import Callable

import numpy as np

from mmwtui.common.files import csv_content
from mmwtui.engine.engine import Engine
from mmwtui.engine.frame_record import active_links
from mmwtui.errors import InputError
from mmwtui.study.checksums import TRACE_COLUMNS

MAX_ROWS = 3_000_000


class Tracer:
    """Records frames 0, `every`, 2·`every`…: the links that each used, and the queues after it.

    The bits delivered are running totals, so a rate between two samples misses no frame.
    """

    def __init__(self, engine: Engine, every: int, frames: int) -> None:
        entries = engine.queue_bits.size
        if frames // every * entries > MAX_ROWS:
            raise InputError(
                f"the trace could pass {MAX_ROWS:,} rows. "
                f"Use --trace {-(-frames * entries // MAX_ROWS)} or more, or fewer frames."
            )
        self._engine, self._every = engine, every
        self._queues: list[tuple[object, ...]] = []
        self._links: list[tuple[object, ...]] = []
        self._totals: dict[int, list[float]] = {}  # by frame

    def run(self, frames: int, on_progress: Callable[[int], None] | None = None) -> None:
        engine, end = self._engine, self._engine.frame + frames
        while engine.frame < end:
            engine.run(min(end - engine.frame, -engine.frame % self._every + 1), on_progress)
            if (engine.frame - 1) % self._every == 0:
                self._sample(engine.frame - 1)

    def tables(self) -> dict[str, str]:
        totals = self._totals | {self._engine.frame - 1: self._delivered()}  # to the run's end
        rates: list[tuple[object, ...]] = [
            (at, k, bits) for at, each in totals.items() for k, bits in enumerate(each, 1)
        ]
        rows = {"queues": self._queues, "links": self._links, "rates": rates}
        return {name: csv_content(columns, rows[name]) for name, columns in TRACE_COLUMNS.items()}

    def _delivered(self) -> list[float]:
        flows = len(self._engine.network.flows)
        return self._engine.state.queues.total_delivered_bits[:flows].tolist()

    def _sample(self, frame: int) -> None:
        self._totals[frame] = self._delivered()
        names, bits = self._engine.network.nodes.names, self._engine.queue_bits
        self._queues += [
            (frame, names[node], flow + 1, float(bits[node, flow]))
            for node, flow in np.argwhere(bits).tolist()
        ]
        self._links += [
            (frame, link.tx, link.rx, link.flow + 1, link.power, link.capacity_bits, link.sent_bits)
            for link in active_links(self._engine).values()
        ]

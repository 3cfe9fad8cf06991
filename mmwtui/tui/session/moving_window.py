"""What the screen measures while nodes move, when an average since frame 0 would say little."""

from typing import NamedTuple

import numpy as np

from mmwtui.capacity.solution import Problem
from mmwtui.common.arrays import Floats, SparseFloats
from mmwtui.engine.engine import Engine
from mmwtui.engine.measure import problem_of

WINDOW_S = 0.25


class WindowRates(NamedTuple):
    """A short window's rates and its own optimum. Until one has ended, the optimum of its start."""

    problem: Problem
    rates_bps: Floats | None = None  # [(delivered, admitted), flow]


class MovingWindow:
    def __init__(self, engine: Engine) -> None:
        self._engine, network = engine, engine.network
        self._length = max(1, round(WINDOW_S / network.frame_s))
        self.recent_bps = 0 * engine.state.queues.carried.as_array()
        self.restart()

    def restart(self, shown: WindowRates | None = None) -> None:
        self.shown = self.latest = shown or WindowRates(problem_of(self._engine))
        self._bits, self._frames = np.zeros((2, len(self._engine.network.flows))), 0

    def advance(self, most_frames: int) -> None:
        """Runs one slice, which ends by the end of the window."""
        engine, frame_s = self._engine, self._engine.network.frame_s
        bits, carried = self._counts()
        frames = engine.advance(min(most_frames, self._length - self._frames))
        bits_after, carried_after = self._counts()
        kept, slice_bps = (
            np.exp(-frames / self._length),
            (carried_after - carried) / frames / frame_s,
        )
        self.recent_bps = kept * self.recent_bps + (1 - kept) * slice_bps
        self._bits, self._frames = self._bits + bits_after - bits, self._frames + frames
        if self._frames == self._length:
            window = engine.window_since(engine.frame - self._length)
            if window.end - window.first == self._length:  # or else the averages were restarted
                rates_bps = self._bits / (self._length * frame_s)
                self.latest = WindowRates(Problem(window, engine.policy.radio), rates_bps)
            self._bits, self._frames = 0 * self._bits, 0

    def _counts(self) -> tuple[Floats, SparseFloats]:
        meter, queues = self._engine.meter, self._engine.state.queues
        return np.array([meter.delivered_bits, meter.admitted_bits]), queues.carried.as_array()

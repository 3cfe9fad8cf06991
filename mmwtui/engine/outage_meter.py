"""For how many of a window's frames each flow was on, and for how many it then had no path."""

import numpy as np

from mmwtui.common.arrays import Bools, Floats


class OutageMeter:
    def __init__(self, frame: int, is_on: Bools, has_path: Bools) -> None:
        self._frames = np.zeros((2, len(is_on)))
        self._since, self._state = frame, np.array([is_on, is_on & ~has_path])

    def change(self, frame: int, is_on: Bools, has_path: Bools) -> None:
        self._frames = self.frames_until(frame)
        self._since, self._state = frame, np.array([is_on, is_on & ~has_path])

    def frames_until(self, frame: int) -> Floats:
        """[(on, in outage), flow]"""
        return self._frames + (frame - self._since) * self._state


def outage_share(on_frames: float, outage_frames: float) -> float | None:
    return float(outage_frames / on_frames) if on_frames else None

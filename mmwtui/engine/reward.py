"""A learner's reward: the scenario's own measure of fair rates, over the last hundred frames."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.network.topology import Network

MEMORY_FRAMES = 100
FLOOR = 1e-3  # in Cmax; without it, one starved flow would hide all else


class Reward(NamedTuple):
    """Each array is per flow, but for `value`."""

    part: Floats  # of the weights
    counted_bits: Floats  # the meter's delivered bits, as last seen
    delivered_bits: Floats  # in the last frame
    recent: Floats  # in Cmax a frame
    max_bits: float
    alpha: float
    value: Floats  # [1]

    @classmethod
    def of(cls, network: Network) -> "Reward":
        counted, delivered, recent = np.zeros((3, len(network.flows)))
        part, alpha = network.weights / network.weights.sum(), network.scenario.traffic.fairness
        scale = network.max_capacity_bits
        return cls(part, counted, delivered, recent, scale, float(alpha), np.zeros(1))


@kernel
def update_reward(reward: Reward, metered_bits: Floats) -> int:
    """recent ← recent + (delivered / Cmax − recent) / MEMORY_FRAMES, for each flow.

    metered_bits is [flow], delivered so far. recent and the value are in Cmax a frame. value =
    flows · (M − FLOOR), where M is the weighted power mean of recent + FLOOR, of order 1 − α: the
    geometric mean under the logarithmic utility.
    """
    recent, order = reward.recent, 1 - reward.alpha
    least = math.inf
    for flow in range(len(recent)):
        bits = metered_bits[flow] - reward.counted_bits[flow]
        reward.delivered_bits[flow], reward.counted_bits[flow] = bits, metered_bits[flow]
        recent[flow] += (bits / reward.max_bits - recent[flow]) / MEMORY_FRAMES
        least = min(least, recent[flow] + FLOOR)
    total = 0.0
    for flow in range(len(recent)):
        ratio = (recent[flow] + FLOOR) / least  # so that no steep power overflows
        total += reward.part[flow] * (math.log(ratio) if order == 0 else ratio**order)
    mean = least * (math.exp(total) if order == 0 else total ** (1 / order))
    reward.value[0] = max(0.0, len(recent) * (mean - FLOOR))
    return 20 * len(recent)

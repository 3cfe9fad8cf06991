"""A frame as a learner sees it: in the same shapes on every drop, and all from 0 to 1."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.rates.link_rates import Rates
from mmwtui.schedulers.base import RunState, SchedulerContext

Matrix = NDArray[np.float32]
Observation = dict[str, Matrix]
_PER_NAT = 1 / math.log1p(1e6)  # so a queue of a million Cmax reads 1


class _Canvas(NamedTuple):
    capacity: Matrix  # [sender, receiver]
    weight: Matrix
    queues: Matrix  # [node, flow]
    tx: Indices  # [link], as is the next
    rx: Indices
    max_bits: float


class Observer:
    def __init__(self, context: SchedulerContext, run_state: RunState) -> None:
        network, links = context.network, context.network.links
        nodes, flows = network.may_hold.shape
        matrices = (np.zeros((nodes, n), dtype=np.float32) for n in (nodes, nodes, flows))
        capacity, weight, queues = matrices
        per_link = indices(links.tx), indices(links.rx)
        self._canvas = _Canvas(capacity, weight, queues, *per_link, network.max_capacity_bits)
        step = Step(_observe, self._canvas, context.rates, run_state.pressure, run_state.queue_bits)
        self._loop = Loop([step])

    def observe(self) -> Observation:
        canvas = self._canvas
        self._loop.run()
        return {
            "capacity": canvas.capacity.copy(),
            "queues": canvas.queues.copy(),
            "weight": canvas.weight.copy(),
        }


@kernel
def _observe(canvas: _Canvas, rates: Rates, pressure: Floats, queue_bits: Floats) -> int:
    """capacity = c / Cmax, where c is the bits of an open link alone, at full power, in this frame.

    capacity and weight are [sender, receiver], and queues [node, flow]; all are from 0 to 1. weight
    = pressure · c, over the largest such. queues = ln(1 + bits / Cmax) / ln(1 + 10⁶).
    """
    heaviest = 0.0
    for link in range(len(pressure)):
        heaviest = max(heaviest, pressure[link] * rates.capacity_bits[link])
    for link in range(len(pressure)):
        tx, rx = canvas.tx[link], canvas.rx[link]
        bits = rates.capacity_bits[link] * rates.is_up[link]
        canvas.capacity[tx, rx] = min(bits / canvas.max_bits, 1.0)
        canvas.weight[tx, rx] = pressure[link] * bits / heaviest if heaviest else 0.0
    for node in range(len(queue_bits)):
        for flow in range(queue_bits.shape[1]):
            held = queue_bits[node, flow] / canvas.max_bits
            canvas.queues[node, flow] = min(math.log1p(held) * _PER_NAT, 1.0) if held > 0 else 0.0
    return 10 * queue_bits.size

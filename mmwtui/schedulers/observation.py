"""A frame as a learning agent observes it: the same shapes on every drop, and values in [0, 1]."""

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


class _Buffers(NamedTuple):
    capacity: Matrix  # [transmitter, receiver]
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
        self._buffers = _Buffers(capacity, weight, queues, *per_link, network.max_capacity_bits)
        step = Step(
            _observe, self._buffers, context.rates, run_state.pressure, run_state.queue_bits
        )
        self._loop = Loop([step])

    def observe(self) -> Observation:
        buffers = self._buffers
        self._loop.run()
        return {
            "capacity": buffers.capacity.copy(),
            "queues": buffers.queues.copy(),
            "weight": buffers.weight.copy(),
        }


@kernel
def _observe(buffers: _Buffers, rates: Rates, pressure: Floats, queue_bits: Floats) -> int:
    """capacity = c / Cmax, where c is the bits of a link in this frame, alone and at full power.

    capacity and weight are [tx, rx], and queues [node, flow]; all are from 0 to 1.
    weight = pressure · c, over the largest such. queues = ln(1 + bits / Cmax) / ln(1 + 10⁶).
    """
    max_weight = 0.0
    for link in range(len(pressure)):
        max_weight = max(max_weight, pressure[link] * rates.capacity_bits[link])
    for link in range(len(pressure)):
        tx, rx = buffers.tx[link], buffers.rx[link]
        bits = rates.capacity_bits[link] * rates.is_up[link] * rates.tdd.is_allowed[link]
        buffers.capacity[tx, rx] = min(bits * rates.tdd.airtime[0] / buffers.max_bits, 1.0)
        buffers.weight[tx, rx] = pressure[link] * bits / max_weight if max_weight else 0.0
    for node in range(len(queue_bits)):
        for flow in range(queue_bits.shape[1]):
            held = queue_bits[node, flow] / buffers.max_bits
            buffers.queues[node, flow] = min(math.log1p(held) * _PER_NAT, 1.0) if held > 0 else 0.0
    return 10 * queue_bits.size

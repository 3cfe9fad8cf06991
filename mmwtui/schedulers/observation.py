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
    tx: Indices  # [link], as are the next four
    rx: Indices
    is_up: Floats
    snr: Floats  # that gave the next
    bits: Floats
    max_bits: float


class Observer:
    def __init__(self, context: SchedulerContext, run_state: RunState) -> None:
        network, links = context.network, context.network.links
        nodes, flows = network.may_hold.shape
        matrices = (np.zeros((nodes, n), dtype=np.float32) for n in (nodes, nodes, flows))
        capacity, weight, queues = matrices
        is_up, snr, bits = np.zeros((3, len(links)))
        per_link = indices(links.tx), indices(links.rx), is_up, snr, bits
        self._canvas = _Canvas(capacity, weight, queues, *per_link, network.max_capacity_bits)
        step = Step(_observe, self._canvas, context.rates, run_state.pressure, run_state.queue_bits)
        self._run_state, self._loop = run_state, Loop([step])
        self._conditions: object = None

    def observe(self) -> Observation:
        canvas = self._canvas
        if self._conditions is not self._run_state.channel:
            self._conditions = self._run_state.channel
            canvas.is_up[:] = self._run_state.channel.is_up[: len(canvas.is_up)]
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
        if canvas.snr[link] != rates.snr[link]:
            canvas.snr[link] = rates.snr[link]
            canvas.bits[link] = rates.bits_per_nat * rates.nats_at(rates.snr[link])
        heaviest = max(heaviest, pressure[link] * canvas.bits[link])
    for link in range(len(pressure)):
        tx, rx, bits = canvas.tx[link], canvas.rx[link], canvas.bits[link] * canvas.is_up[link]
        canvas.capacity[tx, rx] = min(bits / canvas.max_bits, 1.0)
        canvas.weight[tx, rx] = pressure[link] * bits / heaviest if heaviest else 0.0
    for node in range(len(queue_bits)):
        for flow in range(queue_bits.shape[1]):
            held = queue_bits[node, flow] / canvas.max_bits
            canvas.queues[node, flow] = min(math.log1p(held) * _PER_NAT, 1.0) if held > 0 else 0.0
    return 10 * queue_bits.size

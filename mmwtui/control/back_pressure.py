"""Back-pressure, the paper's control: the queues set the pressures, the routes and the rates."""

from dataclasses import dataclass

import numpy as np

from mmwtui.capacity.solver import is_quick_to_solve
from mmwtui.capacity.warm_start import settled_queues
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.common.text import format_bits
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.base import Control, Explanation, NetworkState
from mmwtui.control.differential_backlog import Slopes, find_pressures, steepest_flow
from mmwtui.control.forwarding import Forwarding, forward
from mmwtui.network.topology import Network
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.traffic.arrivals import ELASTIC, Traffic, draw_arrivals

_LONGEST_QUEUE = 1e9  # in Cmax; a steep utility asks for more, and a frame's bits would round away


class BackPressure(Control):
    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        super().__init__(state, channel, spec)
        self.gate, self._slopes = state.frame_state.pressure, Slopes.of(channel)
        self._knee_bits = np.zeros(len(self.network.flows))

    def press(self) -> Step:
        return Step(
            find_pressures, self._slopes, self.state.queues.bits, self.state.frame_state.pressure
        )

    def move(self) -> Step:
        return Step(_move, self.state, self._slopes, Forwarding.of(self.network), self._knee_bits)

    @classmethod
    def wants_optimum(cls, network: Network, radio: str, asked: str | None) -> bool:
        """Warm, by default, wherever the optimum is quick to solve."""
        default = "warm" if not asked and is_quick_to_solve(network, radio) else None
        return super().wants_optimum(network, radio, asked or default)

    def start(self, asked: str | None) -> str:
        if solution := self._optimum_to_start_from(asked):
            bits = settled_queues(solution, self._v_factor)
            if bits.max() <= _LONGEST_QUEUE * self.network.max_capacity_bits:
                self.state.queues.replace_bits(bits)
                return "warm"
        return "cold"

    def explanation(self) -> Explanation:
        return _Explanation(self.network, self.state.frame_state.pressure.copy())

    def follow(self, channel: ChannelState) -> None:
        super().follow(channel)
        self._slopes.is_up[:] = channel.is_up

    def set_v_factor(self, v_factor: float) -> None:
        self._v_factor = v_factor
        self._knee_bits[:] = self.network.weights * (v_factor * self.network.max_capacity_bits / 2)


@dataclass(frozen=True, eq=False)
class _Explanation(Explanation):
    why_backward = "back-pressure sees only queues, not routes"

    def why_on(self, link: int, flow: int, part_of_weight: float) -> str:
        tx, rx = self.network.link_ends(link)
        return (
            f"{tx} holds {format_bits(self.pressure[link])} more of "
            f"{self.network.flow_label(flow)} than {rx}, and moving it earns "
            f"{part_of_weight:.0%} of the frame's weight"
        )

    def why_off(self, link: int) -> str | None:
        tx, rx = self.network.link_ends(link)
        if self.pressure[link] > 0:
            return None
        return f"no pressure, as no flow that {rx} may take has more queued at {tx}"


@kernel
def _move(state: NetworkState, slopes: Slopes, forwarding: Forwarding, knee_bits: Floats) -> int:
    """Each active link sends up to its capacity of its steepest flow, and each flow admits bits.

    Those are `_mean_bits` on average, at its shortest source queue; knee_bits is [flow]. A wire
    sends at most Q / 2, or up to Cmax if the far queue is empty.
    """
    frame_state, traffic, bits = state.frame_state, state.traffic, state.queues.bits
    for link in frame_state.active[: frame_state.active_count[0]]:
        frame_state.flow[link] = steepest_flow(slopes, bits, link, frame_state.pressure[link])
        frame_state.sent_bits[link] = frame_state.capacity_bits[link]
    for wire in frame_state.active[frame_state.active_count[1] : frame_state.active_count[0]]:
        # It only levels its two queues, or a fast one would throw them to and fro.
        least_bits = traffic.max_bits * (bits[slopes.graph.rx[wire], frame_state.flow[wire]] == 0)
        frame_state.sent_bits[wire] = min(
            frame_state.sent_bits[wire], max(frame_state.pressure[wire] / 2, least_bits)
        )
    for flow in range(len(knee_bits)):
        first, end = traffic.first[flow], traffic.first[flow + 1]
        chosen, shortest = first, bits[traffic.node[first], flow]
        for source in range(first + 1, end):
            forwarding.arriving_bits[source] = 0.0
            if bits[traffic.node[source], flow] < shortest:
                chosen, shortest = source, bits[traffic.node[source], flow]
        mean_bits = _mean_bits(traffic, flow, shortest, knee_bits[flow])
        forwarding.arriving_bits[first] = 0.0
        forwarding.arriving_bits[chosen] = draw_arrivals(traffic, flow, mean_bits)
    return forward(forwarding, state)


@kernel
def _mean_bits(traffic: Traffic, flow: int, queue_bits: float, knee_bits: float) -> float:
    """r = min(Cmax, U'⁻¹(q / V)), with U'(r) = w / (2 r^α) and V = v_factor · Cmax^(1 + α).

    r is in bits a frame, and a fixed-rate flow gets its own. The knee, w · v_factor · Cmax / 2, is
    the queue up to which r is Cmax.
    """
    if traffic.fixed_bits[flow] != ELASTIC:
        return traffic.fixed_bits[flow]
    if traffic.alpha == 0:
        return traffic.max_bits if queue_bits < knee_bits else 0.0
    ratio = knee_bits / max(knee_bits, queue_bits)
    return traffic.max_bits * (ratio if traffic.alpha == 1 else ratio ** (1 / traffic.alpha))

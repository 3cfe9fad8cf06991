"""Back-pressure, the paper's Algorithms 1 and 2: the queues set the weights, routes and rates."""

from dataclasses import dataclass

import numpy as np

from mmwtui.capacity.size_limits import is_quick_to_solve
from mmwtui.capacity.warm_start import settled_queues
from mmwtui.channel.state import ChannelState
from mmwtui.common.text import format_bits
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.base import Control, Explanation, NetworkState, Part
from mmwtui.control.burn_in import burn_in
from mmwtui.control.congestion_control import control_congestion
from mmwtui.control.differential_backlog import (
    DifferentialBacklog,
    find_pressures,
    max_backlog_flow,
)
from mmwtui.network.adjacency import Graph
from mmwtui.network.topology import Network
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.traffic.arrivals import Admissions

_LONGEST_QUEUE = 1e9  # in Cmax; a steep utility asks for more, and a frame's bits would round away


class BackPressure(Control):
    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        super().__init__(state, channel, spec)
        flows = len(self.network.flows)
        self.gate, self.admissions = state.frame_state.pressure, Admissions.of(range(flows))
        self._backlog = DifferentialBacklog.of(self.network, state.rates.is_up)
        self._threshold_bits = np.zeros(flows)

    def link_weights(self) -> list[Part]:
        queues, frame = self.state.queues, self.state.frame_state
        return [Step(find_pressures, self._backlog, queues.bits, frame.pressure)]

    def routing(self) -> list[Part]:
        return [Step(_route, self._backlog, self.state)]

    def admission(self) -> list[Part]:
        traffic, bits = self.state.traffic, self.state.queues.bits
        return [Step(control_congestion, traffic, bits, self._threshold_bits, self.admissions)]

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
                own = BackPressure  # and not a subclass's parts, so that every one starts alike
                moves = [*own.routing(self), *own.admission(self), *self.forwarding()]
                burn_in(self, solution, own.link_weights(self), moves)
                return "warm"
        return "cold"

    def explanation(self) -> Explanation:
        return _Explanation(self.network, self.state.frame_state.pressure.copy())

    def set_v_factor(self, v_factor: float) -> None:
        self._v_factor = v_factor
        self._threshold_bits[:] = self.network.weights * (
            v_factor * self.network.max_capacity_bits / 2
        )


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
def _route(backlog: DifferentialBacklog, state: NetworkState) -> int:
    """Each active link is to send, up to its capacity, the flow of largest differential backlog."""
    frame, bits = state.frame_state, state.queues.bits
    for link in frame.active[: frame.active_count[0]]:
        frame.flow[link] = max_backlog_flow(backlog, bits, link, frame.pressure[link])
        frame.sent_bits[link] = frame.capacity_bits[link]
    for wire in frame.active[frame.active_count[1] : frame.active_count[0]]:
        limit_wire(backlog.graph, state, wire)
    return 5 * frame.active_count[0]


@kernel
def limit_wire(graph: Graph, state: NetworkState, wire: int) -> None:
    """It sends at most Q / 2, or up to Cmax if the far queue is empty.

    So it only levels its two queues, which a fast wire would otherwise throw to and fro. A user's Q
    need not be in bits, so the differential backlog counts in its place if that is larger.
    """
    frame, flow = state.frame_state, state.frame_state.flow[wire]
    near, far = state.queues.bits[graph.tx[wire], flow], state.queues.bits[graph.rx[wire], flow]
    most_bits = max(max(frame.pressure[wire], near - far) / 2, state.traffic.max_bits * (far == 0))
    frame.sent_bits[wire] = min(frame.sent_bits[wire], most_bits)

"""The paper's Algorithm 2, adaptive congestion control: a longer source queue admits less.

`reference/back_pressure.py` has the same in plain NumPy.
"""

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.traffic.arrivals import Admissions, Traffic


@kernel
def control_congestion(
    traffic: Traffic, bits: Floats, threshold_bits: Floats, admissions: Admissions
) -> int:
    """Each flow admits `_admitted_rate` bits on average, at the source whose queue is shortest.

    `bits` is the queues, [node, flow], and `admissions` has an entry for each flow.
    """
    for flow in range(len(threshold_bits)):
        node = traffic.sources[traffic.first[flow]]
        for other in traffic.sources[traffic.first[flow] + 1 : traffic.first[flow + 1]]:
            if bits[other, flow] < bits[node, flow]:
                node = other
        admissions.node[flow] = node
        admissions.elastic_bits[flow] = _admitted_rate(
            traffic, bits[node, flow], threshold_bits[flow]
        )
    return 3 * len(traffic.sources)


@kernel
def _admitted_rate(traffic: Traffic, queue_bits: float, threshold_bits: float) -> float:
    """λ = min(Cmax, U'⁻¹(q / V)), with U'(r) = w / (2 r^α) and V = v_factor · Cmax^(1 + α).

    λ is in bits a frame. The threshold, w · v_factor · Cmax / 2, is the queue up to which λ = Cmax.
    """
    if traffic.alpha == 0:
        return traffic.max_bits if queue_bits < threshold_bits else 0.0
    ratio = threshold_bits / max(threshold_bits, queue_bits)
    return traffic.max_bits * (ratio if traffic.alpha == 1 else ratio ** (1 / traffic.alpha))

"""The weight and the powers of a whole set of roles, under any allocator."""

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.schedulers.base import SchedulerContext
from mmwtui.schedulers.power.fixed_power import BestReceiver, FixedPower
from mmwtui.schedulers.power.water_filling import WaterFilling

PowerAllocator = FixedPower | BestReceiver | WaterFilling


def allocator_for(context: SchedulerContext) -> PowerAllocator:
    if context.radio == "water-filling":
        return WaterFilling.of(context)
    return BestReceiver.of(context) if context.radio == "sdma" else FixedPower.of(context)


@kernel
def total_weight(allocator: PowerAllocator, is_rx: Floats) -> float:
    """The sum of the transmitters' weights, in Q · nats."""
    weight = 0.0
    for node in range(len(is_rx)):
        if not is_rx[node]:
            weight += allocator.weight_of(node, is_rx)
    return weight


@kernel
def allocate_all(allocator: PowerAllocator, is_rx: Floats, power: Floats) -> None:
    for node in range(len(is_rx)):
        if not is_rx[node]:
            allocator.allocate_power(node, is_rx, power)

"""What any power rule makes of a whole set of roles."""

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.schedulers.base import SchedulerContext
from mmwtui.schedulers.power.fixed_power import BestListener, EveryListener
from mmwtui.schedulers.power.water_filling import WaterFilling

Rule = EveryListener | BestListener | WaterFilling


def rule_for(context: SchedulerContext) -> Rule:
    if context.radio == "water-filling":
        return WaterFilling.of(context)
    return BestListener.of(context) if context.radio == "sdma" else EveryListener.of(context)


@kernel
def total_value(rule: Rule, listens: Floats) -> float:
    """Σ `value_of` the senders, in Q · nats. listens is [node]."""
    value = 0.0
    for node in range(len(listens)):
        if not listens[node]:
            value += rule.value_of(node, listens)
    return value


@kernel
def spend_all(rule: Rule, listens: Floats, power: Floats) -> None:
    """power [link] ← each sender's shares, by `spend`. listens is [node]."""
    for node in range(len(listens)):
        if not listens[node]:
            rule.spend(node, listens, power)

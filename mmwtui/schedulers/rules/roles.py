"""What any power rule makes of a whole set of roles."""

from mmwtui.compiled.jit import kernel
from mmwtui.network.model import Floats, Network
from mmwtui.schedulers.rules.fixed import BestListener, EveryListener
from mmwtui.schedulers.rules.water import WaterFilling

Rule = EveryListener | BestListener | WaterFilling


def rule_for(network: Network, radio: str) -> Rule:
    if radio == "water-filling":
        return WaterFilling.of(network)
    return BestListener.of(network) if radio == "sdma" else EveryListener.of(network, radio)


@kernel
def total_value(rule: Rule, listens: Floats) -> float:
    value = 0.0
    for node in range(len(listens)):
        if not listens[node]:
            value += rule.value_of(node, listens)
    return value


@kernel
def spend_all(rule: Rule, listens: Floats, power: Floats) -> None:
    for node in range(len(listens)):
        if not listens[node]:
            rule.spend(node, listens, power)


@kernel
def copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]

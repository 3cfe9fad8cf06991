"""What any power rule makes of a whole set of roles."""

from mmwtui.compiled.jit import kernel
from mmwtui.network.model import Floats
from mmwtui.schedulers.base import Setting
from mmwtui.schedulers.rules.fixed import BestListener, EveryListener
from mmwtui.schedulers.rules.water import WaterFilling

Rule = EveryListener | BestListener | WaterFilling


def rule_for(setting: Setting) -> Rule:
    if setting.radio == "water-filling":
        return WaterFilling.of(setting)
    return BestListener.of(setting) if setting.radio == "sdma" else EveryListener.of(setting)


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

"""The radios and the world in force, in words."""

import math

from mmwtui.common.text import counted
from mmwtui.network.topology import Network


def departures_from_paper(network: Network) -> list[str]:
    """From the paper's ideal radios, still air and free routes; the gravest first."""
    radio, blockage = network.scenario.radio, network.scenario.blockage
    facts = [f"interference, {radio.precoding}"] if radio.interference else []
    facts += [_chains_text(network)]
    facts += [f"cap {radio.max_bits_per_hz:.3g} bit/s/Hz"] if radio.max_bits_per_hz else []
    fades = f"{blockage.loss_db:g} dB fades, {blockage.faded_share:.0%} of the time"
    facts += [fades] * blockage.is_on + ["tree routes"] * (
        network.scenario.traffic.routes == "tree"
    )
    return [fact for fact in facts if fact]


def _chains_text(network: Network) -> str:
    """'4 chains, UEs 1'; or '2-8 chains' where access points differ."""
    nodes = network.nodes
    limits = [nodes.chain_limit(node) or math.inf for node in range(len(nodes))]
    of_ues = {limit for limit, kind in zip(limits, nodes.kinds, strict=True) if kind == "ue"}
    others = {limit for limit, kind in zip(limits, nodes.kinds, strict=True) if kind != "ue"}
    if others == {math.inf}:
        return f"UEs {_chain_range(of_ues)}" if of_ues - others else ""
    ues = _chain_range(of_ues).partition(" chain")[0] if of_ues and of_ues != others else ""
    return _chain_range(others) + f", UEs {ues}" * bool(ues)


def _chain_range(limits: set[float]) -> str:
    least, most = min(limits), max(limits)
    if most == math.inf:
        return "unlimited" if least == most else f"{least}+ chains"
    return counted(int(least), "chain") if least == most else f"{least}-{most} chains"

"""The flows of a scenario: those that it lists, or else the default ones."""

from mmwtui.network.topology import Flow, Nodes
from mmwtui.scenario import entries
from mmwtui.scenario.schema import Scenario


def list_flows(scenario: Scenario, nodes: Nodes) -> tuple[Flow, ...]:
    traffic = scenario.traffic
    index = {name: node for node, name in enumerate(nodes.names)}

    def resolve(flow: entries.Flow) -> Flow:
        is_poisson = (flow.arrivals or traffic.arrivals) == "poisson"
        return Flow(
            sources=tuple(index[name] for name in flow.source),
            destinations=tuple(index[name] for name in flow.destination),
            rate_bps=flow.rate_bps or traffic.rate_bps,
            weight=flow.weight,
            packet_bits=(flow.packet_bits or traffic.packet_bits) if is_poisson else None,
        )

    return tuple(map(resolve, flow_entries(scenario)))


def flow_entries(scenario: Scenario) -> list[entries.Flow]:
    """Those listed; by default a downlink and an uplink per UE, or per relay if no UEs."""
    if scenario.flow:
        return list(scenario.flow)
    stations, relays, ues = (
        tuple(name for name, kind in scenario.roster() if kind == wanted)
        for wanted in ("bs", "rn", "ue")
    )
    return [
        entries.Flow.model_construct(source=source, destination=destination)
        for user in ues or relays
        for source, destination in ((stations, (user,)), ((user,), stations))
    ]

"""Why a network that could be drawn cannot be run."""

from functools import partial

from mmwtui.common.text import name_list
from mmwtui.errors import LINE_BREAK
from mmwtui.network.pair_gains import linkable_pairs
from mmwtui.network.reachability import flows_with_a_path, has_path_over
from mmwtui.network.topology import Network


def refusal_of(network: Network, with_notes: bool = True) -> str | None:
    """What was left out of a file may be why no flow has a path, so its notes go with that."""
    scenario, links = network.scenario, network.all_links
    ends = zip(links.tx, links.rx, strict=True)
    if not flows_with_a_path(scenario, network.nodes, network.flows, ends).any():
        problem = f"{scenario.name}: no flow has a path. {_why_no_path(network)}"
        return LINE_BREAK.join([problem, *scenario._provenance.notes * with_notes])
    if not has_path_over(network, network.allowed_in("F")).any():
        return (
            f'{scenario.name}: no flow has a path under traffic.routes = "tree", which joins each '
            'node to one base station, and never through a UE. Use "mesh", or add relays.'
        )
    if not network.links.on_air:
        return (
            f"{scenario.name}: only wires carry data, so there is nothing to schedule. "
            "Add a radio link."
        )
    return _refusal_of_tdd_and_mcs(network)


def _refusal_of_tdd_and_mcs(network: Network) -> str | None:
    """The TDD pattern must leave every flow a way, and the MCS table at least one."""
    scenario, has_path = network.scenario, partial(has_path_over, network)
    if not (allowed := network.allowed_in(network.tdd_pattern)).all():
        lost = network.flow_labels(has_path(network.allowed_in("F")) & ~has_path(allowed))
        way, letter = ("downlink", "D") if "U" in network.tdd_pattern else ("uplink", "U")
        if lost:
            return (
                f"{scenario.name}: radio.tdd = {network.tdd_pattern!r} allows no {way}, so there "
                f"is no way for {name_list(lost)}. Add a {letter} or an F, or list other flows."
            )
    if scenario.radio.mcs and not (
        network.max_capacity_bits and has_path(allowed & (network.budget.capacity_bits > 0)).any()
    ):
        return (
            f"{scenario.name}, seed {network.seed}: no flow has a path of links that reach the "
            "lowest entry of radio.mcs. `mmwtui network` shows their SNRs."
        )
    return None


def _why_no_path(network: Network) -> str:
    scenario, nodes = network.scenario, network.nodes
    if any(link.rays for link in scenario.link):
        return "No rays join a source to its destination, so all are in outage."
    if not all(link.wired_bps for link in scenario.link):
        return "The listed links join no source to its destination. Add a [[link]] that does."
    if scenario.is_free_space or scenario.building:
        return "Buildings are in the way. Raise the antennas' height_m, or add relays."
    a, b = linkable_pairs(nodes)
    is_bs = nodes.of_kind("bs")
    nearest_m = nodes.distance_m(a, b)[is_bs[a] | is_bs[b]].min()
    advice = (
        "The three-state model is mostly in outage beyond 200 m. Add relays, check the units "
        'of the positions, or set radio.path_loss = "umi".'
        if scenario.radio.path_loss == "three-state"
        else "Add relays, check the units of the positions, or raise umi.max_loss_db."
    )
    return (
        "The sites are farther apart than the model reaches; the nearest to a base station is "
        f"{nearest_m:,.0f} m away. {advice}"
    )

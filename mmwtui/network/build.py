"""Drawing the network of a scenario and a seed."""

from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache, partial
from numbers import Integral

import numpy as np

from mmwtui.common.arrays import Ints
from mmwtui.common.text import name_list
from mmwtui.errors import LINE_BREAK, InputError
from mmwtui.network.flows import list_flows
from mmwtui.network.iab_tree import downlinks, tree_pairs
from mmwtui.network.mcs_tables import mcs_steps
from mmwtui.network.pair_gains import add_beams, draw_paths, linkable_pairs, wired_pairs
from mmwtui.network.placement import place_nodes
from mmwtui.network.random_streams import stable_stream
from mmwtui.network.reachability import flows_with_a_path, has_path_over
from mmwtui.network.topology import Flow, Links, Network, Nodes, Pair
from mmwtui.scenario import limits
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import Cell

_MAX_DRAWS = 500
_MAX_DRAWN_NODES = 50_000  # over all attempts, so that a hopeless large cell fails soon


def build_network(scenario: Scenario, seed: int | None = None) -> Network:
    """The drop of this seed, or of the scenario's own. Equal arguments give the same object."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r} is not a scenario. Pass what load_scenario() returns.")
    if seed is not None and not (isinstance(seed, Integral) and 0 <= int(seed) < 2**63):
        raise InputError(f"the seed should be a whole number from 0 to 2^63 - 1; found {seed!r}.")
    read = scenario._provenance.cache_key, "listed_links" in scenario.radio.model_fields_set
    return _build(scenario, scenario.seed if seed is None else int(seed), read)


@lru_cache(maxsize=8)
def _build(scenario: Scenario, seed: int, read: Hashable) -> Network:
    """`read` tells apart equal scenarios whose notes or degrees differ."""
    if scenario.radio.mcs and not mcs_steps(scenario.radio):
        raise InputError(
            f"{scenario.name}: every entry of radio.mcs is above radio.max_bits_per_hz. Raise that."
        )
    is_random = not scenario.node and all(link.wired_bps for link in scenario.link)
    may_redraw = is_random and not scenario.is_paired and (scenario.cell or Cell()).redraw
    draws = min(_MAX_DRAWS, _MAX_DRAWN_NODES // len(scenario.roster())) if may_redraw else 1
    for attempt in range(draws):
        nodes = place_nodes(scenario, stable_stream(seed, "layout", attempt))
        flows = list_flows(scenario, nodes)
        paths = draw_paths(scenario, nodes, seed, attempt)
        _check_size(scenario, len(paths.a), len(flows))
        wires = wired_pairs(scenario, nodes)
        ends = [*zip(paths.a, paths.b, strict=True), *((wire.a, wire.b) for wire in wires)]
        reachable = flows_with_a_path(
            scenario, nodes, flows, [*ends, *(each[::-1] for each in ends)]
        )
        if reachable.all() or (reachable.any() and not may_redraw):
            pairs = add_beams(scenario, nodes, paths) + wires
            links = _directed_links(scenario, pairs, np.arange(len(pairs)))
            network = Network(scenario, seed, nodes, pairs, links, links, flows, redraws=attempt)
            if scenario.traffic.routes == "tree":
                links = _directed_links(scenario, pairs, tree_pairs(network))
                _check_tree(scenario, nodes, flows, links)
            if not links.on_air:
                raise InputError(
                    f"{scenario.name}: only wires carry data, so there is nothing to schedule. "
                    "Add a radio link."
                )
            is_downlink = downlinks(network, links)[: links.on_air] if scenario.radio.tdd else None
            return _checked_ways(replace(network, links=links, is_downlink=is_downlink))
    if may_redraw:
        raise InputError(
            f"{scenario.name}, [cell]: each of {draws} random drops left a flow without a path. "
            "Lower cell.radius_m or cell.relay_distance_m, add relays, or set cell.redraw=false "
            "to keep the first drop and see its outage."
        )
    problem = f"{scenario.name}: no flow has a path. {_why_no_path(scenario, nodes)}"
    raise InputError(LINE_BREAK.join([problem, *scenario._provenance.notes]))


def _checked_ways(network: Network) -> Network:
    """Whether the TDD pattern leaves every flow a way, and the MCS table at least one."""
    scenario, has_path = network.scenario, partial(has_path_over, network)
    if not (allowed := network.allowed_in(network.tdd_pattern)).all():
        lost = network.flow_labels(has_path(network.allowed_in("F")) & ~has_path(allowed))
        way, letter = ("downlink", "D") if "U" in network.tdd_pattern else ("uplink", "U")
        if lost:
            raise InputError(
                f"{scenario.name}: radio.tdd = {network.tdd_pattern!r} allows no {way}, so there "
                f"is no way for {name_list(lost)}. Add a {letter} or an F, or list other flows."
            )
    if scenario.radio.mcs and not (
        network.max_capacity_bits and has_path(allowed & (network.budget.capacity_bits > 0)).any()
    ):
        raise InputError(
            f"{scenario.name}, seed {network.seed}: no flow has a path of links that reach the "
            "lowest entry of radio.mcs. `mmwtui network --set mcs=none` shows their SNRs."
        )
    return network


def _check_size(scenario: Scenario, pairs: int, flows: int) -> None:
    most, condition = limits.MAX_PAIRS, ""
    if pairs * flows > limits.MAX_PAIRS_TIMES_FLOWS:
        most, condition = min(most, limits.MAX_PAIRS_TIMES_FLOWS // flows), f" for {flows:,} flows"
    if scenario.radio.interference:
        most, condition = limits.MAX_PAIRS_WITH_INTERFERENCE, " with interference"
    if pairs > most:
        raise InputError(
            f"{scenario.name}: {pairs:,} linked pairs are past the limit of {most:,}{condition}. "
            "Use fewer nodes, as by sites.within_m, or lower the path-loss model's max_loss_db."
        )


def _check_tree(scenario: Scenario, nodes: Nodes, flows: tuple[Flow, ...], links: Links) -> None:
    if not flows_with_a_path(scenario, nodes, flows, zip(links.tx, links.rx, strict=True)).any():
        raise InputError(
            f'{scenario.name}: no flow has a path under traffic.routes = "tree", which joins each '
            'node to one base station, and never through a UE. Use "mesh", or add relays.'
        )


def _why_no_path(scenario: Scenario, nodes: Nodes) -> str:
    if any(link.rays for link in scenario.link):
        return "No rays join a source to its destination, so all are in outage."
    if not all(link.wired_bps for link in scenario.link):
        return "The listed links join no source to its destination. Add a [[link]] that does."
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


def _directed_links(scenario: Scenario, pairs: tuple[Pair, ...], chosen: Ints) -> Links:
    count = len(chosen)
    a, b = np.array([(pair.a, pair.b) for pair in pairs])[chosen].T
    tx, rx = np.concatenate([a, b]), np.concatenate([b, a])
    wired_bps = np.array([pair.wired_bps or 0.0 for pair in pairs])
    order = np.lexsort((rx, tx, np.tile(wired_bps[chosen] > 0, 2)))
    pair = np.tile(chosen, 2)[order]
    return Links(
        tx=tx[order],
        rx=rx[order],
        pair=pair,
        reverse=np.argsort(order)[(order + count) % (2 * count)],
        wired_bits=scenario.radio.frame_s * wired_bps[pair][wired_bps[pair] > 0],
    )

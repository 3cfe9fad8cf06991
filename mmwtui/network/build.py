"""Drawing the network of a scenario and a seed."""

from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache
from numbers import Integral

import numpy as np

from mmwtui.common.arrays import Ints
from mmwtui.errors import InputError
from mmwtui.network.flows import list_flows
from mmwtui.network.future_pairs import may_be_linked
from mmwtui.network.iab_tree import downlinks, spare_pairs, tree_pairs
from mmwtui.network.mcs_tables import mcs_steps
from mmwtui.network.pair_gains import add_beams, draw_paths, wired_pairs
from mmwtui.network.placement import place_nodes
from mmwtui.network.random_streams import stable_stream
from mmwtui.network.reachability import flows_with_a_path
from mmwtui.network.refusals import refusal_of
from mmwtui.network.topology import Links, Network, Pair
from mmwtui.scenario import limits
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import Cell

_MAX_DRAWS = 500
_MAX_DRAWN_NODES = 50_000  # over all attempts, so that a hopeless large cell fails soon


def build_network(scenario: Scenario, seed: int | None = None, is_free: bool = False) -> Network:
    """The drop of this seed, or of the scenario's own. Equal arguments give the same object.

    If it `is_free`, any node may be moved anywhere, so it holds every pair.
    """
    network = draw_network(scenario, seed, is_free)
    if refusal := _refusal_of(network):
        raise InputError(refusal)
    return network


_refusal_of = lru_cache(maxsize=8)(refusal_of)


def draw_network(scenario: Scenario, seed: int | None = None, is_free: bool = False) -> Network:
    """Likewise, even if it cannot be run. It may then have no links at all."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r} is not a scenario. Pass what load_scenario() returns.")
    if seed is not None and not (isinstance(seed, Integral) and 0 <= int(seed) < 2**63):
        raise InputError(f"the seed should be a whole number from 0 to 2^63 - 1; found {seed!r}.")
    read = scenario._provenance.cache_key, "listed_links" in scenario.radio.model_fields_set
    return _draw(scenario, scenario.seed if seed is None else int(seed), read, is_free)


@lru_cache(maxsize=8)
def _draw(scenario: Scenario, seed: int, read: Hashable, is_free: bool = False) -> Network:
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
        linked, wires = paths.only(paths.is_linked), wired_pairs(scenario, nodes)
        _check_size(scenario, len(linked.a))
        ends = [*zip(linked.a, linked.b, strict=True), *((wire.a, wire.b) for wire in wires)]
        ends += [each[::-1] for each in ends]
        if not may_redraw or flows_with_a_path(scenario, nodes, flows, ends).all():
            if (is_movable := is_free or scenario.moves) and not is_free:
                paths = paths.only(may_be_linked(scenario, nodes, seed, paths))
            _check_size(scenario, len(paths.a) * is_movable)
            pairs = add_beams(scenario, nodes, paths if is_movable else linked, is_movable) + wires
            links = directed_links(scenario, pairs, np.arange(len(pairs)))
            parts = nodes, pairs, links, links, flows, attempt
            return with_routes(
                Network(scenario, seed, *parts, is_movable=is_movable, is_free=is_free)
            )
    hidden = " The buildings may hide too much of the cell." * bool(scenario.building)
    raise InputError(
        f"{scenario.name}, [cell]: each of {draws} random drops left a flow without a path."
        f"{hidden} Lower cell.radius_m or cell.relay_distance_m, add relays, or set "
        "cell.redraw=false to keep the first drop and see its outage."
    )


def with_routes(network: Network) -> Network:
    """With the links that carry data, and which are downlinks. Both follow the base stations."""
    scenario, links = network.scenario, network.all_links
    is_spare = None
    if scenario.traffic.routes == "tree":
        chosen = tree_pairs(network)
        if network.has_handover:
            is_spare = spare_pairs(network, chosen)
            chosen = np.union1d(chosen, np.flatnonzero(is_spare))
        links = directed_links(scenario, network.pairs, chosen)
    is_downlink = downlinks(network, links)[: links.on_air] if scenario.radio.tdd else None
    return replace(network, links=links, is_downlink=is_downlink, is_spare=is_spare)


def _check_size(scenario: Scenario, pairs: int) -> None:
    most, condition = limits.MAX_PAIRS, ""
    if scenario.radio.interference:
        most, condition = limits.MAX_PAIRS_WITH_INTERFERENCE, " with interference"
    if pairs > most:
        fewer = (
            "list the links, or the buildings between them"
            if scenario.is_free_space
            else "lower the path-loss model's max_loss_db"
        )
        raise InputError(
            f"{scenario.name}: {pairs:,} linked pairs are past the limit of {most:,}{condition}. "
            f"Use fewer nodes, as by sites.within_m, or {fewer}."
        )


def directed_links(scenario: Scenario, pairs: tuple[Pair, ...], chosen: Ints) -> Links:
    count = len(chosen)
    a, b = np.array([(pair.a, pair.b) for pair in pairs], dtype=int).reshape(-1, 2)[chosen].T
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

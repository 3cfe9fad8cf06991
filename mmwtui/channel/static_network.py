"""One moment as a network of its own, in which nothing changes: to show, or to save."""

from dataclasses import replace

import numpy as np

from mmwtui.channel.state import DETACHED, NO_SIGNAL, ChannelState
from mmwtui.network.build import directed_links
from mmwtui.network.iab_tree import downlinks
from mmwtui.network.pair_gains import listed_links, traced_pair
from mmwtui.network.ray_channel import direct_ray, ray_step
from mmwtui.network.topology import Network, Nodes, Pair
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import Blockage, Mobility


def static_network(channel: ChannelState, frame: int = 0) -> Network:
    """A pair that is blocked or has no link is left out, and a fade becomes part of the loss."""
    network, points = channel.network, channel.points
    nodes = replace(network.nodes, x_m=points.real.copy(), y_m=points.imag.copy())
    kept = np.flatnonzero(channel.flags & NO_SIGNAL == 0)
    steps = listed_links(network.scenario, nodes, is_wired=False)
    pairs = []
    for number in kept.tolist():
        pair, gain_db = network.pairs[number], float(channel.gain_db[number])
        if (link := steps.get((pair.a, pair.b))) and link.ray_steps and link.step_s:
            time_s = np.array(frame - frame % network.update_frames) * network.frame_s
            rays = link.ray_steps[ray_step(time_s, link.step_s, len(link.ray_steps))]
            now = traced_pair(network.scenario, nodes, pair, rays)
            pair, gain_db = now, pair.gain_db + gain_db - now.gain_db
        pair = replace(pair, state=moved_pair(channel, number).state)
        pairs.append(_with_gain(pair, gain_db, nodes))
    scenario, is_used = _standing(network.scenario, nodes), channel.flags[kept] & DETACHED == 0
    is_used &= np.isin(kept, network.links.pair)
    links, all_links = (
        directed_links(scenario, tuple(pairs), np.flatnonzero(each))
        for each in (is_used, np.ones_like(is_used))
    )
    parts = nodes, tuple(pairs), links, all_links, network.flows, network.redraws
    still = Network(scenario, network.seed, *parts)
    is_downlink = downlinks(still, links)[: links.on_air] if scenario.radio.tdd else None
    return replace(still, is_downlink=is_downlink)


def moved_pair(channel: ChannelState, number: int) -> Pair:
    """With the length, the state and the loss that it has where its ends now are."""
    pair, places = channel.network.pairs[number], channel.places
    if not places:
        return pair
    gain_db, metres = (
        float(places.gain_db[number]),
        abs(places.points[pair.a] - places.points[pair.b]),
    )
    state = ("los" if places.is_los[number] else "nlos") if pair.draws else pair.state
    loss_db = None if pair.path_loss_db is None else pair.path_loss_db - gain_db
    return replace(
        pair, distance_m=metres, state=state, gain_db=pair.gain_db + gain_db, path_loss_db=loss_db
    )


def as_drawn(network: Network) -> Network:
    """At frame 0, without the pairs that it holds only for later."""
    return static_network(ChannelState.of(network)) if network.can_gain_links else network


def _with_gain(pair: Pair, gain_db: float, nodes: Nodes) -> Pair:
    distance_m = float(nodes.distance_m(*np.array([pair.a, pair.b])))
    pair = replace(pair, distance_m=distance_m, is_linked=True, draws=None)
    if pair.path_loss_db is None:
        return replace(pair, gain_db=pair.gain_db + gain_db)
    loss_db, rays = pair.path_loss_db - gain_db, pair.rays
    if rays and pair.state == "traced":
        rays = tuple(ray._replace(gain_db=ray.gain_db + gain_db) for ray in rays)
    elif rays:
        rays = (direct_ray(nodes, pair.a, pair.b, loss_db),)
    return replace(pair, gain_db=pair.gain_db + gain_db, path_loss_db=loss_db, rays=rays)


def _standing(scenario: Scenario, nodes: Nodes) -> Scenario:
    spots = zip(scenario.node, nodes.x_m.tolist(), nodes.y_m.tolist(), strict=False)
    listed = tuple(node.model_copy(update={"x": x, "y": y, "track": None}) for node, x, y in spots)
    links = tuple(k.model_copy(update={"ray_steps": None, "step_s": None}) for k in scenario.link)
    no_changes = {"track": (), "event": (), "mobility": Mobility(), "blockage": Blockage()}
    return scenario.model_copy(update={"node": listed, "link": links} | no_changes)

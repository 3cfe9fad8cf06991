"""What a user must know of a network before trusting a number from it."""

from functools import lru_cache

import numpy as np

from mmwtui.common.arrays import Bools
from mmwtui.common.notes import Note
from mmwtui.common.text import counted, name_list
from mmwtui.network.building_notes import building_notes
from mmwtui.network.reachability import has_path_over
from mmwtui.network.topology import Network
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.suspicious_values import suspicious_values
from mmwtui.scenario.unused_settings import unused_settings, was_set

_FARTHEST_HOP_M = 20_000


def scenario_notes(scenario: Scenario) -> tuple[str, ...]:
    """Those that hold for every drop."""
    links = _spare_links(scenario), _unsurveyed_links(scenario), _retuned_rays(scenario)
    drawn = _obstructed_links(scenario) if scenario.is_free_space else _drawn_links(scenario)
    heights, kept = _guessed_heights(scenario), _unmoved_losses(scenario)
    settings = *suspicious_values(scenario), *unused_settings(scenario)
    return (*scenario._provenance.notes, *filter(None, (*links, drawn, heights, kept)), *settings)


@lru_cache(maxsize=8)
def notes_on_scenario(network: Network) -> tuple[str, ...]:
    return scenario_notes(network.scenario)


@lru_cache(maxsize=8)
def network_notes(network: Network) -> tuple[Note, ...]:
    """The scenario's, and this drop's."""
    redrawn = Note.of("redrawn", times=network.redraws) if network.redraws else None
    own = filter(None, (redrawn, _outside_umi(network), _long_link(network)))
    inputs = (Note.of("input", text=text) for text in notes_on_scenario(network))
    return (*inputs, *own, *building_notes(network))


def not_there_note(network: Network, is_on: Bools) -> Note | None:
    return None if is_on.all() else Note.of("not_there", flows=network.flow_labels(~is_on))


def no_path_note(network: Network, reachable: Bools) -> Note | None:
    """On a doubtful layout, the nodes with no link and the flows with no path."""
    nodes, scenario = network.nodes, network.scenario
    unlinked = sorted(set(range(len(nodes))) - set(network.links.tx.tolist()))
    is_tiny = bool(0 < np.hypot(np.ptp(nodes.x_m), np.ptp(nodes.y_m)) < 3)
    if reachable.all() and not (unlinked or is_tiny):
        return None
    return Note.of(
        "no_path",
        is_tiny=is_tiny,
        unlinked=[nodes.names[node] for node in unlinked],
        lost=network.flow_labels(~reachable),
        drawn_flows=None if scenario.node else len(reachable),
        is_tree=scenario.traffic.routes == "tree",
        **({"has_mcs": True} if _lacks_an_mcs(network, ~reachable) else {}),
    )


def _lacks_an_mcs(network: Network, is_lost: Bools) -> bool:
    """Whether links below the lowest MCS leave one of these flows no path, even with no block."""
    if not network.scenario.radio.mcs:
        return False
    return bool((is_lost & ~has_path_over(network, network.budget.capacity_bits > 0)).any())


def _spare_links(scenario: Scenario) -> str | None:
    used = {frozenset((link.a, link.b)) for link in scenario.used_links()}
    spare = {frozenset((link.a, link.b)): f"{link.a}-{link.b}" for link in reversed(scenario.link)}
    if left_out := [name for ends, name in reversed(spare.items()) if ends not in used]:
        return f"Left out, since base stations need no link to each other: {name_list(left_out)}."
    return None


def _unsurveyed_links(scenario: Scenario) -> str | None:
    drawn = sum(scenario.draws_loss(link) and not link.state for link in scenario.used_links())
    if drawn and not scenario.building and "listed_links" not in scenario.radio.model_fields_set:
        return (
            f"{counted(drawn, 'listed link')} with no state may be drawn as obstructed. "
            'If they were surveyed, set radio.path_loss = "free-space", or to keep the shadowing, '
            'radio.listed_links = "los".'
        )
    return None


def _drawn_links(scenario: Scenario) -> str | None:
    radios = [link for link in scenario.used_links() if not link.wired_bps]
    advice = "draws them all again. Set paired=true to keep the others."
    if scenario.node and not radios:
        cause = (
            "No radio link is listed, so the links are drawn at random. If the sites see each "
            'other, set radio.path_loss = "free-space".'
        )
        if scenario.building:
            cause = (
                "The buildings decide line of sight, but the losses are drawn at random, unless "
                'radio.path_loss is "free-space".'
            )
        return (
            cause
            if scenario.is_paired
            else f"{cause} Adding, removing or reordering a site {advice}"
        )
    is_editable = not scenario._provenance.is_preset
    if is_editable and not scenario.is_paired and any(link.lacks_loss for link in radios):
        return f"Losses that are not listed are drawn at random. Adding or removing a link {advice}"
    return None


def _obstructed_links(scenario: Scenario) -> str | None:
    """What free space cannot tell."""
    radios = [link for link in scenario.used_links() if not link.wired_bps]
    if not (radios or scenario.building):
        return "No link or building is listed, so in free space every pair has line of sight."
    if nlos := [f"{k.a}-{k.b}" for k in radios if k.lacks_loss and k.state == "nlos"]:
        return (
            "Free space does not hold without line of sight, so these links have the three-state "
            f"model's median loss: {name_list(nlos)}. Give them path_loss_db, if you know it."
        )
    return None


def _unmoved_losses(scenario: Scenario) -> str | None:
    walk = scenario.mobility.speed_mps > 0
    moving = {
        *scenario.tracks(),
        *(name for name, kind in scenario.roster() if walk and kind == "ue"),
        *(n.name for n in scenario.node for k in "xy" if was_set(scenario, f"node.{n.name}.{k}")),
    }
    own = (k for k in scenario.used_links() if not (k.lacks_loss or k.ray_steps or k.wired_bps))
    if kept := [f"{k.a}-{k.b}" for k in own if {k.a, k.b} & moving]:
        return f"These links have their own loss, so moving does not change it: {name_list(kept)}."
    return None


def _guessed_heights(scenario: Scenario) -> str | None:
    if guessed := scenario.guessed_heights:
        return (
            f"No height is given for {guessed:,} of {counted(len(scenario.building), 'building')}, "
            f"so {scenario.buildings.default_height_m:g} m is taken. To see whether that matters, "
            "set buildings.default_height_m."
        )
    if was_set(scenario, "default_height_m"):
        return "buildings.default_height_m has no effect without a building that lacks a height."
    return None


def _retuned_rays(scenario: Scenario) -> str | None:
    if was_set(scenario, "carrier_hz") and any(link.rays for link in scenario.link):
        return (
            "radio.carrier_hz turns only the phases of rays with a delay. Their losses stay those "
            "of the carrier that was traced."
        )
    return None


def _outside_umi(network: Network) -> Note | None:
    scenario, nodes = network.scenario, network.nodes
    if scenario.radio.path_loss != "umi":
        return None
    listed = {frozenset((k.a, k.b)) for k in scenario.used_links() if not k.lacks_loss}
    names = nodes.names
    pairs = [p for p in network.pairs if frozenset((names[p.a], names[p.b])) not in listed]
    if not pairs:
        return None
    distance_m = np.array([pair.distance_m for pair in pairs])
    lower_m = np.array([min(nodes.height_m[pair.a], nodes.height_m[pair.b]) for pair in pairs])
    breaches = {
        "links shorter than 10 m": distance_m.min() < 10,
        "links longer than 5 km": distance_m.max() > 5000,
        "a link's lower end outside 1.5 to 22.5 m": lower_m.min() < 1.5 or lower_m.max() > 22.5,
        "a carrier above 100 GHz": scenario.radio.carrier_hz > 100e9,
    }
    if found := [breach for breach, is_there in breaches.items() if is_there]:
        return Note.of("outside_umi", cases=found)
    return None


def _long_link(network: Network) -> Note | None:
    names, radio_pairs = network.nodes.names, (pair for pair in network.pairs if not pair.wired_bps)
    longest = max(radio_pairs, key=lambda pair: pair.distance_m, default=None)
    if longest and longest.distance_m > _FARTHEST_HOP_M:
        a, b = names[longest.a], names[longest.b]
        return Note.of("long_link", a=a, b=b, km=longest.distance_m / 1000)
    return None

"""Settings that were changed from their defaults, and yet have no effect."""

from collections.abc import Iterator

from mmwtui.common.text import join_words
from mmwtui.scenario.entries import Link
from mmwtui.scenario.flow_settings import settings_of
from mmwtui.scenario.readers.toml_file import normalise_key
from mmwtui.scenario.schema import SECTIONS, Scenario
from mmwtui.scenario.sections import DEFAULT_HARDWARE, Cell, Hardware

_Unused = tuple[list[str], str]  # settings, and why they have no effect
_KIND_NAMES = {"bs": "base station", "rn": "relay", "ue": "UE"}
_DRAWN_CHANNEL_KEYS = ["radio.mean_clusters", "radio.rays_per_cluster", "radio.angle_spread_deg"]


def unused_settings(scenario: Scenario) -> list[str]:
    """Return a note for each cause."""
    notes = []
    for keys, cause in unused_by_cause(scenario):
        names = join_words([_display_name(key) for key in keys], "and")
        names = names.replace("a ", "A ", 1) if names.startswith("a ") else names
        notes.append(f"{names} {'has' if len(keys) == 1 else 'have'} no effect {cause}.")
    return notes


def unused_by_cause(scenario: Scenario) -> Iterator[_Unused]:
    """A setting is named under the first cause that applies."""
    changed = set(_changed(scenario)) - _used_by_saved_drop(scenario)
    causes = (
        _unused_kinds,
        _listed_losses,
        _models_not_in_use,
        _movement_not_in_use,
        _traffic,
        _layout,
    )
    for keys, cause in (unused for find in causes for unused in find(scenario)):
        if unused := [key for key in keys if key in changed]:
            changed -= set(unused)
            yield unused, cause


def was_set(scenario: Scenario, key: str) -> bool:
    """Whether the setting was overridden after the file was read, as by `--set`."""
    return any(
        normalise_key(given).endswith(normalise_key(key)) for given in scenario._provenance.settings
    )


def _display_name(key: str) -> str:
    return key.replace("node.", "a node's own ").replace("flow.", "a flow's own ")


def _changed(scenario: Scenario) -> Iterator[str]:
    for name, table in SECTIONS.items():
        defaults = dict(table()) | DEFAULT_HARDWARE.get(name, {})
        for key, value in getattr(scenario, name) or ():
            yield from [f"{name}.{key}"] * (value not in (None, defaults[key]))
    for node in scenario.node:
        defaults = scenario.hardware(node.kind)
        yield from (f"node.{key}" for key, value in node if value not in (None, defaults.get(key)))
    for key in ("packet_bits", "period_s"):
        yield from (f"flow.{key}" for flow in scenario.flow if getattr(flow, key))


def _used_by_saved_drop(scenario: Scenario) -> set[str]:
    """A saved drop keeps the settings that drew its losses. Report those only if overridden."""
    radios = [link for link in scenario.link if not link.wired_bps]
    drawn = [link for link in radios if link.path_loss_db is not None and link.state]
    is_saved = "seed" in scenario.model_fields_set and drawn
    is_whole = scenario.is_free_space or all(link.channel_seed is not None for link in drawn)
    if not (is_saved and is_whole):
        return set()
    keys = "radio.carrier_hz", *_loss_keys()
    return {key for key in keys if not was_set(scenario, key.partition(".")[2])}


def _loss_keys() -> list[str]:
    keys = ["radio.path_loss", "radio.rain_mm_per_h", *_hardware_keys("height_m")]
    return keys + _section_keys("three_state") + _section_keys("umi")


def _section_keys(section: str) -> list[str]:
    return [f"{section}.{key}" for key in SECTIONS[section].model_fields]


def _hardware_keys(key: str) -> list[str]:
    return [f"{holder}.{key}" for holder in (*_KIND_NAMES, "node")]


def _unused_kinds(scenario: Scenario) -> Iterator[_Unused]:
    present = {kind for _, kind in scenario.roster()}
    for kind, name in _KIND_NAMES.items():
        nodes = [node for node in scenario.node if node.kind == kind]
        if kind not in present:
            yield _section_keys(kind), f"where there is no {name}"
        own = [k for k in Hardware.model_fields if all(getattr(n, k) is not None for n in nodes)]
        yield [f"{kind}.{key}" for key in own if nodes], f"while each {name} has its own"
    if "ue" not in present:
        yield ["traffic.ue_relaying"], "where there is no UE"
        if scenario.blockage.links == "access":
            yield _section_keys("blockage"), 'where there is no UE, unless blockage.links is "all"'
    if scenario.node and all(n.chains or getattr(scenario, n.kind).chains for n in scenario.node):
        yield ["radio.chains"], "while each node has its own"


def _listed_losses(scenario: Scenario) -> Iterator[_Unused]:
    links = [link for link in scenario.used_links() if not link.wired_bps]
    if not (scenario.is_free_space or any(link.rays for link in links)):
        yield ["node.facing_deg"], "without [rays] or free space"
    if not links:
        if was_set(scenario, "listed_links"):
            yield ["radio.listed_links"], "where no radio link is listed"
        return
    is_traced = any(link.rays for link in links)
    given = "rays" if is_traced else "gain_db" if links[0].gain_db is not None else "path_loss_db"
    cause, unused = f"while the links have their own {given}", []
    if not any(link.lacks_loss for link in links):
        unused += ["radio.carrier_hz"] * (not is_traced)  # a trace's own file states its carrier
        unused += [key for key in _loss_keys() if key not in _used_by_geometry(scenario, links)]
    if not any(link.lacks_channel for link in links):
        unused += [*_DRAWN_CHANNEL_KEYS, "cell.paired"]
    beamforming = {end for link in links if link.gain_db is None for end in (link.a, link.b)}
    kinds = {kind for name, kind in scenario.roster() if name in beamforming}
    unused += [f"{kind}.array" for kind in _KIND_NAMES if kind not in kinds]
    yield unused + ["node.array"] * (not beamforming), cause
    outage = ["three_state.outage_per_m", "three_state.outage_offset", "three_state.max_loss_db"]
    yield [*outage, "umi.max_loss_db"], "on listed links, which always exist"


def _used_by_geometry(scenario: Scenario, links: list[Link]) -> list[str]:
    """Even a link with its own loss takes the direct ray in free space, and passes buildings."""
    has_direct_ray = scenario.is_free_space and any(link.lacks_channel for link in links)
    heights = _hardware_keys("height_m") * bool(has_direct_ray or scenario.building)
    return heights + ["radio.path_loss"] * has_direct_ray


def _movement_not_in_use(scenario: Scenario) -> Iterator[_Unused]:
    if scenario.traffic.routes != "tree":
        yield ["traffic.handover"], 'unless traffic.routes is "tree"'
    if not (scenario.moves or scenario.traffic.handover):
        yield ["mobility.update_s"], "while nothing moves"
    tracked = scenario.tracks()
    if all(name in tracked for name, kind in scenario.roster() if kind == "ue"):
        yield ["mobility.speed_mps"], "without a UE that has no track"


def _models_not_in_use(scenario: Scenario) -> Iterator[_Unused]:
    if (model := scenario.radio.path_loss) == "three-state":
        heights = _hardware_keys("height_m") * (not scenario.building)
        yield heights, 'without buildings, unless radio.path_loss is "umi" or "free-space"'
        yield _section_keys("umi"), 'unless radio.path_loss is "umi"'
    else:
        unused = _section_keys("three_state")
        if scenario.is_free_space:
            unused += _section_keys("umi") + ["radio.listed_links"] * was_set(
                scenario, "listed_links"
            )
            if not any(map(scenario.draws_channel, scenario.link)):
                unused += _DRAWN_CHANNEL_KEYS + ["cell.paired"] * bool(scenario.node)
        yield unused, f'while radio.path_loss is "{model}"'
    if not scenario.radio.interference:
        yield ["radio.precoding"], "while radio.interference is off"
    if not scenario.blockage.per_s:
        yield _section_keys("blockage"), "while blockage.per_s is 0"


def _traffic(scenario: Scenario) -> Iterator[_Unused]:
    traffic, flows = scenario.traffic, scenario.flow
    keys = "rate_bps", "arrivals", "packet_bits", "period_s", "deadline_s"
    own = [
        key
        for key in keys
        if all(getattr(flow, key) or (flow.trace and key != "deadline_s") for flow in flows)
    ]
    yield [f"traffic.{key}" for key in own if flows], "while each flow has its own"
    arrivals = [settings_of(flow, traffic).arrivals for flow in flows] or [traffic.arrivals]
    for kind, key in (("poisson", "packet_bits"), ("periodic", "period_s")):
        if kind not in arrivals:
            yield [f"traffic.{key}", f"flow.{key}"], f'unless arrivals are "{kind}"'
    if flows and all(flow.deadline_s or not settings_of(flow, traffic).rate_bps for flow in flows):
        yield ["traffic.deadline_s"], "while each flow with a fixed rate has its own"
    is_users_v = was_set(scenario, "v_factor") or not scenario._provenance.is_preset
    if is_users_v and (traffic.rate_bps or (flows and "rate_bps" in own)):
        yield ["traffic.v_factor"], "while every flow has a fixed rate"


def _layout(scenario: Scenario) -> Iterator[_Unused]:
    cell = scenario.cell or Cell()
    if cell.count == 1:
        yield ["cell.spacing_m"], "with one cell"
    if not cell.relays:
        yield ["cell.relay_distance_m"], "where there is no relay"
    if not cell.ues:
        yield ["cell.radius_m"], "where there is no UE"

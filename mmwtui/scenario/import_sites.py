"""Turning the sites and links of other programs' files into a scenario's nodes and links."""

import math
from pathlib import Path

from mmwtui.common.text import name_list
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.import_links import merge_links
from mmwtui.scenario.input_files import NONE
from mmwtui.scenario.limits import MAX_NODES
from mmwtui.scenario.node_name_checks import NameLookup
from mmwtui.scenario.positions import auto_layout, convert_degrees
from mmwtui.scenario.readers.formats import read_network_file
from mmwtui.scenario.readers.link_table import read_links
from mmwtui.scenario.readers.map_lines import links_from_lines
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario
from mmwtui.scenario.readers.site_table import read_sites
from mmwtui.scenario.readers.table import NetworkTables
from mmwtui.scenario.values import normalise_word


def import_sites(network: NetworkTables | None, source: Path, raw: RawScenario) -> None:
    """Set the scenario's nodes and links from `network`, or else from those that it lists."""
    link_tables, links_path = network or NetworkTables(), source
    if named := raw.options.links:
        links_path = Path(named)
        link_tables = (
            NetworkTables()
            if named == NONE
            else read_network_file(links_path, raw, is_for_links=True)
        )
        if named != NONE and not (link_tables.links or link_tables.lines):
            raise InputError(f"{links_path}: it holds no links. Name another file in sites.links.")
    if network and not network.sites:
        raise InputError(f"{source}: it holds no sites. Add a point for each.")
    sites = raw.entries("node")
    if network and network.sites:
        sites = read_sites(network.sites, raw, has_links=link_tables.links is not None)
    convert_degrees(sites, source, raw)
    map_links = links_from_lines(link_tables, sites, links_path, raw) if link_tables.lines else None
    raw.names = [site.name for site in sites]
    raw.lookup = NameLookup(raw.names)
    tables = filter(None, (link_tables.links, map_links))
    links = [link for table in tables for link in read_links(table, raw.names, raw)]
    if not sites:
        if links or raw.options.model_fields_set - {"encoding", "xy_unit"}:
            raise InputError(f"{raw.path}: [sites] has no sites to act on. Set sites.file.")
        return
    if network and "x" not in sites[0].values:
        _check_count(sites, source)
        auto_layout(sites, links, source, raw)
    kept = _nearby(sites, raw)
    _check_count(kept, source)
    _assign_kinds(kept, source, raw, is_from_file=network is not None)
    if network or kept is not sites:
        raw.set_entries(
            "node", kept, network.sites.where() if network and network.sites else str(source)
        )
    raw.excluded = set(raw.names) - {site.name for site in kept}
    if links or (raw.excluded and raw.entries("link")):
        merge_links(links, kept, links_path, raw)


def _find(name: str, sites: list[Entry], key: str) -> Entry:
    by_name = {site.name: site for site in sites}
    if found := NameLookup(by_name).get(name):
        return by_name[found]
    raise InputError(f"setting sites.{key}: there is no site {name!r}. {suggest(name, by_name)}")


def _nearby(sites: list[Entry], raw: RawScenario) -> list[Entry]:
    options = raw.options
    if options.within_m is None:
        if options.around:
            raise InputError("setting sites.around: it needs sites.within_m, the distance to keep.")
        return sites
    if options.around:
        centre = _find(options.around, sites, "around")
    elif options.base_stations:
        centre = _find(options.base_stations[0], sites, "base_stations")
    else:
        centre = next((s for s in sites if normalise_word(s.values.get("kind")) == "bs"), sites[0])
    try:
        origin = centre.values["x"], centre.values["y"]
        distances = [math.dist((site.values["x"], site.values["y"]), origin) for site in sites]
    except (KeyError, TypeError, OverflowError):  # validation will report the bad position
        return sites
    return [site for site, m in zip(sites, distances, strict=True) if m <= options.within_m]


def _check_count(sites: list[Entry], source: Path) -> None:
    if len(sites) > MAX_NODES:
        raise InputError(
            f"{source}: {len(sites):,} sites are past the limit of {MAX_NODES:,}. Keep those near "
            f"one, as with --set sites.around={sites[0].name} --set sites.within_m=300."
        )


def _assign_kinds(sites: list[Entry], source: Path, raw: RawScenario, is_from_file: bool) -> None:
    chosen = raw.options.base_stations or ()
    stations = [_find(name, sites, "base_stations") for name in chosen]
    has_no_kinds = is_from_file and not any("kind" in site.values for site in sites)
    if has_no_kinds and not stations:
        around = raw.options.around
        stations = [_find(around, sites, "around") if around else sites[0]]
        raw.note(
            source,
            f"it gives no kinds, so {stations[0].name!r} is the base station and the rest "
            "are relays. Set sites.base_stations, or add a column kind.",
        )
    blank = [site for site in sites if is_from_file and "kind" not in site.values]
    if not has_no_kinds and (names := [site.name for site in blank if site not in stations]):
        raw.note(source, f"sites with no kind are taken as relays: {name_list(names, most=3)}.")
    for site in sites if is_from_file else ():
        site.values.setdefault("kind", "rn")
    for site in sites if stations else ():
        if normalise_word(site.values.get("kind")) == "bs":
            site.values["kind"] = "rn"
    for site in stations:
        site.values["kind"] = "bs"

"""Terragraph topologies. A site is half duplex as a whole, so its radios become one node."""

from pathlib import Path
from typing import Any

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError
from mmwtui.scenario.node_name_checks import NameLookup
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import NetworkTables, as_cell, as_text, table_of

_CLIENT, _ETHERNET = ("1", "cn"), ("2", "ethernet")
_Record = dict[str, Any]


def is_topology(data: Any) -> bool:
    return isinstance(data, dict) and {"sites", "nodes"} <= data.keys()


def read_topology(data: _Record, path: Path, raw: RawScenario) -> NetworkTables:
    """Ignore `is_alive`, which is false in a saved file, and `altitude`, which is above sea."""
    sites, radios, links = (_records(data, key, path) for key in ("sites", "nodes", "links"))
    at_site: dict[str, list[_Record]] = {_text(site, "name"): [] for site in sites}
    site_of, lookup = {}, NameLookup(at_site)
    for radio in radios:
        name, site = _text(radio, "name"), _text(radio, "site_name")
        site = lookup.get(site) or site
        if site in at_site:
            at_site[site].append(radio)
        else:
            raw.errors.append(f"{path}, node {name!r}: there is no site {site!r}.")
        site_of[name] = site if site in at_site else None
    if unused := [name for name, own in at_site.items() if not own]:
        count = counted(len(unused), "site")
        raw.note(path, f"left out {count} with no radio: {name_list(unused)}.")
    used = [(site, at_site[_text(site, "name")]) for site in sites if at_site[_text(site, "name")]]
    if not used:
        raise InputError(f"{path}: no site has a node. Add some.")
    records = [(f"site {_text(site, 'name')!r:.40}", _site(site, own)) for site, own in used]
    if not any(record["lat"] or record["lon"] for _, record in records):  # it has no positions
        for _, record in records:
            del record["lat"], record["lon"]
    raw.note(path, "each site has as many RF chains as radios. Set node.NAME.chains to change one.")
    hops = []
    for number, link in enumerate(links, start=1):
        ends = [_text(link, key) for key in ("a_node_name", "z_node_name")]
        for end in (end for end in ends if end not in site_of):
            raw.errors.append(f"{path}, link {number}: there is no node {end!r}.")
        a, b = map(site_of.get, ends)
        if a != b and None not in (a, b):  # a link within a site is left out
            medium = {"medium": "wired"} if _text(link, "link_type").lower() in _ETHERNET else {}
            hops.append((f"link {number}", {"a": a, "b": b} | medium))
    link_table = table_of(path, "links", hops) if hops else None
    return NetworkTables(table_of(path, "sites", records), link_table)


def _records(data: _Record, key: str, path: Path) -> list[_Record]:
    items = data.get(key) or []
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise InputError(f"{path}: {key!r} should be a list of objects.")
    return items


def _text(record: _Record, key: str) -> str:
    value = record.get(key)
    return "" if isinstance(value, dict | list) else as_text(as_cell(value))


def _site(site: _Record, radios: list[_Record]) -> _Record:
    location = site["location"] if isinstance(site.get("location"), dict) else {}
    is_pop = any(_text(radio, "pop_node").lower() in ("true", "1") for radio in radios)
    is_client = all(_text(radio, "node_type").lower() in _CLIENT for radio in radios)
    # Later topologies have one node for a box of several sectors, each with its address.
    addresses = [radio.get("wlan_mac_addrs") for radio in radios]
    lat, lon = (location.get(key) for key in ("latitude", "longitude"))
    return {
        "name": _text(site, "name"),
        "kind": "bs" if is_pop else "ue" if is_client else "rn",
        "lat": lat if isinstance(lat, int | float | str) else None,
        "lon": lon if isinstance(lon, int | float | str) else None,
        "chains": sum(len(own) if own and isinstance(own, list) else 1 for own in addresses),
    }

"""Terragraph topologies. A site is half duplex as a whole, so its radios become one node."""

from pathlib import Path
from typing import Any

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
    site_of, lookup, strays = {}, NameLookup(at_site), []
    for radio in radios:
        if site := lookup.get(_text(radio, "site_name")):
            at_site[site].append(radio)
            site_of[_text(radio, "name")] = site
        else:
            strays.append(_text(radio, "name"))
    raw.leave_out(path, "node", "at a site that is not listed", strays)
    raw.leave_out(path, "site", "with no radio", [name for name in at_site if not at_site[name]])
    used = [(each, own) for each in sites if (own := at_site[_text(each, "name")])]
    if not used:
        raise InputError(f"{path}: no site has a node. Add some.")
    records = [(f"site {_text(site, 'name')!r:.40}", _site(site, own)) for site, own in used]
    raw.note(path, "each site has as many RF chains as radios. Set node.NAME.chains to change one.")
    use_terragraph_band(path, raw)
    hops = {}
    for number, link in enumerate(links, start=1):
        ends = sorted(_text(link, key) for key in ("a_node_name", "z_node_name"))
        a, b = sorted(site_of.get(end, end) for end in ends)
        if a != b:  # a link within a site is left out
            medium = {"medium": "wired"} if _text(link, "link_type").lower() in _ETHERNET else {}
            hops[*ends, bool(medium)] = f"link {number}", {"a": a, "b": b} | medium
    link_table = table_of(path, "links", hops.values()) if hops else None
    return NetworkTables(table_of(path, "sites", records), link_table)


def use_terragraph_band(path: Path, raw: RawScenario) -> None:
    if raw.default_radio(carrier_hz=60e9, bandwidth_hz=2.16e9, mcs="terragraph"):
        raw.note(
            path,
            "it is Terragraph's, so the defaults are 60 GHz, a bandwidth of 2.16 GHz and "
            'mcs = "terragraph".',
        )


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
    lat, lon = (_text(location, key) for key in ("latitude", "longitude"))
    is_placed = {lat, lon} - {"", "0"}  # zeros stand for no position
    return {
        "name": _text(site, "name"),
        "kind": "bs" if is_pop else "ue" if is_client else "rn",
        **({"lat": lat, "lon": lon} if is_placed else {}),
        "chains": sum(len(own) if own and isinstance(own, list) else 1 for own in addresses),
    }

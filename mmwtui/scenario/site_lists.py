"""Sites and links from other programs' files, fitted to the model."""

import math
from pathlib import Path

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.limits import MAX_NODES
from mmwtui.scenario.positions import invent_positions, lay_flat
from mmwtui.scenario.readers.draft import Draft, Entry
from mmwtui.scenario.readers.drawn_lines import joined_sites
from mmwtui.scenario.readers.formats import read_plan
from mmwtui.scenario.readers.link_table import read_links
from mmwtui.scenario.readers.site_table import read_sites
from mmwtui.scenario.readers.table import Plan
from mmwtui.scenario.references import Spellings
from mmwtui.scenario.sources import NOTHING
from mmwtui.scenario.values import plain_name, plain_word


def take_sites(plan: Plan | None, source: Path, draft: Draft) -> None:
    """From the plan, or else those that the scenario lists; and the links that go with them."""
    linking, links_path = plan or Plan(), source
    if named := draft.sites.links:
        links_path = Path(named)
        linking = Plan() if named == NOTHING else read_plan(links_path, draft, is_for_links=True)
        if named != NOTHING and not (linking.links or linking.lines):
            raise InputError(f"{links_path}: it holds no links. Name another file in sites.links.")
    if plan and not plan.sites:
        raise InputError(f"{source}: it holds no sites. Add a point for each.")
    sites = draft.entries("node")
    if plan and plan.sites:
        sites = read_sites(plan.sites, draft, has_links=linking.links is not None)
    lay_flat(sites, source, draft)
    drawn = joined_sites(linking.lines, links_path, draft) if linking.lines else None
    draft.names = list(map(name_of, sites))
    draft.lookup = Spellings(draft.names)
    tables = filter(None, (linking.links, drawn))
    links = [link for table in tables for link in read_links(table, draft.names, draft)]
    if not sites:
        if links or draft.sites.model_fields_set - {"encoding"}:
            raise InputError(f"{draft.path}: [sites] has no sites to act on. Set sites.file.")
        return
    if plan and "x" not in sites[0].values:
        _check_count(sites, source)
        invent_positions(sites, links, source, draft)
    kept = _nearby(sites, draft)
    _check_count(kept, source)
    _give_kinds(kept, source, draft, is_from_file=plan is not None)
    if plan or kept is not sites:
        draft.take("node", kept, plan.sites.where() if plan and plan.sites else str(source))
    draft.gone = set(draft.names) - set(map(name_of, kept))
    if links or (draft.gone and draft.entries("link")):
        _take_links(links, kept, links_path, draft)


def _take_links(links: list[Entry], sites: list[Entry], source: Path, draft: Draft) -> None:
    """A [[link]] of the scenario replaces the file's between the same two sites."""
    listed = draft.entries("link")
    if draft.data.get("link") and not listed:
        raise InputError(f"{draft.locate(('link',))}: write each one under [[link]].")
    replaced = {draft.ends_of(link) for link in listed}
    kept = [link for link in listed if not draft.ends_of(link) & draft.gone]
    fitted = fitted_links(links, sites, source, draft)
    kept += [link for link in fitted if draft.ends_of(link) not in replaced]
    draft.take("link", kept, str(source))
    if has_radios(listed + links) and not has_radios(kept):
        raise InputError(f"{source}: none of its radio links is left. Keep more sites, or relays.")
    if has_radios(links) and isinstance(radio := draft.data.setdefault("radio", {}), dict):
        radio.setdefault("listed_links", "los")
    if links and not has_radios(kept):
        draft.note(source, "it lists only wires, so the radio links are drawn at random.")


def fitted_links(links: list[Entry], sites: list[Entry], source: Path, draft: Draft) -> list[Entry]:
    """In the order of their sites, so that the same links get the same draws from any file.

    Those to a site that is gone, or by radio between two UEs, are left out.
    """
    kinds = {name_of(site): plain_word(site.values.get("kind")) for site in sites}
    order = {name: k for k, name in enumerate(kinds)}
    fitted: dict[str, tuple[list[int], Entry]] = {}
    between_ues = {}
    for link in links:
        a, b = (draft.lookup.get(link.values[end]) or link.values[end] for end in "ab")
        if kinds.get(a) == kinds.get(b) == "ue" and a != b and "wired_bps" not in link.values:
            between_ues[frozenset((a, b))] = f"{a}-{b}"
        elif not {a, b} & draft.gone:
            if order.get(a, -1) > order.get(b, len(order)) and "rays" not in link.values:
                a, b = b, a
            values = link.values | {"a": a, "b": b}
            place = sorted(order.get(end, len(order)) for end in (a, b))
            fitted.setdefault(repr(values), (place, Entry(values, link.where)))
    if between_ues:
        draft.note(
            source,
            f"left out {counted(len(between_ues), 'link')} between two UEs, which the model does "
            f"not have: {name_list(between_ues.values(), most=3)}.",
        )
    return [link for _, link in sorted(fitted.values(), key=lambda placed: placed[0])]


def name_of(site: Entry) -> str:
    return str(plain_name(site.values.get("name")))


def has_radios(links: list[Entry]) -> bool:
    return any("wired_bps" not in link.values for link in links)


def _find(name: str, sites: list[Entry], key: str) -> Entry:
    by_name = {name_of(site): site for site in sites}
    if found := Spellings(by_name).get(name):
        return by_name[found]
    raise InputError(f"setting sites.{key}: there is no site {name!r}. {suggest(name, by_name)}")


def _nearby(sites: list[Entry], draft: Draft) -> list[Entry]:
    options = draft.sites
    if options.within_m is None:
        if options.around:
            raise InputError("setting sites.around: it needs sites.within_m, the distance to keep.")
        return sites
    if options.around:
        centre = _find(options.around, sites, "around")
    elif options.base_stations:
        centre = _find(options.base_stations[0], sites, "base_stations")
    else:
        centre = next((s for s in sites if plain_word(s.values.get("kind")) == "bs"), sites[0])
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
            f"one, as with --set sites.around={name_of(sites[0])} --set sites.within_m=300."
        )


def _give_kinds(sites: list[Entry], source: Path, draft: Draft, is_from_file: bool) -> None:
    chosen = draft.sites.base_stations or ()
    stations = [_find(name, sites, "base_stations") for name in chosen]
    has_no_kinds = is_from_file and not any("kind" in site.values for site in sites)
    if has_no_kinds and not stations:
        around = draft.sites.around
        stations = [_find(around, sites, "around") if around else sites[0]]
        draft.note(
            source,
            f"it gives no kinds, so {name_of(stations[0])!r} is the base station and the rest "
            "are relays. Set sites.base_stations, or add a column kind.",
        )
    for site in sites if stations else ():
        if has_no_kinds or plain_word(site.values.get("kind")) == "bs":
            site.values["kind"] = "rn"
    for site in stations:
        site.values["kind"] = "bs"

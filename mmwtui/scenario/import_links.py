"""Turning the links that a file lists into a scenario's links, without the stray ones."""

from collections import Counter
from pathlib import Path

from mmwtui.common.text import name_list
from mmwtui.errors import InputError, did_you_mean, nearest
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario
from mmwtui.scenario.values import normalise_word


def merge_links(links: list[Entry], sites: list[Entry], source: Path, raw: RawScenario) -> None:
    """Merge in the file's links. A [[link]] replaces the file's link between the same sites."""
    listed = raw.entries_to_extend("link")
    replaced = {raw.ends_of(link) for link in listed}
    kept = [link for link in listed if not raw.ends_of(link) & raw.excluded]
    usable = usable_links(links, sites, source, raw)
    kept += [link for link in usable if raw.ends_of(link) not in replaced]
    raw.set_entries("link", kept, str(source))
    if has_radios(listed + links) and not (has_radios(kept) or raw.errors):
        raise InputError(f"{source}: none of its radio links is left. Keep more sites, or relays.")
    if has_radios(links):
        raw.default_radio(listed_links="los")
    # Someone has surveyed them, so nothing is drawn unless the scenario names a model.
    if any(link.values.keys() <= {"a", "b", "state", "path_loss_db"} for link in usable):
        raw.default_radio(path_loss="free-space")


def usable_links(
    links: list[Entry], sites: list[Entry], source: Path, raw: RawScenario
) -> list[Entry]:
    """Sort the links by their sites, so that they get the same random draws from any file."""
    order = {site.name: k for k, site in enumerate(sites)}
    usable: dict[str, Entry] = {}
    for link in _without_strays(links, sites, source, raw):
        a, b = link.values["a"], link.values["b"]
        is_turned = order[a] > order[b] and "rays" not in link.values
        values = link.values | ({"a": b, "b": a} if is_turned else {})
        usable.setdefault(repr(values), Entry(values, link.where))
    return sorted(usable.values(), key=lambda link: sorted(order[link.values[e]] for e in "ab"))


def has_radios(links: list[Entry]) -> bool:
    return any("wired_bps" not in link.values for link in links)


def _without_strays(
    links: list[Entry], sites: list[Entry], source: Path, raw: RawScenario
) -> list[Entry]:
    """Each end is spelt as its site is. A link to a site beyond sites.within_m needs no note."""
    kinds = {site.name: normalise_word(site.values.get("kind")) for site in sites}
    wired = {raw.ends_of(link) for link in links if not has_radios([link])}
    strays: dict[str, dict[frozenset[str], str]] = {}
    kept = []
    for link in links:
        a, b = (raw.lookup.get(link.values[end]) or link.values[end] for end in "ab")
        is_radio, ends = has_radios([link]), frozenset((a, b))
        causes = {
            "to a site that is not listed": not ends <= kinds.keys(),
            "from a site to itself": a == b,
            "by radio beside a wire, which serves in its place": is_radio and ends in wired,
            "between two UEs, which the model does not have": (
                is_radio and kinds.get(a) == kinds.get(b) == "ue"
            ),
        }
        if ends & raw.excluded:
            continue
        if why := next((cause for cause in causes if causes[cause]), None):
            strays.setdefault(why, {})[ends] = f"{a}-{b}"
        else:
            kept.append(Entry(link.values | {"a": a, "b": b}, link.where))
    for why, names in strays.items():
        unknown = min(next(iter(names)) - kinds.keys(), default="")
        advice = did_you_mean(near) if (near := unknown and nearest(unknown, kinds)) else ""
        raw.leave_out(source, "link", why, list(names.values()), advice)
    _note_parallel(kept, source, raw)
    return kept


def _note_parallel(links: list[Entry], source: Path, raw: RawScenario) -> None:
    """A link that is listed once each way is no more than one link."""
    counts = Counter((link.values["a"], link.values["b"]) for link in links)
    if parallel := [f"{a}-{b}" for (a, b), count in counts.items() if count > 1]:
        raw.note(
            source,
            f"two sites can have only one link, so parallel ones count as one, and not as the sum "
            f"of their rates: {name_list(parallel, most=3)}.",
        )

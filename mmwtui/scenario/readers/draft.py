"""A scenario's data while it is read: unchecked, with where each part stood."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from mmwtui.scenario.faults import Place, describe_place
from mmwtui.scenario.provenance import Survey
from mmwtui.scenario.references import Spellings
from mmwtui.scenario.sources import Sites
from mmwtui.scenario.values import plain_name


class Entry(NamedTuple):
    """A site or a link, with the keys that it would have in TOML."""

    values: dict[str, Any]
    where: str  # 'sites.csv, line 3'


@dataclass
class Draft:
    path: Path
    data: dict[str, Any] = field(default_factory=dict)  # as a TOML scenario would hold it
    locate_in_file: Callable[[Place], str] = describe_place
    sites: Sites = field(default_factory=Sites)  # how to read
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    surveys: dict[str, Survey] = field(default_factory=dict)
    gone: set[str] = field(default_factory=set)  # sites left out, for being too far
    names: list[str] = field(default_factory=list)  # of all sites, those too
    lookup: Spellings = field(default_factory=lambda: Spellings(()))  # of `names`
    used: set[str] = field(default_factory=set)  # the options that had an effect
    _wheres: dict[Place, str] = field(default_factory=dict)

    def take(self, key: str, entries: list[Entry], where: str) -> None:
        """As the whole list of nodes or of links."""
        self.data[key] = [entry.values for entry in entries]
        self._wheres |= {(key, number): entry.where for number, entry in enumerate(entries)}
        self._wheres[(key,)] = where

    def entries(self, key: str) -> list[Entry]:
        """No entries, if the list is malformed; the checks will say how."""
        items = self.data.get(key)
        if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
            return []
        return [Entry(item, self.locate((key, number))) for number, item in enumerate(items)]

    def locate(self, place: Place) -> str:
        if where := self._wheres.get(place[:2]):
            return ", ".join([where, *map(str, place[2:3])])
        return f"{self.path}, {self.locate_in_file(place)}"

    def ends_of(self, link: Entry) -> frozenset[str]:
        names = (str(plain_name(link.values.get(end))) for end in "ab")
        return frozenset(self.lookup.get(name) or name for name in names)

    def use(self, key: str) -> Any:
        self.used.add(key)
        return getattr(self.sites, key)

    def note(self, source: Path, text: str) -> None:
        if (note := f"{source.name}: {text}") not in self.notes:
            self.notes.append(note)

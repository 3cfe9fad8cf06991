"""A scenario's data before validation, with the file and line that each part came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from mmwtui.common.text import counted, name_list
from mmwtui.errors import LINE_BREAK, InputError
from mmwtui.scenario.input_files import Sites
from mmwtui.scenario.node_name_checks import NameLookup
from mmwtui.scenario.provenance import GeoPosition
from mmwtui.scenario.validation_errors import KeyPath, describe_place
from mmwtui.scenario.values import normalise_name


class Entry(NamedTuple):
    """A site, a link or a building, with the keys that it would have in TOML."""

    values: dict[str, Any]
    where: str  # 'sites.csv, line 3'

    @property
    def name(self) -> str:
        return str(normalise_name(self.values.get("name")))

    @property
    def position(self) -> tuple[float, float] | None:
        """None unless both are numbers. Validation reports the others."""
        x, y = self.values.get("x"), self.values.get("y")
        if isinstance(x, int | float) and isinstance(y, int | float) and abs(x) + abs(y) < 1e300:
            return x, y
        return None


@dataclass
class RawScenario:
    path: Path
    data: dict[str, Any] = field(default_factory=dict)  # as a TOML scenario would hold it
    locate_in_file: Callable[[KeyPath], str] = describe_place
    options: Sites = field(default_factory=Sites)  # the [sites] table
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    geo_positions: dict[str, GeoPosition] = field(default_factory=dict)
    are_sites_projected: bool = False  # their x and y were made from degrees
    left_out: list[str] = field(default_factory=list)  # those notes, which may explain an error
    excluded: set[str] = field(default_factory=set)  # the sites beyond sites.within_m
    names: list[str] = field(default_factory=list)  # of all sites, even the excluded
    lookup: NameLookup = field(default_factory=lambda: NameLookup(()))  # of `names`
    used_options: set[str] = field(default_factory=set)  # the options that had an effect
    _locations: dict[KeyPath, str] = field(default_factory=dict)

    def set_entries(self, key: str, entries: list[Entry], where: str) -> None:
        """Replace the whole list of nodes, of links or of buildings."""
        self.data[key] = [entry.values for entry in entries]
        self._locations |= {(key, number): entry.where for number, entry in enumerate(entries)}
        self._locations[(key,)] = where

    def entries(self, key: str) -> list[Entry]:
        """Return a list's entries, or none if it is malformed, which validation reports."""
        items = self.data.get(key)
        if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
            return []
        return [Entry(item, self.locate((key, number))) for number, item in enumerate(items)]

    def entries_to_extend(self, key: str) -> list[Entry]:
        """A malformed list is refused here, since a file's entries would replace it unseen."""
        listed = self.entries(key)
        if self.data.get(key) and not listed:
            raise InputError(f"{self.locate((key,))}: write each one under [[{key}]].")
        return listed

    def locate(self, place: KeyPath) -> str:
        if where := self._locations.get(place[:2]):
            return ", ".join([where, *map(str, place[2:3])])
        return f"{self.path}, {self.locate_in_file(place)}"

    def ends_of(self, link: Entry) -> frozenset[str]:
        names = (str(normalise_name(link.values.get(end))) for end in "ab")
        return frozenset(self.lookup.get(name) or name for name in names)

    def use_option(self, key: str) -> Any:
        self.used_options.add(key)
        return getattr(self.options, key)

    def note(self, source: Path, text: str) -> None:
        if (note := f"{source.name}: {text}") not in self.notes:
            self.notes.append(note)

    def leave_out(
        self, source: Path, noun: str, why: str, names: Sequence[str], advice: str = ""
    ) -> None:
        """A stray entry does not refuse its file."""
        if names:
            count, listed = counted(len(names), noun), name_list(dict.fromkeys(names), most=3)
            self.note(source, text := f"left out {count} {why}: {listed}. {advice}".rstrip())
            self.left_out.append(f"{source.name}: {text}")

    def with_left_out(self, error: InputError) -> InputError:
        return InputError(LINE_BREAK.join([str(error), *dict.fromkeys(self.left_out)]))

    def default_radio(self, **values: Any) -> bool:
        """What a file implies, unless the scenario says otherwise. Returns whether any applies."""
        radio = self.data.setdefault("radio", {})
        new = {k: v for k, v in values.items() if isinstance(radio, dict) and k not in radio}
        for key, value in new.items():
            radio[key] = value
        return bool(new)

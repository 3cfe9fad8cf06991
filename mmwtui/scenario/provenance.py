"""What a scenario records about the files that it was read from."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple


class GeoPosition(NamedTuple):
    """A site's latitude and longitude, and the x and y in metres that correspond to them."""

    lat: float
    lon: float
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Provenance:
    notes: tuple[str, ...] = ()  # on what was guessed or left out
    geo_positions: Mapping[str, GeoPosition] = field(default_factory=dict)  # by the node's name
    settings: Mapping[str, Any] = field(default_factory=dict)  # the overrides so far
    path: Path | None = None
    reload: Callable[[Mapping[str, Any]], Any] | None = None  # loads it with other settings
    is_preset: bool = False

    @property
    def cache_key(self) -> Hashable:
        """Distinguishes equal scenarios whose notes, degrees, settings or file differ."""
        return self.notes, tuple(self.geo_positions.items()), frozenset(self.settings), self.path

    def __eq__(self, other: object) -> bool:
        """Scenarios with the same content are equal, however they were read."""
        return isinstance(other, Provenance)

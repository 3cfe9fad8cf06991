"""What a scenario remembers of the files that it was read from."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple


class Survey(NamedTuple):
    """Where a site stands on the globe, and the metres that stand for that."""

    lat: float
    lon: float
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Provenance:
    notes: tuple[str, ...] = ()  # on what was guessed or left out
    surveys: Mapping[str, Survey] = field(default_factory=dict)  # by the node's name
    settings: Mapping[str, Any] = field(default_factory=dict)  # laid over the file so far
    path: Path | None = None
    reload: Callable[[Mapping[str, Any]], Any] | None = None  # with other settings

    @property
    def account(self) -> Hashable:
        """For a cache, to tell apart equal scenarios whose notes, degrees or file differ."""
        return self.notes, tuple(self.surveys.items()), frozenset(self.settings), self.path

    def __eq__(self, other: object) -> bool:
        """Two scenarios that say the same are equal, however they were read."""
        return isinstance(other, Provenance)

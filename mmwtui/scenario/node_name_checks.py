"""Checking that the nodes named by links, flows and events exist and can be used that way."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from mmwtui.errors import suggest
from mmwtui.scenario.entries import Event, Flow, Link, Track
from mmwtui.scenario.sections import Table
from mmwtui.scenario.validation_errors import MAX_ERRORS_SHOWN, KeyPath, ScenarioError
from mmwtui.scenario.values import KINDS

_Entry = TypeVar("_Entry", bound=Table)
_EXCLUSIVE_KEYS = ("wired_bps", "rays", "gain_db")  # a link with one of these takes no other value


class NameLookup:
    """Looks up names, ignoring letter case unless that is ambiguous."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._by_casefold: dict[str, list[str]] = {}
        for name in self.names:
            self._by_casefold.setdefault(name.casefold(), []).append(name)

    def get(self, name: str) -> str | None:
        if name in self.names:
            return name
        matches = self._by_casefold.get(name.casefold(), [])
        return matches[0] if len(matches) == 1 else None


class References:
    def __init__(self, roster: Sequence[tuple[str, str]]) -> None:
        self.errors: list[ScenarioError] = []
        self._kinds: dict[str, str] = {}
        self._links: dict[frozenset[str], tuple[int, Link]] = {}
        self._lists_all_links = False
        for number, (name, kind) in enumerate(roster):
            if name in self._kinds:
                self._report(("node", number, "name"), f"the name {name!r} is taken. Rename one.")
            self._kinds[name] = kind
        self._lookup = NameLookup(self._kinds)

    def checked(
        self,
        links: Sequence[Link | None],
        flows: Sequence[Flow | None],
        events: Sequence[Event | None],
    ) -> dict[str, Sequence[Table]]:
        """Return the entries with each name spelt as its node is. None marks an invalid entry."""
        valid_links = self._each(links, self._link)
        radios = [link for link in valid_links if not link.wired_bps]
        if radios and len(valid_links) == len(links):
            self._lists_all_links = True
            if all(self._kinds[link.a] == self._kinds[link.b] == "bs" for link in radios):
                self._report(("link",), "every radio link joins two base stations. Add another.")
        return {
            "link": valid_links,
            "flow": self._each(flows, self._flow),
            "event": self._each(events, self._event),
        }

    def checked_tracks(self, tracks: Sequence[Track]) -> list[Track]:
        def check(number: int, track: Track) -> Track:
            [name] = self._find([(track.node, ("track", number, "node"))])
            if (track.enters_s or 0) > (math.inf if track.leaves_s is None else track.leaves_s):
                raise ScenarioError(("track", number), "it leaves before it enters. Swap the two.")
            return track.model_copy(update={"node": name})

        return self._each(tracks, check)

    def _each(
        self, entries: Sequence[_Entry | None], check: Callable[[int, _Entry], _Entry]
    ) -> list[_Entry]:
        valid = []
        for number, entry in enumerate(entries):
            try:
                valid += [check(number, entry)] if entry else []
            except ScenarioError as error:
                self.errors.append(error.with_traceback(None))
        return valid

    def _report(self, place: KeyPath, message: str) -> None:
        self.errors.append(ScenarioError(place, message))

    def _find(self, named: Sequence[tuple[str, KeyPath]]) -> list[str]:
        """Look up the names. Record an error for each unknown one, and raise the last."""
        found = [self._lookup.get(name) for name, _ in named]
        for (name, place), spelling in zip(named, found, strict=True):
            if spelling is None:
                advice = suggest(name, self._kinds) if len(self.errors) < MAX_ERRORS_SHOWN else ""
                self._report(place, f"there is no node {name!r}. {advice}")
        if None in found:
            raise self.errors.pop()
        return list(filter(None, found))

    def _link(self, number: int, link: Link) -> Link:
        place = ("link", number)
        a, b = self._find([(link.a, (*place, "a")), (link.b, (*place, "b"))])
        link = link.model_copy(update={"a": a, "b": b})
        self._check_linkable(a, b, place, KINDS if link.wired_bps else ("bs", "rn"))
        given = list(link.model_dump(exclude={"a", "b", "ray_steps", "step_s"}, exclude_none=True))
        if (link.ray_steps or link.step_s) and not (link.ray_steps and link.step_s and link.rays):
            raise ScenarioError(place, "ray_steps goes with step_s and rays. Give all three.")
        if len(given) > 1 and (alone := [key for key in _EXCLUSIVE_KEYS if key in given]):
            others = ", ".join(key for key in given if key != alone[0])
            raise ScenarioError(place, f"{alone[0]} replaces {others}. Give it alone.")
        first, earlier = self._links.setdefault(frozenset((a, b)), (number, link))
        earlier = earlier if earlier.a == a else earlier.reversed()
        if first != number and (key := _difference(earlier, link)):
            message = f"{a!r} and {b!r} are linked twice, and the entries disagree on {key}."
            raise ScenarioError(
                place, f"{message} A link works both ways: keep one.", ("link", first)
            )
        return link

    def _check_linkable(self, a: str, b: str, place: KeyPath, with_own_kind: Sequence[str]) -> None:
        kind = self._kinds[a]
        if a == b:
            raise ScenarioError(place, f"{a!r} cannot be linked to itself. Name another node.")
        if kind == self._kinds[b] and kind in ("bs", "ue") and kind not in with_own_kind:
            raise ScenarioError(
                place,
                f"{a!r} and {b!r} would make a {kind.upper()}-{kind.upper()} link, which the model "
                "does not have. Remove it, or make one of them a relay.",
            )

    def _flow(self, number: int, flow: Flow) -> Flow:
        if flow.each_ue and (flow.source or flow.destination):
            message = "it stands for the source and the destination. Remove it, or those two."
            raise ScenarioError(("flow", number, "each_ue"), message)
        if flow.each_ue:
            return flow
        if not (flow.source and flow.destination):
            missing = "destination" if flow.source else "source"
            message = f"the key {missing!r} is missing. Add it, or give each_ue for both ends."
            raise ScenarioError(("flow", number), message)
        named = [(name, ("flow", number, "source")) for name in flow.source]
        named += [(name, ("flow", number, "destination")) for name in flow.destination]
        found, count = self._find(named), len(flow.source)
        sources, destinations = (tuple(dict.fromkeys(e)) for e in (found[:count], found[count:]))
        if both := set(sources) & set(destinations):
            message = f"{min(both)!r} is both a source and a destination. Remove it from one."
            raise ScenarioError(("flow", number), message)
        return flow.model_copy(update={"source": sources, "destination": destinations})

    def _event(self, number: int, event: Event) -> Event:
        if len(event.actions) != 1:
            raise ScenarioError(("event", number), "give exactly one of block, unblock and fade.")
        [(action, ends)] = event.actions.items()
        if event.fade and event.loss_db is None:
            raise ScenarioError(("event", number), "a fade needs loss_db. Add it; 0 ends a fade.")
        if not event.fade and event.loss_db is not None:
            message = f"it goes with fade, not with {action}. Remove it, or write fade."
            raise ScenarioError(("event", number, "loss_db"), message)
        place = ("event", number, action)
        a, b = self._find([(name, place) for name in ends])
        listed = self._links.get(frozenset((a, b)))
        is_wired = bool(listed and listed[1].wired_bps)
        self._check_linkable(a, b, place, KINDS if is_wired else ("rn",))
        if self._lists_all_links and not listed:
            raise ScenarioError(place, f"{a!r} and {b!r} have no link. Name a listed [[link]].")
        if event.fade and is_wired:
            raise ScenarioError(
                place, f"{a!r} and {b!r} are wired, and a wire cannot fade. Block it."
            )
        return event.model_copy(update={action: (a, b)})


def _difference(one: Link, other: Link) -> str | None:
    return next((k for k in Link.model_fields if getattr(one, k) != getattr(other, k)), None)

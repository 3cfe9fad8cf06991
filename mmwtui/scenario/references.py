"""Links, flows and events name nodes. This checks that those exist, and can do what is asked."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from mmwtui.errors import suggest
from mmwtui.scenario.entries import Event, Flow, Link
from mmwtui.scenario.faults import MOST_LISTED, Fault, Place
from mmwtui.scenario.sections import Table
from mmwtui.scenario.values import KINDS

_Entry = TypeVar("_Entry", bound=Table)
_ALONE = ("wired_bps", "rays", "gain_db")  # each leaves nothing to draw


class Spellings:
    """Looks names up, in any letter case where that leaves no doubt."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._by_fold: dict[str, list[str]] = {}
        for name in self.names:
            self._by_fold.setdefault(name.casefold(), []).append(name)

    def get(self, name: str) -> str | None:
        if name in self.names:
            return name
        spellings = self._by_fold.get(name.casefold(), [])
        return spellings[0] if len(spellings) == 1 else None


class References:
    def __init__(self, roster: Sequence[tuple[str, str]]) -> None:
        self.faults: list[Fault] = []
        self._kinds: dict[str, str] = {}
        self._links: dict[frozenset[str], tuple[int, Link]] = {}
        self._lists_all_links = False
        for number, (name, kind) in enumerate(roster):
            if name in self._kinds:
                self._report(("node", number, "name"), f"the name {name!r} is taken. Rename one.")
            self._kinds[name] = kind
        self._spellings = Spellings(self._kinds)

    def checked(
        self,
        links: Sequence[Link | None],
        flows: Sequence[Flow | None],
        events: Sequence[Event | None],
    ) -> dict[str, Sequence[Table]]:
        """With every name spelt as its node spells it. None stands for an entry already refused."""
        sound_links = self._each(links, self._link)
        radios = [link for link in sound_links if not link.wired_bps]
        if radios and len(sound_links) == len(links):
            self._lists_all_links = True
            if all(self._kinds[link.a] == self._kinds[link.b] == "bs" for link in radios):
                self._report(("link",), "every radio link joins two base stations. Add another.")
        return {
            "link": sound_links,
            "flow": self._each(flows, self._flow),
            "event": self._each(events, self._event),
        }

    def _each(
        self, entries: Sequence[_Entry | None], check: Callable[[int, _Entry], _Entry]
    ) -> list[_Entry]:
        sound = []
        for number, entry in enumerate(entries):
            try:
                sound += [check(number, entry)] if entry else []
            except Fault as fault:
                self.faults.append(fault.with_traceback(None))
        return sound

    def _report(self, place: Place, message: str) -> None:
        self.faults.append(Fault(place, message))

    def _find(self, named: Sequence[tuple[str, Place]]) -> list[str]:
        """Every unknown name is a fault, and the last is raised."""
        found = [self._spellings.get(name) for name, _ in named]
        for (name, place), spelling in zip(named, found, strict=True):
            if spelling is None:
                advice = suggest(name, self._kinds) if len(self.faults) < MOST_LISTED else ""
                self._report(place, f"there is no node {name!r}. {advice}")
        if None in found:
            raise self.faults.pop()
        return list(filter(None, found))

    def _link(self, number: int, link: Link) -> Link:
        place = ("link", number)
        a, b = self._find([(link.a, (*place, "a")), (link.b, (*place, "b"))])
        link = link.model_copy(update={"a": a, "b": b})
        self._check_linkable(a, b, place, KINDS if link.wired_bps else ("bs", "rn"))
        given = list(link.model_dump(exclude={"a", "b"}, exclude_none=True))
        if len(given) > 1 and (alone := [key for key in _ALONE if key in given]):
            others = ", ".join(key for key in given if key != alone[0])
            raise Fault(place, f"{alone[0]} replaces {others}. Give it alone.")
        first, under_next_control = self._links.setdefault(frozenset((a, b)), (number, link))
        if first != number and (
            key := _difference(
                under_next_control if under_next_control.a == a else under_next_control.reversed(),
                link,
            )
        ):
            message = f"{a!r} and {b!r} are linked twice, and the entries disagree on {key}."
            raise Fault(place, f"{message} A link works both ways: keep one.", ("link", first))
        return link

    def _check_linkable(self, a: str, b: str, place: Place, with_own_kind: Sequence[str]) -> None:
        kind = self._kinds[a]
        if a == b:
            raise Fault(place, f"{a!r} cannot be linked to itself. Name another node.")
        if kind == self._kinds[b] and kind in ("bs", "ue") and kind not in with_own_kind:
            raise Fault(
                place,
                f"{a!r} and {b!r} would make a {kind.upper()}-{kind.upper()} link, which the model "
                "does not have. Remove it, or make one of them a relay.",
            )

    def _flow(self, number: int, flow: Flow) -> Flow:
        named = [(name, ("flow", number, "source")) for name in flow.source]
        named += [(name, ("flow", number, "destination")) for name in flow.destination]
        found, count = self._find(named), len(flow.source)
        sources, destinations = (tuple(dict.fromkeys(e)) for e in (found[:count], found[count:]))
        if both := set(sources) & set(destinations):
            message = f"{min(both)!r} is both a source and a destination. Remove it from one."
            raise Fault(("flow", number), message)
        return flow.model_copy(update={"source": sources, "destination": destinations})

    def _event(self, number: int, event: Event) -> Event:
        if len(event.actions) != 1:
            raise Fault(("event", number), "give exactly one of block, unblock and fade.")
        [(action, ends)] = event.actions.items()
        if event.fade and event.loss_db is None:
            raise Fault(("event", number), "a fade needs loss_db. Add it; 0 ends a fade.")
        if not event.fade and event.loss_db is not None:
            message = f"it goes with fade, not with {action}. Remove it, or write fade."
            raise Fault(("event", number, "loss_db"), message)
        place = ("event", number, action)
        a, b = self._find([(name, place) for name in ends])
        listed = self._links.get(frozenset((a, b)))
        is_wired = bool(listed and listed[1].wired_bps)
        self._check_linkable(a, b, place, KINDS if is_wired else ("rn",))
        if self._lists_all_links and not listed:
            raise Fault(place, f"{a!r} and {b!r} have no link. Name a listed [[link]].")
        if event.fade and is_wired:
            raise Fault(place, f"{a!r} and {b!r} are wired, and a wire cannot fade. Block it.")
        return event.model_copy(update={action: (a, b)})


def _difference(one: Link, other: Link) -> str | None:
    return next((k for k in Link.model_fields if getattr(one, k) != getattr(other, k)), None)

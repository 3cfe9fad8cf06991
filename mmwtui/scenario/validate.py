"""From plain data to a Scenario whose parts agree with each other."""

from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from mmwtui.errors import suggest
from mmwtui.scenario.faults import Fault, Place, from_pydantic
from mmwtui.scenario.limits import MAX_NODES
from mmwtui.scenario.schema import FORMAT, Cell, Event, Flow, Link, Scenario


def validate(data: dict[str, Any]) -> Scenario:
    """The scenario that `data` describes, with every name spelt as its node spells it."""
    _check_format(data.get("format", FORMAT))
    try:
        scenario = Scenario.model_validate(data)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise from_pydantic(first) from None
    _check_layout(scenario)
    _check_traffic(scenario)
    _check_channels(scenario)
    roster = _Roster(scenario)
    links = _checked_links(scenario.link, roster)
    listed = {frozenset((link.a, link.b)) for link in links}
    flows = tuple(_checked_flow(k, flow, roster) for k, flow in enumerate(scenario.flow))
    events = tuple(_checked_event(k, e, roster, listed) for k, e in enumerate(scenario.event))
    return scenario.model_copy(update={"link": links, "flow": flows, "event": events})


def _check_format(version: object) -> None:
    if isinstance(version, int | float) and version > FORMAT:
        message = f"format {version} is newer than this mmwtui reads ({FORMAT}). Upgrade mmwtui."
        raise Fault(("format",), message)
    if str(version) not in ("1", "1.0"):
        raise Fault(("format",), f"should be {FORMAT}; found {version!r}.")


def _check_layout(scenario: Scenario) -> None:
    if scenario.node and scenario.cell:
        message = "the nodes are listed, so there is no random cell for [cell] to set."
        raise Fault(("cell",), f"{message} Keep only one.")
    if scenario.node:
        if all(node.kind != "bs" for node in scenario.node):
            raise Fault(("node",), "there is no base station. Give one node the kind 'bs'.")
        if all(node.kind == "bs" for node in scenario.node):
            raise Fault(("node",), "there are only base stations. Add a relay or a UE.")
        return
    cell = scenario.cell or Cell()
    nodes = cell.count * (1 + cell.relays + cell.ues)
    if nodes > MAX_NODES:
        raise Fault(("cell",), f"{nodes:,} nodes are past the limit of {MAX_NODES:,}. Use fewer.")
    if cell.relays + cell.ues == 0:
        raise Fault(("cell",), "there are only base stations. Raise ues or relays above 0.")


def _check_traffic(scenario: Scenario) -> None:
    traffic = scenario.traffic
    if traffic.alpha is not None and traffic.utility != "alpha-fair":
        raise Fault(("traffic", "alpha"), 'alpha needs traffic.utility = "alpha-fair". Set that.')


def _check_channels(scenario: Scenario) -> None:
    radio = scenario.radio
    mends = {"radio.interference": "turn interference off"} if radio.interference else {}
    if radio.precoding == "hybrid":
        mends['radio.precoding = "hybrid"'] = "use analog precoding"
    for number, link in enumerate(scenario.link):
        if mends and link.gain_db is not None:
            raise Fault(
                ("link", number, "gain_db"),
                f"a listed gain has no channel matrix, and {' and '.join(mends)} "
                f"need{'s' * (len(mends) == 1)} one. "
                f"Give path_loss_db instead, or {' and '.join(mends.values())}.",
            )


class _Roster:
    """Looks nodes up by name, in any letter case where that leaves no doubt."""

    def __init__(self, scenario: Scenario) -> None:
        self._kinds: dict[str, str] = {}
        self._spellings: dict[str, list[str]] = {}
        for number, (name, kind) in enumerate(scenario.roster()):
            if name in self._kinds:
                raise Fault(("node", number, "name"), f"the name {name!r} is taken. Rename one.")
            self._kinds[name] = kind
            self._spellings.setdefault(name.casefold(), []).append(name)

    def find(self, name: str, place: Place) -> str:
        if name in self._kinds:
            return name
        spellings = self._spellings.get(name.casefold(), [])
        if len(spellings) != 1:
            raise Fault(place, f"there is no node {name!r}. {suggest(name, self._kinds)}")
        return spellings[0]

    def find_all(self, names: Iterable[str], place: Place) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.find(name, place) for name in names))

    def check_linkable(self, a: str, b: str, place: Place) -> None:
        if a == b:
            raise Fault(place, f"{a!r} cannot be linked to itself. Name another node.")
        kind = self._kinds[a].upper()
        if self._kinds[a] == self._kinds[b] != "rn":
            raise Fault(
                place,
                f"{a!r} and {b!r} would make a {kind}-{kind} link, which the model does not have. "
                "Remove it, or make one of them a relay.",
            )


def _checked_links(links: tuple[Link, ...], roster: _Roster) -> tuple[Link, ...]:
    checked: dict[frozenset[str], Link] = {}
    for number, link in enumerate(links):
        place = ("link", number)
        a, b = roster.find(link.a, (*place, "a")), roster.find(link.b, (*place, "b"))
        roster.check_linkable(a, b, place)
        if frozenset((a, b)) in checked:
            raise Fault(place, f"{a!r} and {b!r} are linked twice. A link works both ways.")
        drawn = (link.state, link.path_loss_db, link.channel_seed)
        if link.gain_db is not None and drawn != (None, None, None):
            message = "gain_db replaces state, path_loss_db and channel_seed. Give it alone."
            raise Fault(place, message)
        checked[frozenset((a, b))] = link.model_copy(update={"a": a, "b": b})
    return tuple(checked.values())


def _checked_flow(number: int, flow: Flow, roster: _Roster) -> Flow:
    sources = roster.find_all(flow.source, ("flow", number, "source"))
    destinations = roster.find_all(flow.destination, ("flow", number, "destination"))
    if both := set(sources) & set(destinations):
        message = f"{min(both)!r} is both a source and a destination. Remove it from one."
        raise Fault(("flow", number), message)
    return flow.model_copy(update={"source": sources, "destination": destinations})


def _checked_event(
    number: int, event: Event, roster: _Roster, listed: set[frozenset[str]]
) -> Event:
    if len(event.actions) != 1:
        raise Fault(("event", number), "give exactly one of block, unblock and fade.")
    [(action, ends)] = event.actions.items()
    if event.fade and event.loss_db is None:
        raise Fault(("event", number), "a fade needs loss_db. Add it; 0 ends a fade.")
    if not event.fade and event.loss_db is not None:
        message = f"it goes with fade, not with {action}. Remove it, or write fade."
        raise Fault(("event", number, "loss_db"), message)
    place = ("event", number, action)
    a, b = (roster.find(name, place) for name in ends)
    roster.check_linkable(a, b, place)
    if listed and frozenset((a, b)) not in listed:
        raise Fault(place, f"{a!r} and {b!r} have no link. Name a listed [[link]].")
    return event.model_copy(update={action: (a, b)})

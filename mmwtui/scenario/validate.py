"""Validating plain data as a Scenario, and checking that its parts agree with each other."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mmwtui.errors import InputError, suggest
from mmwtui.scenario.flow_settings import flow_errors
from mmwtui.scenario.limits import MAX_CORNERS, MAX_NODES, MAX_RAYS, MAX_TRACK_POINTS
from mmwtui.scenario.node_name_checks import References
from mmwtui.scenario.readers.mcs_table import read_mcs_table
from mmwtui.scenario.schema import FORMAT, LISTS, Scenario
from mmwtui.scenario.sections import Cell
from mmwtui.scenario.validation_errors import ScenarioError, ScenarioErrors, from_pydantic
from mmwtui.scenario.values import MCS_TABLES, mcs_name, normalise_name, normalise_word

TURNING_BEAMS = (
    "interference between free-space or traced beams is not followed as they turn. Turn it off, "
    'draw the channels with radio.path_loss = "umi", or study one moment by `network --at --save`.'
)


def validate(data: dict[str, Any]) -> Scenario:
    """The scenario that `data` describes, with every name spelt as its node spells it.

    Anything wrong raises ScenarioErrors, with as many errors as can be found at once.
    """
    version = data.get("format", FORMAT)
    if isinstance(version, int | float) and version > FORMAT:
        message = f"format {version} is newer than this mmwtui reads ({FORMAT}). Upgrade mmwtui."
        raise ScenarioErrors([ScenarioError(("format",), message)])
    if str(version) not in ("1", "1.0"):
        raise ScenarioErrors(
            [ScenarioError(("format",), f"should be {FORMAT}; found {version!r}.")]
        )
    try:
        scenario = Scenario.model_validate(_with_mcs_rows(data))
    except ValidationError as error:
        raise ScenarioErrors(from_pydantic(error.errors()) + _reference_errors(data)) from None
    errors = [*_layout_errors(scenario), *_building_errors(scenario)]
    if scenario.traffic.alpha is not None and scenario.traffic.utility != "alpha-fair":
        message = 'alpha needs traffic.utility = "alpha-fair". Set that.'
        errors.append(ScenarioError(("traffic", "alpha"), message))
    if errors and not scenario.node:  # the cell may be too large to list its nodes
        raise ScenarioErrors(errors)
    references = References(scenario.roster())
    lists = references.checked(scenario.link, scenario.flow, scenario.event)
    lists["track"] = references.checked_tracks(scenario.track)
    errors += [*references.errors, *_channel_errors(scenario), *_movement_errors(scenario)]
    errors += flow_errors(scenario)
    if errors:
        raise ScenarioErrors(errors)
    return scenario.model_copy(update={key: tuple(lists[key]) for key in lists if lists[key]})


def _with_mcs_rows(data: dict[str, Any]) -> dict[str, Any]:
    """A file's rows take its place, so that a worker or a results folder does not need it."""
    named = data["radio"].get("mcs") if isinstance(data.get("radio"), dict) else None
    if not isinstance(named, str) or mcs_name(named):
        return data
    path = Path(os.path.expanduser(named))  # noqa: PTH111 (Path's raises for an unknown user)
    try:
        if not (path.suffix or os.path.isfile(path)):  # noqa: PTH113
            advice = suggest(path.name, MCS_TABLES)
            raise InputError(f"there is no MCS table {path.name!r}. {advice} Or name a CSV file.")
        return data | {"radio": data["radio"] | {"mcs": read_mcs_table(path)}}
    except InputError as error:
        raise ScenarioErrors([ScenarioError(("radio", "mcs"), str(error))]) from None


def _reference_errors(data: dict[str, Any]) -> list[ScenarioError]:
    """Check the references between those entries that are valid in themselves."""

    def entries(key: str) -> list[Any]:
        return data[key] if isinstance(data.get(key), list) else []

    def validated(key: str) -> Iterator[Any]:
        for entry in entries(key):
            try:
                yield LISTS[key].model_validate(entry)
            except ValidationError:
                yield None

    nodes = [node if isinstance(node, dict) else {} for node in entries("node")]
    roster = [(normalise_name(n.get("name")), str(normalise_word(n.get("kind")))) for n in nodes]
    if not (0 < len(roster) <= MAX_NODES and all(isinstance(name, str) for name, _ in roster)):
        return []
    references = References(roster)
    references.checked(*(list(validated(key)) for key in ("link", "flow", "event")))
    return references.errors


def _layout_errors(scenario: Scenario) -> Iterator[ScenarioError]:
    if scenario.node and scenario.cell and scenario.cell.model_fields_set - {"paired"}:
        message = "the nodes are listed, so there is no random cell for [cell] to set."
        yield ScenarioError(("cell",), f"{message} Of its keys, only paired applies to them.")
    if scenario.node:
        if all(node.kind != "bs" for node in scenario.node):
            yield ScenarioError(("node",), "there is no base station. Give one node the kind 'bs'.")
        if all(node.kind == "bs" for node in scenario.node):
            yield ScenarioError(("node",), "there are only base stations. Add a relay or a UE.")
        return
    cell = scenario.cell or Cell()
    nodes = cell.count * (1 + cell.relays + cell.ues)
    if nodes > MAX_NODES:
        yield ScenarioError(
            ("cell",), f"{nodes:,} nodes are past the limit of {MAX_NODES:,}. Use fewer."
        )
    if cell.relays + cell.ues == 0:
        yield ScenarioError(("cell",), "there are only base stations. Raise ues or relays above 0.")


def _building_errors(scenario: Scenario) -> Iterator[ScenarioError]:
    rings = (ring for each in scenario.building for ring in (each.outline, *each.holes))
    if (corners := sum(map(len, rings))) > MAX_CORNERS:
        message = f"{corners:,} corners are past the limit of {MAX_CORNERS:,}. Keep fewer."
        yield ScenarioError(("building",), message)
    elif corners:
        from mmwtui.scenario.footprints import invalid_footprints

        for number, problem in invalid_footprints(scenario.building):
            yield ScenarioError(("building", number), problem)


def _movement_errors(scenario: Scenario) -> Iterator[ScenarioError]:
    names = Counter([t.node for t in scenario.track] + [n.name for n in scenario.node if n.track])
    if twice := [name for name in names if names[name] > 1]:
        yield ScenarioError(("track",), f"{twice[0]!r} has two tracks. Keep one.")
    if (points := sum(len(each.points) for each in scenario.tracks().values())) > MAX_TRACK_POINTS:
        message = f"{points:,} points are past the limit of {MAX_TRACK_POINTS:,}. Keep fewer."
        yield ScenarioError(("track",), message)
    if scenario.radio.interference and scenario.has_true_directions and scenario.moves:
        yield ScenarioError(("radio", "interference"), TURNING_BEAMS)


def _channel_errors(scenario: Scenario) -> Iterator[ScenarioError]:
    radio, links = scenario.radio, scenario.link
    fixes = {"radio.interference": "turn interference off"} if radio.interference else {}
    if radio.precoding == "hybrid":
        fixes['radio.precoding = "hybrid"'] = "use analog precoding"
    gains = [number for number, link in enumerate(links) if link.gain_db is not None]
    if fixes and gains:
        yield ScenarioError(
            ("link", gains[0], "gain_db"),
            f"a listed gain has no channel matrix, and {' and '.join(fixes)} "
            f"need{'s' * (len(fixes) == 1)} one. "
            f"Give path_loss_db instead, or {' and '.join(fixes.values())}.",
        )
    rays = sum(len(step) for link in links for step in link.ray_steps or [link.rays or ()])
    if rays > MAX_RAYS:
        yield ScenarioError(
            ("link",), f"{rays:,} rays are past the limit of {MAX_RAYS:,}. Keep fewer."
        )
    drawn = [number for number, link in enumerate(links) if scenario.draws_channel(link)]
    has_directions = rays or sum(link.lacks_channel for link in links) > len(drawn)
    if has_directions and drawn and radio.interference:
        yield ScenarioError(
            ("link", drawn[0]),
            "a drawn channel has no true directions, so its interference with traced or free-space "
            "links is unknown. Give it rays, or turn interference off.",
        )

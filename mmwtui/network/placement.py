"""Where the nodes stand, and what hardware each has."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from mmwtui.common.arrays import Bools, Complexes, Floats
from mmwtui.network.topology import NO_CHAIN_LIMIT, Nodes
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import Cell, Hardware

if TYPE_CHECKING:
    from mmwtui.network.buildings import Buildings

_TRIES_OUTDOORS = 100


def place_nodes(scenario: Scenario, stream: np.random.RandomState) -> Nodes:
    buildings = _buildings_of(scenario)
    names, kinds = zip(*scenario.roster(), strict=True)
    common = {"chains": scenario.radio.chains or NO_CHAIN_LIMIT, "facing_deg": 0.0}
    by_kind = {kind: common | scenario.hardware(kind) for kind in set(kinds)}
    hardware = [by_kind[kind] for kind in kinds]
    if scenario.node:
        x_m, y_m = np.array([(node.x, node.y) for node in scenario.node]).T
        own = (node.model_dump(exclude_none=True) for node in scenario.node)
        hardware = [default | given for default, given in zip(hardware, own, strict=True)]
    else:
        x_m, y_m = _random_positions(scenario.cell or Cell(), stream, buildings)
    tracks, is_here = scenario.tracks(), np.ones(len(names), dtype=bool)
    for node, track in ((k, tracks[name]) for k, name in enumerate(names) if name in tracks):
        times_s, *axes = np.array(track.points).T
        x_m[node], y_m[node] = (np.interp(0.0, times_s, axis) for axis in axes)
        is_here[node] = not track.enters_s
    columns: dict[str, Any] = {
        key: np.array([node[key] for node in hardware])
        for key in (*Hardware.model_fields, "facing_deg")
    }
    return Nodes(names, kinds, x_m, y_m, **columns, is_here=is_here, buildings=buildings)


def _buildings_of(scenario: Scenario) -> "Buildings | None":
    if not scenario.building:
        return None
    from mmwtui.network.buildings import indexed

    return indexed(scenario.building, scenario.buildings.default_height_m)


def cell_centres(cell: Cell) -> Complexes:
    return cell.spacing_m * _hexagonal_grid(cell.count)


def _random_positions(
    cell: Cell, stream: np.random.RandomState, buildings: "Buildings | None"
) -> tuple[Floats, Floats]:
    centres = cell_centres(cell)
    ring = cell.relay_distance_m * np.exp(2j * np.pi * np.arange(cell.relays) / max(cell.relays, 1))
    draws = stream.random_sample((cell.count, cell.ues, 2))
    ues = centres[:, None] + _on_disk(cell, draws)
    if buildings:
        for own in np.argwhere(_is_covered(buildings, ues)):
            ues[*own] = _outdoors(cell, buildings, centres[own[0]], draws[*own])
    points = np.concatenate([centres, *(centres[:, None] + ring), *ues])
    # Rounding to a millimetre keeps saved drops readable; adding zero clears a negative zero.
    return points.real.round(3) + 0.0, points.imag.round(3) + 0.0


def _on_disk(cell: Cell, draws: Floats) -> Complexes:
    area, turn = np.moveaxis(draws, -1, 0)
    return cell.radius_m * np.sqrt(area) * np.exp(2j * np.pi * turn)


def _outdoors(cell: Cell, buildings: "Buildings", centre: complex, first: Floats) -> complex:
    """Another spot for a UE that fell on a building. Its first draws seed the next ones, so that it
    does not depend on the other UEs. If the cell is all but built over, it stays indoors."""
    stream = np.random.RandomState((first * 2**32).astype(np.uint32))
    spots = centre + _on_disk(cell, stream.random_sample((_TRIES_OUTDOORS, 2)))
    return spots[_is_covered(buildings, spots).argmin()]


def _is_covered(buildings: "Buildings", spots: Complexes) -> Bools:
    points = np.column_stack([spots.real.ravel(), spots.imag.ravel()])
    return buildings.cover(points).reshape(spots.shape)


def _hexagonal_grid(count: int) -> np.ndarray:
    """`count` points a unit apart, as complex numbers, in rows that fill a rough square."""
    row, column = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    return column + 0.5 * (row % 2) + 1j * row * math.sqrt(3) / 2

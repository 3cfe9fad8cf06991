"""Where the nodes stand, and what hardware each has."""

import math
from typing import Any

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.network.topology import NO_CHAIN_LIMIT, Nodes
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import Cell, Hardware


def place_nodes(scenario: Scenario, stream: np.random.RandomState) -> Nodes:
    names, kinds = zip(*scenario.roster(), strict=True)
    common = {"chains": scenario.radio.chains or NO_CHAIN_LIMIT, "facing_deg": 0.0}
    by_kind = {kind: common | scenario.hardware(kind) for kind in set(kinds)}
    hardware = [by_kind[kind] for kind in kinds]
    if scenario.node:
        x_m, y_m = np.array([(node.x, node.y) for node in scenario.node]).T
        own = (node.model_dump(exclude_none=True) for node in scenario.node)
        hardware = [default | given for default, given in zip(hardware, own, strict=True)]
    else:
        x_m, y_m = _random_positions(scenario.cell or Cell(), stream)
    columns: dict[str, Any] = {
        key: np.array([node[key] for node in hardware])
        for key in (*Hardware.model_fields, "facing_deg")
    }
    return Nodes(names, kinds, x_m, y_m, **columns)


def _random_positions(cell: Cell, stream: np.random.RandomState) -> tuple[Floats, Floats]:
    centres = cell.spacing_m * _hexagonal_grid(cell.count)
    ring = cell.relay_distance_m * np.exp(2j * np.pi * np.arange(cell.relays) / max(cell.relays, 1))
    area, turn = np.moveaxis(stream.random_sample((cell.count, cell.ues, 2)), -1, 0)
    ues = cell.radius_m * np.sqrt(area) * np.exp(2j * np.pi * turn)
    points = np.concatenate([centres, *(centres[:, None] + ring), *(centres[:, None] + ues)])
    # Rounding to a millimetre keeps saved drops readable; adding zero clears a negative zero.
    return points.real.round(3) + 0.0, points.imag.round(3) + 0.0


def _hexagonal_grid(count: int) -> np.ndarray:
    """`count` points a unit apart, as complex numbers, in rows that fill a rough square."""
    row, column = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    return column + 0.5 * (row % 2) + 1j * row * math.sqrt(3) / 2

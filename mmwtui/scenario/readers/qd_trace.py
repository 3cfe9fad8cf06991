"""NIST's Q-D traces: a line of JSON for each pair of arrays, indexed by time step and ray."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.entries import Ray
from mmwtui.scenario.limits import MAX_FILE_BYTES, MAX_RAYS, MAX_TRACE_BYTES
from mmwtui.scenario.readers.bounded_reading import SIZE_LIMIT, open_binary, parse_json
from mmwtui.scenario.readers.qd_folder import (
    POSITIONS_FILE,
    SETTINGS_FILE,
    positions_file,
    tracer_settings,
)
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.ray_table import TracedRay
from mmwtui.scenario.readers.table import Table, table_of
from mmwtui.scenario.units import parse_quantity

_DEFAULT_CARRIER_HZ = 60e9  # the tracer's
_SERIES = ("Gain", "Phase", "AODAZ", "AODEL", "AOAAZ", "AOAEL", "Delay")  # in the order of a Ray


def is_trace(head: bytes) -> bool:
    return all(key in head.lower().replace(b"_", b"") for key in (b'"tx"', b'"rx"', b'"paatx"'))


def read_trace(
    path: Path, step: int, plays: bool, names: Sequence[str], raw: RawScenario
) -> tuple[list[TracedRay], int]:
    """The rays of each node's first array at this step, or from it on; and how many steps that is.

    Of a pair's two lines, it uses that with TX < RX.
    """
    lines: dict[tuple[int, int], list[TracedRay]] = {}
    count, steps, has_other_arrays = 0, 1, False
    for where, line in _lines(path):
        tx, rx = (_node_number(line, key, where) for key in ("TX", "RX"))
        if line.get("paatx") or line.get("paarx"):
            has_other_arrays = True
        elif max(tx, rx) >= len(names):
            raise InputError(
                f"{where}: it has node {max(tx, rx)}, counted from 0, but the scenario lists only "
                f"{len(names)}. List the trace's nodes, in its order."
            )
        elif tx < rx or (rx, tx) not in lines:
            count -= len(lines.pop((rx, tx), ())) + len(lines.get((tx, rx), ()))
            series = [_steps(line, key, where) for key in _SERIES]
            own = range(max(1, (len(series[0]) - step) * plays))
            steps, ends = max(steps, len(own)), (names[tx], names[rx])
            lines[tx, rx] = [
                TracedRay(*ends, ray, where, k)
                for k in own
                for ray in _rays(series, step + k, where)
            ]
            if (count := count + len(lines[tx, rx])) > MAX_RAYS:
                raise InputError(f"{path}: more rays than the limit of {MAX_RAYS:,}.")
    if has_other_arrays:
        raw.note(path, "only each node's first array is read.")
    settings = tracer_settings(path)
    carrier_hz, traced = _carrier_hz(settings, path, raw), [*chain.from_iterable(lines.values())]
    has_turned = (settings or {}).get("enablephaseoutput") in ("1", "true")
    if settings is None and _phases_follow_delays(lines.values(), carrier_hz):
        has_turned = True
        raw.note(path, "its phases already follow from its delays, so those are not applied again.")
    if has_turned:
        return [each._replace(ray=each.ray._replace(delay_s=0.0)) for each in traced], steps
    return traced, steps


def _carrier_hz(settings: dict[str, str] | None, path: Path, raw: RawScenario) -> float:
    """The trace's own, which is also the scenario's unless that sets another."""
    given = (settings or {}).get("carrierfrequency", _DEFAULT_CARRIER_HZ)
    try:
        carrier_hz = float(given)
    except ValueError:
        carrier_hz = math.nan
    if not 5e8 <= carrier_hz <= 1e12:
        raise InputError(
            f"{path}: the carrierFrequency in its {SETTINGS_FILE} should be in Hz, as in 60e9; "
            f"found {given!r:.40}."
        )
    if raw.default_radio(carrier_hz=carrier_hz):
        if "carrierfrequency" not in (settings or {}):
            raw.note(
                path,
                f"no {SETTINGS_FILE} gives its carrier, so the tracer's default of 60 GHz is "
                "assumed, unless radio.carrier_hz is set.",
            )
    elif settings is not None and _differs(raw.data["radio"], carrier_hz):
        raw.note(path, f"it was traced at {carrier_hz / 1e9:g} GHz, which is not radio.carrier_hz.")
    return carrier_hz


def _differs(radio: Any, carrier_hz: float) -> bool:
    try:
        return parse_quantity("carrier_hz", radio["carrier_hz"]) != carrier_hz
    except (TypeError, ValueError):  # which validation reports
        return False


def _phases_follow_delays(lines: Iterable[list[TracedRay]], carrier_hz: float) -> bool:
    """A pair's strongest ray is direct or reflected, so its phase is a multiple of 180°, unless the
    tracer has added the turn of its delay."""
    strongest = [max(each.ray for each in rays) for rays in lines if rays]

    def are_all_whole(turns: Iterable[float]) -> bool:
        return all(abs(math.remainder(turn, 0.5)) < 0.02 for turn in turns)

    return not are_all_whole(ray.phase_deg / 360 for ray in strongest) and are_all_whole(
        ray.phase_deg / 360 - carrier_hz * min(abs(ray.delay_s), 1) for ray in strongest
    )


def read_positions(trace: Path, step: int) -> Table:
    """Read the nodes from the tracer's file of them. A static node has only one position."""
    path, sites = positions_file(trace), {}
    if not path:
        raise InputError(
            f"{trace}: its nodes are unknown. List them in a scenario with [rays], or put "
            f"{POSITIONS_FILE} beside it."
        )
    for where, line in _lines(path):
        steps = _steps(line, "Position", where)
        if not steps or len(position := steps[min(step, len(steps) - 1)]) < 2:
            raise InputError(f"{where}: Position should hold [x, y, z] for each time step.")
        node = _node_number(line, "Node", where)
        sites[node] = where.rpartition(", ")[2], {"name": node, "x": position[0], "y": position[1]}
    if sorted(sites) != list(range(len(sites))) or not sites:
        raise InputError(f"{path}: the nodes should be numbered from 0, with none missing.")
    return table_of(path, "its nodes", (sites[node] for node in sorted(sites)))


def read_ways(trace: Path, step: int) -> dict[int, list[list[Any]]]:
    """By its number, the positions of each node that moves from this step on."""
    lines = _lines(path) if (path := positions_file(trace)) else ()
    ways = {_node_number(line, "Node", at): _steps(line, "Position", at) for at, line in lines}
    return {node: way[step:] for node, way in ways.items() if len(set(map(str, way[step:]))) > 1}


def _lines(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    with open_binary(path) as file:
        size = 0
        for number, line in enumerate(iter(partial(file.readline, MAX_FILE_BYTES + 1), b""), 1):
            where = f"{path}, line {number}"
            if len(line) > MAX_FILE_BYTES:
                raise InputError(f"{where}: longer than {SIZE_LIMIT}. Keep fewer time steps.")
            if (size := size + len(line)) > MAX_TRACE_BYTES:
                raise InputError(f"{path}: larger than the limit of {MAX_TRACE_BYTES // 10**9} GB.")
            if line.strip():
                if not isinstance(record := parse_json(line, where), dict):
                    raise InputError(f"{where}: should be one JSON object.")
                yield where, {_plain(key): value for key, value in record.items()}


def _plain(key: str) -> str:
    """A trace with targets has paaTx for PAA_TX, and so on."""
    return key.lower().replace("_", "")


def _node_number(line: dict[str, Any], key: str, where: str) -> int:
    if type(number := line.get(_plain(key))) is not int or number < 0:
        raise InputError(f"{where}: {key} should be a node's number, from 0.")
    return number


def _steps(line: dict[str, Any], key: str, where: str) -> list[list[Any]]:
    """MATLAB, which writes these, leaves out the brackets of a list of one."""
    if _plain(key) not in line:
        raise InputError(f"{where}: {key} is missing.")
    steps = given if isinstance(given := line[_plain(key)], list) else [given]
    if steps and not any(isinstance(step, list) for step in steps):
        return [steps]
    return [step if isinstance(step, list) else [step] for step in steps]


def _rays(series: list[list[list[Any]]], step: int, where: str) -> Iterator[Ray]:
    if not any(series):
        return
    if step >= (steps := min(map(len, series))):
        raise InputError(
            f"{where}: no time step {step}; set rays.step from 0 to {max(steps - 1, 0)}."
        )
    if len({len(values[step]) for values in series}) > 1:
        raise InputError(f"{where}: {', '.join(_SERIES)} should each have one value for each ray.")
    for values in zip(*(values[step] for values in series), strict=True):
        if values[0] is None:  # MATLAB's minus infinity
            continue
        if not all(type(value) in (int, float) and abs(value) < 1e300 for value in values):
            raise InputError(f"{where}: a ray's values should be numbers; found {values!r:.80}.")
        yield Ray(values[0], math.degrees(values[1]), *values[2:])

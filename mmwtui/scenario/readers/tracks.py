"""Files of tracks: SUMO's floating car data, GPX, and tables of name, time and position."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from mmwtui.errors import InputError
from mmwtui.scenario.readers.cell_numbers import parse_number, parse_seconds
from mmwtui.scenario.readers.column_matching import Columns
from mmwtui.scenario.readers.headings import TRACKS, heading_words
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import Cell, Table
from mmwtui.scenario.values import normalise_name

_IN_DEGREES = re.compile(r"""fcd-output\.geo\s+value=["'](true|1|yes|on)""", re.IGNORECASE)
_NEEDS = "Tracks need a name, a time, and x and y or lat and lon."


class Fix(NamedTuple):
    time_s: float
    x: float  # or the longitude
    y: float
    place: str


class TrackFile(NamedTuple):
    tracks: dict[str | int, list[Fix]]  # by name, or by number from 0 if the file gives none
    in_degrees: bool = False
    span_s: tuple[float, float] | None = None  # of a file whose users come and go


def read_sumo(root: Element, text: str, path: Path) -> TrackFile:
    """Only a comment says whether its positions are in degrees."""
    tracks: dict[str | int, list[Fix]] = {}
    times_s = []
    for number, step in enumerate(root.iterfind("timestep"), start=1):
        where = f"timestep {number}"
        times_s.append(_seconds(step.get("time", ""), "", {"."}, f"{path}, {where}"))
        for user in step:
            x, y = (_number(user.get(key, ""), key, f"{path}, {where}") for key in "xy")
            name = normalise_name(user.get("id", ""))
            tracks.setdefault(name, []).append(Fix(times_s[-1], x, y, where))
    span_s = min(times_s, default=0.0), max(times_s, default=0.0)
    return TrackFile(tracks, bool(_IN_DEGREES.search(text)), span_s)


def read_gpx(root: Element, path: Path) -> TrackFile:
    tracks: dict[str | int, list[Fix]] = {}
    for number, track in enumerate(root.iterfind("{*}trk")):
        fixes = tracks.setdefault(normalise_name(track.findtext("{*}name", "")) or number, [])
        for count, point in enumerate(track.iterfind("{*}trkseg/{*}trkpt"), start=1):
            where = f"{path}, {(place := f'track {number + 1}, point {count}')}"
            lon, lat = (_number(point.get(key, ""), key, where) for key in ("lon", "lat"))
            time_s = _seconds(point.findtext("{*}time", "").strip(), "", {"."}, where)
            fixes.append(Fix(time_s, lon, lat, place))
    return TrackFile({name: fixes for name, fixes in tracks.items() if fixes}, in_degrees=True)


def read_track_table(table: Table, raw: RawScenario) -> TrackFile:
    columns = Columns(table, TRACKS, raw)
    in_degrees = "lat" in columns and not ("x" in columns and "y" in columns)
    axes = ("lon", "lat") if in_degrees else ("x", "y")
    columns.require(("time_s", *axes), _NEEDS)
    if is_sumo := heading_words(columns.heading("time_s")) == "timestep time":
        _merge_persons_and_vehicles(columns)
    columns.check_ambiguity(("name", "time_s", *axes))
    counts = Counter(columns.text(row, "name") for row in columns.rows)
    columns.leave_out_totals([counts[columns.text(row, "name")] > 1 for row in columns.rows])
    if "name" not in columns:
        columns.note("no column names the nodes, so all its rows are one track.")
    listed, spellings = {site.name for site in raw.entries("node")}, dict[str, str]()
    tracks: dict[str | int, list[Fix]] = {}
    times_s = []
    for row in columns.rows:
        cell, unit = columns.cell(row, "time_s"), columns["time_s"].unit
        times_s.append(_seconds(cell, unit, columns.marks, table.where(row)))
        name = normalise_name(columns.text(row, "name")) if "name" in columns else 0
        if isinstance(name, str) and not (is_sumo or name in listed):
            name = spellings.setdefault(name.casefold(), name)
        if name != "" or not is_sumo:  # which writes a row for a step with nobody in it
            x, y = (columns.checked_number(row, key) or 0.0 for key in axes)
            tracks.setdefault(name, []).append(Fix(times_s[-1], x, y, row.place))
    return TrackFile(
        tracks, in_degrees, (min(times_s), max(times_s)) if is_sumo and tracks else None
    )


def _merge_persons_and_vehicles(columns: Columns) -> None:
    """SUMO's converter writes a set of columns for each, and fills in one."""
    for key, (first, *others) in columns.candidates.items():
        for row in columns.rows:
            filled = (row.cells[column.position] for column in (first, *others))
            row.cells[first.position] = next((cell for cell in filled if cell != ""), "")
        columns.candidates[key] = [first]


def _number(text: str, key: str, where: str) -> float:
    try:
        return parse_number(text, key, "", {"."})
    except ValueError as error:
        raise InputError(f"{where}, {key}: {error}") from None


def _seconds(cell: Cell, unit: str, marks: set[str], where: str) -> float:
    try:
        return parse_seconds(cell, unit, marks)
    except ValueError as error:
        raise InputError(f"{where}, time: {error}") from None

"""Reading sites from a table: each one's name, kind, position and hardware."""

import re
from contextlib import suppress
from typing import Any

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError
from mmwtui.scenario.entries import Node
from mmwtui.scenario.readers.column_matching import Columns
from mmwtui.scenario.readers.headings import SITES, heading_words
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario
from mmwtui.scenario.readers.statuses import KNOWN, leave_out_unbuilt, status_of
from mmwtui.scenario.readers.table import Row, Table, as_text
from mmwtui.scenario.readers.terragraph import use_terragraph_band
from mmwtui.scenario.values import KINDS, normalise_name, normalise_word

METRES, DEGREES = ("x", "y"), ("lat", "lon")
_HARDWARE = ("power_dbm", "noise_figure_db", "height_m", "array", "chains", "facing_deg")
_NEEDS = "A header needs x, y or lat, lon. To choose a column, set sites.columns.lat=HEADING."
_HIGHEST_MAST_M = 100  # an `alt` above this is a height above sea level
_GROUND_ELEVATION = re.compile("^(ground|terrain|land)|sea|msl|geoid|ellipsoid")
_MAP_GRID_M = 1e5


def read_sites(table: Table, raw: RawScenario, has_links: bool) -> list[Entry]:
    """A site has no kind if the table gives none, and may have no position if there are links."""
    columns = Columns(table, SITES, raw)
    _choose_kinds(columns)
    columns.leave_out_totals([_is_site(columns, row) for row in columns.rows])
    _leave_out_strays(columns)
    if not columns.rows:
        raise InputError(f"{table.where()}: no sites under the header. Add some.")
    if "site geohash" in map(heading_words, table.header):  # as Terragraph's planner writes
        use_terragraph_band(table.path, raw)
    _choose_names(columns)
    _choose_heights(columns)
    for key in METRES:
        if key in columns and (unit := raw.use_option("xy_unit")):
            columns.candidates[key][0] = columns[key]._replace(unit=unit)
    positions = _position_keys(columns, has_links)
    columns.check_ambiguity(positions)
    rejected: dict[str, list[Row]] = {}
    sites = [
        Entry(_site(columns, row, number, positions, rejected), table.where(row))
        for number, row in enumerate(columns.rows, start=1)
    ]
    _note_guesses(columns, rejected)
    columns.note_unread("To read one, set sites.columns.KEY=HEADING.")
    return sites


def _leave_out_strays(columns: Columns) -> None:
    def label(row: Row) -> str:
        return columns.text(row, "name") or row.place

    def is_placed(row: Row) -> bool:
        return any(columns.text(row, key) for key in METRES + DEGREES)

    def is_demand(row: Row) -> bool:
        return columns.text(row, "kind").lower() == "demand"

    columns.leave_out(is_demand, "point", "of demand", label)
    leave_out_unbuilt(columns, "site", label)
    if not any(status_of(columns, row) in KNOWN for row in columns.rows):
        columns.drop("status")
    if any(map(is_placed, columns.rows)):
        columns.leave_out(lambda row: not is_placed(row), "site", "with no position", label)


def _is_site(columns: Columns, row: Row) -> bool:
    if "kind" in columns:
        return normalise_word(columns.text(row, "kind")) in KINDS
    has_position = any(all(columns.text(row, key) for key in keys) for keys in (METRES, DEGREES))
    return has_position and row is not columns.rows[-1]


def _choose_kinds(columns: Columns) -> None:
    """Keep only the columns that hold kinds: in a city's list, `type` may be wood or steel."""
    columns.candidates["kind"] = [
        column
        for column in columns.candidates.get("kind", ())
        if column.rank <= 0
        or any(normalise_word(row.cells[column.position]) in KINDS for row in columns.rows)
    ]
    if "kind" not in columns:
        columns.drop("kind")


def _choose_names(columns: Columns) -> None:
    """Use a guessed column only if it gives every site a different name."""
    for column in columns.candidates.pop("name", ()):
        names = {as_text(row.cells[column.position]) for row in columns.rows} - {""}
        if not column.is_guess or len(names) == len(columns.rows):
            columns.candidates.setdefault("name", []).append(column)
    if "name" not in columns:
        columns.note("no column names the sites, so they are numbered. Set sites.columns.name.")
    elif columns["name"].is_guess:
        del columns.candidates["name"][1:]


def _choose_heights(columns: Columns) -> None:
    if "height_m" in columns and columns["height_m"].is_guess:
        words = heading_words(columns.heading("height_m"))
        is_high = any(metres > _HIGHEST_MAST_M for metres in _readable(columns, "height_m"))
        if _GROUND_ELEVATION.search(words) or (is_high and words.startswith("alt")):
            columns.drop("height_m")


def _position_keys(columns: Columns, has_links: bool) -> tuple[str, ...]:
    """Choose x and y or the degrees, or both if both are complete, so as to compare them."""
    present = [keys for keys in (METRES, DEGREES) if all(key in columns for key in keys)]
    if not present and has_links and not any(key in columns for key in METRES + DEGREES):
        return ()
    if not present:
        columns.require(DEGREES if any(key in columns for key in DEGREES) else METRES, _NEEDS)
    if len(present) > 1 and columns["x"].is_guess and not columns["lat"].is_guess:
        present = [DEGREES]
    if len(present) > 1:
        lacking = {
            keys: sum(len(columns.rows) - len(_readable(columns, key)) for key in keys)
            for keys in present
        }
        if any(lacking.values()):
            present = [min(present, key=lacking.__getitem__)]
    chosen = tuple(key for keys in present for key in keys)
    columns.drop(*(key for key in METRES + DEGREES if key not in chosen))
    is_bare = chosen == METRES and not columns["x"].unit
    if is_bare and min(map(abs, _readable(columns, "y")), default=0) > _MAP_GRID_M:
        columns.note(
            "x and y are taken as metres. If this map grid is in feet, set sites.xy_unit=ft."
        )
    return chosen


def _readable(columns: Columns, key: str) -> list[float]:
    numbers = []
    for row in columns.rows:
        with suppress(ValueError, KeyError):  # a KeyError for an unknown unit
            numbers.append(columns.number(row, key))
    return numbers


def _site(
    columns: Columns,
    row: Row,
    number: int,
    positions: tuple[str, ...],
    rejected: dict[str, list[Row]],
) -> dict[str, Any]:
    site: dict[str, Any] = {"name": str(number)}
    for key in positions:
        value = columns.checked_number(row, key)
        site[key] = 0.0 if value is None else value
        if not any(columns.text(row, other) for other in positions):  # one error is enough
            return {"name": row.place, "kind": "rn"} | dict.fromkeys(positions, 0.0)
    if "name" in columns:
        site["name"] = normalise_name(columns.text(row, "name")) or row.place
        if not columns.text(row, "name"):
            columns.note("a site with no name is called by its place in the file.")
    if kind := columns.text(row, "kind"):
        site["kind"] = kind
    for key in _HARDWARE:
        if columns.cell(row, key) != "":
            try:
                site[key] = _hardware(columns, row, key)
            except ValueError as error:
                if columns[key].is_guess:
                    rejected.setdefault(key, []).append(row)
                else:
                    columns.add_error(row, key, error)
    return site


def _hardware(columns: Columns, row: Row, key: str) -> Any:
    value = columns.text(row, key) if key == "array" else columns.number(row, key)
    if columns[key].is_guess:  # check it now, so that a bad guess cannot fail the whole file
        Node.model_validate({"name": "-", "kind": "rn", "x": 0, "y": 0, key: value})
    return value


def _note_guesses(columns: Columns, rejected: dict[str, list[Row]]) -> None:
    guesses = [
        f"{columns.heading(key)} as {key}"
        for key in columns.candidates
        if columns[key].is_guess and columns.heading(key).lower() != key
    ]
    if guesses:
        columns.note(f"read {name_list(guesses, most=12)}. sites.columns.KEY overrides each.")
    for key, rows in rejected.items():
        columns.note(
            f"{counted(len(rows), 'value')} of {columns.heading(key)} cannot be {key}, so the "
            f"default holds there: {name_list((row.place for row in rows), most=3)}."
        )

"""Reading rays from a table that has one in each row."""

from pathlib import Path
from statistics import median
from typing import NamedTuple

from mmwtui.errors import InputError
from mmwtui.scenario.entries import Ray
from mmwtui.scenario.limits import MAX_RAYS
from mmwtui.scenario.readers.bounded_reading import read_bytes
from mmwtui.scenario.readers.column_matching import Columns
from mmwtui.scenario.readers.find_table import best_header, table_under
from mmwtui.scenario.readers.formats import grids_of
from mmwtui.scenario.readers.headings import RAYS
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import Row
from mmwtui.scenario.values import normalise_name

_NEEDED = ("a", "b", *Ray._fields[:-1])
_ZENITHS, _ELEVATIONS = ("zenith_a_deg", "zenith_b_deg"), ("elevation_a_deg", "elevation_b_deg")
_FULL_TURN = 6.3  # in radians, rounded up
_STEEP_DEG = 45


class TracedRay(NamedTuple):
    a: str
    b: str
    ray: Ray
    where: str
    step: int = 0  # of a trace that plays, from its first


def read_ray_table(path: Path, raw: RawScenario) -> list[TracedRay]:
    table = table_under(best_header(grids_of(read_bytes(path), path, raw), RAYS))
    columns = Columns(table, RAYS, raw)
    has_elevations = not any(key in columns for key in _ZENITHS)
    for zenith, elevation in zip(_ZENITHS, _ELEVATIONS, strict=True) if has_elevations else ():
        columns.candidates |= {zenith: columns.candidates.pop(elevation, [])}
    columns.drop(*_ELEVATIONS)
    columns.require(_NEEDED, f"Rays need {', '.join(_NEEDED)}.")
    columns.check_ambiguity(_NEEDED)
    columns.leave_out_totals([bool(columns.text(row, "b")) for row in columns.rows])
    columns.rows = [row for row in columns.rows if not _is_padding(columns, row)]
    if len(columns.rows) > MAX_RAYS:
        raise InputError(f"{path}: more rays than the limit of {MAX_RAYS:,}. Drop the weak ones.")
    keys, traced = [key for key in Ray._fields if key in columns], []
    for row in columns.rows:
        numbers = [n for key in keys if (n := columns.checked_number(row, key)) is not None]
        if len(numbers) == len(keys):
            a, b = (normalise_name(columns.text(row, end)) for end in "ab")
            traced.append(TracedRay(a, b, Ray(*numbers), table.where(row)))
    columns.note_unread("A ray may also have delay_s.")
    if has_elevations or (traced and _are_elevations([each.ray for each in traced], columns)):
        return [each._replace(ray=_with_zeniths(each.ray)) for each in traced]
    return traced


def _is_padding(columns: Columns, row: Row) -> bool:
    """A tracer's arrays have as many rays for every pair."""
    return columns.text(row, "gain_db").lower() in ("nan", "-inf", "-infinity")


def _are_elevations(rays: list[Ray], columns: Columns) -> bool:
    """Whether the zenith angles surely are. Notes any doubt about the angles."""
    zeniths = [angle for ray in rays for angle in (ray.zenith_a_deg, ray.zenith_b_deg)]
    azimuths = [angle for ray in rays for angle in (ray.azimuth_a_deg, ray.azimuth_b_deg)]
    if 0 < max(map(abs, azimuths + zeniths)) < _FULL_TURN:
        columns.note(
            "its angles look like radians, but are read as degrees. If they are radians, end their "
            "headings in _rad."
        )
    elif -90 <= min(zeniths) < 0 and max(zeniths) <= 90:
        columns.note("some zenith angles are negative, so all are read as elevations.")
        return True
    elif max(zeniths) <= 90 and median(zeniths) < _STEEP_DEG:
        columns.note(
            "its zenith angles look like elevations, but are read from straight up. If they are "
            "elevations, head them elevation_a_deg and elevation_b_deg."
        )
    return False


def _with_zeniths(ray: Ray) -> Ray:
    return ray._replace(zenith_a_deg=90 - ray.zenith_a_deg, zenith_b_deg=90 - ray.zenith_b_deg)

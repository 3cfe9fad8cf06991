"""Reading rays from a table that has one in each row."""

from pathlib import Path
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
from mmwtui.scenario.values import normalise_name

_NEEDED = ("a", "b", *Ray._fields[:-1])


class TracedRay(NamedTuple):
    a: str
    b: str
    ray: Ray
    where: str


def read_ray_table(path: Path, raw: RawScenario) -> list[TracedRay]:
    table = table_under(best_header(grids_of(read_bytes(path), path, raw), RAYS))
    columns = Columns(table, RAYS, raw)
    columns.require(_NEEDED, f"Rays need {', '.join(_NEEDED)}.")
    columns.check_ambiguity(_NEEDED)
    columns.leave_out_totals([bool(columns.text(row, "b")) for row in columns.rows])
    if len(columns.rows) > MAX_RAYS:
        raise InputError(f"{path}: more rays than the limit of {MAX_RAYS:,}. Drop the weak ones.")
    keys, traced = [key for key in Ray._fields if key in columns], []
    for row in columns.rows:
        numbers = [n for key in keys if (n := columns.checked_number(row, key)) is not None]
        if len(numbers) == len(keys):
            a, b = (normalise_name(columns.text(row, end)) for end in "ab")
            traced.append(TracedRay(a, b, Ray(*numbers), table.where(row)))
    columns.note_unread("A ray may also have delay_s.")
    return traced

"""A table with a row for each hop, which has the name and the position of both its ends."""

import re

from mmwtui.scenario.readers.headings import SITES, heading_words, key_of
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import Cell, NetworkTables, Row, Table, as_text

_ENDS = [("a", "b"), ("a", "z"), ("1", "2"), ("tx", "rx"), ("from", "to"), ("start", "end")]
_ENDS += [("source", "target"), ("src", "dst")]
_Columns = dict[str, tuple[int, str]]  # by key: its position, and its heading without the end


def split_hops(table: Table, raw: RawScenario) -> NetworkTables:
    """Its sites and its links. Any other table is one of sites alone."""
    for marks in _ENDS:
        ends = [_columns_of(table, mark) for mark in marks]
        keys = [key for key in ends[0] if key in ends[1]]
        if {"x", "y"} <= set(keys) or {"lat", "lon"} <= set(keys):
            return _split(table, [{key: end[key] for key in keys} for end in ends], raw)
    return NetworkTables(table)


def _columns_of(table: Table, mark: str) -> _Columns:
    found: _Columns = {}
    for position, heading in enumerate(table.header):
        words = re.findall(r"[^\W\d]+|\d+", heading_words(heading))
        if mark in words:
            words.remove(mark)
            rest = " ".join(words)
            rest = "name" if rest in ("", "end") else rest
            if key := key_of(rest, SITES):
                found.setdefault(key, (position, rest))
    return found


def _split(table: Table, ends: list[_Columns], raw: RawScenario) -> NetworkTables:
    """Without names, ends with the same values are one site."""
    used = {position for end in ends for position, _ in end.values()}
    others = [position for position in range(len(table.header)) if position not in used]
    sites: dict[str, Row] = {}
    numbers: dict[tuple[Cell, ...], int] = {}
    links, moved = [], []
    for row in table.rows:
        names: list[Cell] = []
        for end in ends:
            cells = {key: row.cells[position] for key, (position, _) in end.items()}
            number = numbers.setdefault(tuple(cells.values()), len(numbers) + 1)
            names.append(name := as_text(cells.pop("name", number)))
            site = Row(row.place, [name, *cells.values()])
            if name and sites.setdefault(name, site).cells != site.cells:
                moved.append(name)
        links.append(Row(row.place, names + [row.cells[position] for position in others]))
    why = "of a site that differs from its first"
    raw.leave_out(table.path, "later description", why, moved)
    headings = ["name", *(heading for key, (_, heading) in ends[0].items() if key != "name")]
    return NetworkTables(
        table._replace(header=headings, rows=list(sites.values())),
        table._replace(header=["a", "b", *(table.header[k] for k in others)], rows=links),
    )

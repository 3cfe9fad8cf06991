"""From a table to plain links."""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from mmwtui.common.text import counted, format_rate
from mmwtui.errors import InputError
from mmwtui.scenario.readers.columns import Columns
from mmwtui.scenario.readers.containers import parse_json
from mmwtui.scenario.readers.draft import Draft, Entry
from mmwtui.scenario.readers.grids import Grid, Header, best_header, table_under
from mmwtui.scenario.readers.headings import LINKS
from mmwtui.scenario.readers.table import Row, Table, as_text
from mmwtui.scenario.values import plain_name, plain_word

ARROW = re.compile(r"<?-{1,2}>|→|↔")
DEFAULT_WIRED_BPS = 1e10
_ROWS_LOOKED_AT = 1_000
_WIRES = ("wired", "wire", "ethernet", "fibre", "fiber", "cable", "copper")
_YES_OR_NO = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_OWN_STATES = ("listed", "traced", "wired")
_NEEDS = "Links need columns a and b, or one of 'A --> B'. To point to one, set sites.columns.a."


def table_of_links(grids: Sequence[Grid], own: Sequence[str]) -> Table:
    """Under a header with both ends; or else where the first 'A --> B' stands."""
    header = best_header(grids, LINKS, own)
    for grid in grids if len(header.keys) < 2 else ():
        rows = list(islice(grid.rows(), _ROWS_LOOKED_AT))
        first = next((k for k, row in enumerate(rows) if ARROW.search(str(row.cells))), None)
        if first is not None and len({len(row.cells) for row in rows[max(first - 1, 0) :]}) == 1:
            header = Header(grid, max(first - 1, 0), rows[max(first - 1, 0)], frozenset())
            if len(header.row.cells) > 1:
                break
    return table_under(header)


def read_links(table: Table, draft: Draft) -> list[Entry]:
    columns = Columns(table, LINKS, draft)
    arrows = None if "a" in columns and "b" in columns else _column_of_arrows(table)
    if arrows is None:
        columns.require(("a", "b"), _NEEDS)
    elif ARROW.search(table.header[arrows]):  # there is no header
        columns.rows = [Row(table.place, list(table.header)), *table.rows]
    columns.settle(("a", "b"))
    _drop_unless(
        columns,
        "state",
        lambda row: _state(columns, row) or columns.text(row, "state") in _OWN_STATES,
    )
    _drop_unless(columns, "medium", lambda row: plain_word(columns.text(row, "medium")) in _WIRES)
    columns.leave_out_totals([all(_ends(columns, row, arrows)) for row in columns.rows])
    if not columns.rows:
        raise InputError(f"{table.where()}: no links under the header. Add some.")
    links, unrated = [], 0
    for row in columns.rows:
        a, b = _ends(columns, row, arrows)
        if not (a and b):
            columns.fault(row, "b" if a else "a", "a link needs both of its ends. Fill it in.")
            continue
        values = _values(columns, row)
        if "wired_bps" not in values and _is_wired(columns, row):
            values, unrated = {"wired_bps": draft.sites.wired_bps or DEFAULT_WIRED_BPS}, unrated + 1
        links.append(Entry({"a": a, "b": b} | values, table.where(row)))
    if unrated and not draft.sites.wired_bps:
        rate = format_rate(DEFAULT_WIRED_BPS)
        columns.note(f"{counted(unrated, 'wired link')} with no rate: {rate}. Set sites.wired_bps.")
    advice = "A link may have state, path_loss_db, gain_db or wired_bps; set sites.columns.KEY."
    columns.note_unread(advice, () if arrows is None else (arrows,))
    return links


def _drop_unless(columns: Columns, key: str, is_telling: Callable[[Row], object]) -> None:
    if not any(map(is_telling, columns.rows)):
        columns.drop(key)


def _column_of_arrows(table: Table) -> int | None:
    cells = table.rows[0].cells if table.rows else table.header
    return next((k for k, cell in enumerate(cells) if ARROW.search(str(cell))), None)


def _ends(columns: Columns, row: Row, arrows: int | None) -> tuple[str, str]:
    if arrows is None:
        return plain_name(columns.text(row, "a")), plain_name(columns.text(row, "b"))
    a, b, *_ = *ARROW.split(as_text(row.cells[arrows]), maxsplit=1), ""
    return plain_name(a), plain_name(b)


def _state(columns: Columns, row: Row) -> str | None:
    word = plain_word(columns.text(row, "state"))
    if "state" in columns and columns.heading("state").lower() == "los" and word in _YES_OR_NO:
        return "los" if _YES_OR_NO[word] else "nlos"
    return word if word in ("los", "nlos") else None


def _is_wired(columns: Columns, row: Row) -> bool:
    said = _YES_OR_NO.get(columns.text(row, "wired_bps").lower())
    return bool(said) or plain_word(columns.text(row, "medium")) in _WIRES


def _values(columns: Columns, row: Row) -> dict[str, Any]:
    """An export has more than a link may: only the most exact account is kept."""
    values: dict[str, Any] = {}
    for key in ("gain_db", "path_loss_db", "wired_bps"):
        if columns.text(row, key).lower() not in ("", *(_YES_OR_NO if key == "wired_bps" else ())):
            try:
                values[key] = columns.number(row, key)
            except ValueError as error:
                columns.fault(row, key, error)
    if rays := columns.text(row, "rays"):
        return {"rays": parse_json(rays, f"{columns.table.where(row)}, rays")}
    if values.get("wired_bps"):
        return {"wired_bps": values["wired_bps"]}
    seed = columns.text(row, "channel_seed")
    if "gain_db" in values and not seed:
        return {"gain_db": values["gain_db"]}
    drawn = {"state": _state(columns, row), "path_loss_db": values.get("path_loss_db")}
    drawn["channel_seed"] = seed or None
    return {key: value for key, value in drawn.items() if value is not None}

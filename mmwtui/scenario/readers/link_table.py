"""Reading links from a table."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from itertools import islice
from statistics import mode
from typing import Any

from mmwtui.common.text import counted, format_rate, name_list
from mmwtui.errors import InputError
from mmwtui.scenario.readers.bounded_reading import parse_json
from mmwtui.scenario.readers.column_matching import Columns
from mmwtui.scenario.readers.find_table import Grid, Header, best_header, table_under
from mmwtui.scenario.readers.headings import LINKS
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario
from mmwtui.scenario.readers.statuses import KNOWN, leave_out_unbuilt, status_of
from mmwtui.scenario.readers.table import Row, Table, as_text
from mmwtui.scenario.values import normalise_name, normalise_word

ARROW = re.compile(r"<?-{1,2}>|→|↔")
WIRE = re.compile(r"\b(wired?s?|ethernet|fib(re|er)s?|cables?|copper)\b", re.IGNORECASE)
DEFAULT_WIRED_BPS = 1e10
_TUNNEL = re.compile(r"\b(vpn|tunnel|wireguard)\b", re.IGNORECASE)
_RADIO = re.compile(r"\b(radio|wireless|air|mm ?wave|microwave|backhaul|access)|^$", re.IGNORECASE)
_MAX_ROWS_SEARCHED = 1_000
_ROUNDED_SEEDS = 1e15  # igraph and spreadsheets keep 15 digits
_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_STATES = dict.fromkeys(("los", "clear", *_YES), "los")
_STATES |= dict.fromkeys(("nlos", "non-los", "no-los", "obstructed", *_NO), "nlos")
_STATELESS = ("", "listed", "traced", "wired")  # as mmwtui writes them
_NEEDS = "Links need columns a and b, or one of 'A --> B'. To choose one, set sites.columns.a."


def table_of_links(grids: Sequence[Grid], own: Sequence[str]) -> Table:
    """Find the table by a header that names both ends, or else by the first 'A --> B'."""
    header = best_header(grids, LINKS, own)
    for grid in grids if len(header.keys) < 2 else ():
        rows = list(islice(grid.rows(), _MAX_ROWS_SEARCHED))
        first = next((k for k, row in enumerate(rows) if ARROW.search(str(row.cells))), None)
        if first is not None and len({len(row.cells) for row in rows[max(first - 1, 0) :]}) == 1:
            header = Header(grid, max(first - 1, 0), rows[max(first - 1, 0)], frozenset())
            if len(header.row.cells) > 1:
                break
    return table_under(header)


def read_links(table: Table, names: Collection[str], raw: RawScenario) -> list[Entry]:
    """`names` are the names of the sites."""
    if len(table.header) > 1 and set(table.header[:2]) <= set(names) - {"a", "b"}:
        headings = ["a", "b", *[""] * (len(table.header) - 2)]  # since the first row is a link
        table = table._replace(header=headings, rows=_with_header_as_row(table))
    columns = Columns(table, LINKS, raw)
    arrows = None if "a" in columns and "b" in columns else _column_of_arrows(table)
    if arrows is None:
        columns.require(("a", "b"), _NEEDS)
    elif ARROW.search(table.header[arrows]):
        columns.rows = _with_header_as_row(table)
    columns.check_ambiguity(("a", "b"))
    _drop_wrong_guesses(columns)
    columns.leave_out_totals([all(_ends(columns, row, arrows)) for row in columns.rows])
    _leave_out_strays(columns, lambda row: _ends(columns, row, arrows))
    if not columns.rows:
        raise InputError(f"{table.where()}: no links under the header. Add some.")
    links = []
    for row in columns.rows:
        a, b = _ends(columns, row, arrows)
        links.append(Entry({"a": a, "b": b} | _values(columns, row), table.where(row)))
    _set_wired_rates(links, columns, raw)
    _make_losses_positive(links, columns)
    _use_carrier(links, columns, raw)
    _note_unknown_words(columns)
    advice = "To read one as state, medium, path_loss_db, gain_db or wired_bps, set "
    columns.note_unread(f"{advice}sites.columns.KEY=HEADING.", () if arrows is None else (arrows,))
    return links


def _with_header_as_row(table: Table) -> list[Row]:
    return [Row(table.place, list(table.header)), *table.rows]


def _drop_wrong_guesses(columns: Columns) -> None:
    """Drop guessed columns whose values do not fit: a `state` may be Ohio, for example."""
    states = {normalise_word(columns.text(row, "state")) for row in columns.rows}
    media = {columns.text(row, "medium") for row in columns.rows}
    known = {*_STATES, *_STATELESS[1:]}
    if "state" in columns and columns.heading("state").lower() == "state":
        known -= {*_YES, *_NO}
    if "state" in columns and columns["state"].is_guess and known.isdisjoint(states):
        columns.drop("state")
    is_known = any(WIRE.search(word) or _TUNNEL.search(word) for word in media)
    if "medium" in columns and columns["medium"].is_guess and not is_known:
        columns.drop("medium")


def _medium(columns: Columns, row: Row) -> str:
    """Some lists give it as the status."""
    status = columns.text(row, "status")
    return status if WIRE.search(status) or _TUNNEL.search(status) else columns.text(row, "medium")


def _leave_out_strays(columns: Columns, ends: Callable[[Row], tuple[str, str]]) -> None:
    def label(row: Row) -> str:
        return "-".join(ends(row))

    def is_tunnel(row: Row) -> bool:
        return bool(_TUNNEL.search(_medium(columns, row)))

    columns.leave_out(lambda row: not all(ends(row)), "link", "with an end missing")
    leave_out_unbuilt(columns, "link", label)
    advice = "To keep one as a wire, write fibre."
    columns.leave_out(is_tunnel, "link", "tunnelled through another network", label, advice)


def _note_unknown_words(columns: Columns) -> None:
    media = dict.fromkeys(columns.text(row, "medium") for row in columns.rows)
    if unknown := [word for word in media if not (WIRE.search(word) or _RADIO.search(word))]:
        columns.note(f"taken for radio: {name_list(unknown)}. For a wire, write fibre.")
    statuses = dict.fromkeys(status_of(columns, row) for row in columns.rows)
    if unknown := [
        word for word in statuses if word and word not in KNOWN and not WIRE.search(word)
    ]:
        columns.note(f"links are taken to be working where their status is {name_list(unknown)}.")


def _make_losses_positive(links: list[Entry], columns: Columns) -> None:
    """If only some are negative, validation reports those."""
    with_loss = [link.values for link in links if "path_loss_db" in link.values]
    if with_loss and all(values["path_loss_db"] < 0 for values in with_loss):
        columns.note("its path losses are all negative, so their signs are dropped.")
        for values in with_loss:
            values["path_loss_db"] *= -1


def _use_carrier(links: list[Entry], columns: Columns, raw: RawScenario) -> None:
    """A network has one carrier. A number with no unit is in whichever unit makes it a radio's."""
    carriers_hz = []
    for link, row in zip(links, columns.rows, strict=True):
        with suppress(ValueError):
            number = columns.number(row, "carrier_hz")
            hz = number * (1e9 if number < 1e3 else 1e6 if number < 1e6 else 1)
            carriers_hz += [hz] * ("wired_bps" not in link.values and 5e8 <= hz <= 1e12)
    if not carriers_hz:
        columns.drop("carrier_hz")
    elif raw.default_radio(carrier_hz=mode(carriers_hz)):
        columns.note(
            f"read the carrier as {mode(carriers_hz) / 1e9:g} GHz"
            + ", also for the links that give another" * (len(set(carriers_hz)) > 1)
            + ". radio.carrier_hz overrides that."
        )


def _set_wired_rates(links: list[Entry], columns: Columns, raw: RawScenario) -> None:
    unrated = [link for link in links if link.values.get("wired_bps", True) is None]
    for link in unrated:
        link.values["wired_bps"] = raw.use_option("wired_bps") or DEFAULT_WIRED_BPS
    if unrated and not raw.options.wired_bps:
        count, rate = counted(len(unrated), "wired link"), format_rate(DEFAULT_WIRED_BPS)
        columns.note(f"{count} with no rate: {rate}. Set sites.wired_bps.")


def _column_of_arrows(table: Table) -> int | None:
    cells = table.rows[0].cells if table.rows else table.header
    return next((k for k, cell in enumerate(cells) if ARROW.search(str(cell))), None)


def _ends(columns: Columns, row: Row, arrows: int | None) -> tuple[str, str]:
    if arrows is None:
        return normalise_name(columns.text(row, "a")), normalise_name(columns.text(row, "b"))
    a, b, *_ = *ARROW.split(as_text(row.cells[arrows]), maxsplit=1), ""
    return normalise_name(a), normalise_name(b)


def _values(columns: Columns, row: Row) -> dict[str, Any]:
    """An export has more columns than a link may set, so keep only the most exact channel."""

    def number(key: str) -> float | None:
        return columns.checked_number(row, key) if columns.text(row, key) else None

    medium, wired = _medium(columns, row), columns.text(row, "wired_bps").lower()
    if WIRE.search(medium) if medium else wired not in ("", *_NO):
        return {"wired_bps": None if wired in _YES else number("wired_bps")}
    if rays := columns.text(row, "rays"):
        return {"rays": parse_json(rays, f"{columns.table.where(row)}, rays")}
    seed, state = columns.text(row, "channel_seed"), normalise_word(columns.text(row, "state"))
    if isinstance(cell := columns.cell(row, "channel_seed"), float) and cell >= _ROUNDED_SEEDS:
        seed = ""
        columns.note("another program has rounded its seeds, so the links keep only their gains.")
    if columns.text(row, "gain_db") and not seed:
        return {"gain_db": number("gain_db")}
    if state not in (*_STATES, *_STATELESS):
        problem = f"{state!r} is neither los nor nlos. Write one, or remove the link."
        columns.add_error(row, "state", problem)
    drawn = {
        "state": _STATES.get(state),
        "path_loss_db": number("path_loss_db"),
        "channel_seed": seed or None,
    }
    return {key: value for key, value in drawn.items() if value is not None}

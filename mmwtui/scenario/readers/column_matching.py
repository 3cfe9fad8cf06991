"""Matching a table's columns to keys, and reading its cells by key."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from mmwtui.common.text import join_words, name_list
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.input_files import NONE
from mmwtui.scenario.readers.cell_numbers import decimal_marks, parse_number
from mmwtui.scenario.readers.headings import LINKS, SITES, Vocabulary, heading_words, read_heading
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import Cell, Row, Table, as_text
from mmwtui.scenario.units import is_unit_for, unit_of, units_for

_TOTALS = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean|count)\b.{0,20}", re.I)


class Column(NamedTuple):
    rank: int  # the lowest wins
    is_alias: bool
    position: int
    unit: str
    is_guess: bool


class Columns:
    """`candidates` lists each key's possible columns. The first is the likeliest, and is used."""

    def __init__(self, table: Table, vocabulary: Vocabulary, raw: RawScenario) -> None:
        self.table, self.rows = table, table.rows
        self._vocabulary, self._raw = vocabulary, raw
        self.candidates: dict[str, list[Column]] = {}
        settings = raw.options.columns if vocabulary in (SITES, LINKS) else {}
        chosen = {key: heading for key, heading in settings.items() if key in vocabulary.keys}
        if chosen.get("status", NONE).casefold() not in (NONE, *map(str.casefold, table.header)):
            del chosen["status"]  # both sites and links have one, and it is meant for the others
        raw.used_options |= {f"columns.{key}" for key in chosen}
        own = {key: self._named(key, name) for key, name in chosen.items() if name != NONE}
        taken = {column.position for column in own.values()}
        for position, heading in enumerate(table.header):
            read = read_heading(heading, vocabulary)
            if read and read.key not in chosen and position not in taken:
                column = Column(read.rank, heading != read.key, position, read.unit, read.is_guess)
                self.candidates.setdefault(read.key, []).append(column)
        for columns in self.candidates.values():
            columns.sort()
        self.candidates |= {key: [column] for key, column in own.items()}
        self._read_row_of_units()
        numbers = [key for key in self.candidates if unit_of(key) or key == "chains"]
        cells = ((key, self.cell(row, key)) for row in self.rows for key in numbers)
        self.marks = decimal_marks(cells, table.decimal_mark)

    def __contains__(self, key: str) -> bool:
        return bool(self.candidates.get(key))

    def __getitem__(self, key: str) -> Column:
        return self.candidates[key][0]

    def heading(self, key: str) -> str:
        return self.table.header[self[key].position]

    def cell(self, row: Row, key: str) -> Cell:
        return row.cells[self[key].position] if key in self else ""

    def text(self, row: Row, key: str) -> str:
        return as_text(self.cell(row, key))

    def number(self, row: Row, key: str) -> float:
        """Parse the cell, or raise a ValueError that says what is wrong."""
        if self.cell(row, key) == "":
            raise ValueError("it is empty. Fill it in, or remove this entry.")
        return parse_number(self.cell(row, key), key, self[key].unit, self.marks)

    def checked_number(self, row: Row, key: str) -> float | None:
        """Like `number`, but record the error and return None."""
        try:
            return self.number(row, key)
        except ValueError as error:
            self.add_error(row, key, error)
            return None

    def add_error(self, row: Row, key: str, problem: object) -> None:
        self._raw.errors.append(f"{self.table.where(row)}, {key}: {problem}")

    def drop(self, *keys: str) -> None:
        for key in keys:
            self.candidates.pop(key, None)

    def require(self, keys: Iterable[str], needs: str) -> None:
        if missing := [key for key in keys if key not in self]:
            raise InputError(
                f"{self.table.where()}: no column for {join_words(missing, 'or')}; the headings "
                f"are {name_list(self.table.header, most=10)}. {needs}"
            )

    def check_ambiguity(self, needed: Collection[str]) -> None:
        """Reject ambiguous columns and unknown units, but only drop a guess that is not needed."""
        for key, (best, *others) in list(self.candidates.items()):
            problem = None
            if others and others[0][:2] == best[:2]:
                headings = (repr(self.table.header[c.position]) for c in (best, others[0]))
                problem = f"two columns could be {key!r}: {' and '.join(headings)}. "
                problem += f"Remove one, or name the right one in sites.columns.{key}."
            elif best.unit and not is_unit_for(key, best.unit):
                problem = f"unknown unit {best.unit!r} for {key}. Use {units_for(key)}."
            if problem and (key in needed or not best.is_guess):
                raise InputError(f"{self.table.where()}: {problem}")
            if problem:
                self.drop(key)

    def leave_out_totals(self, is_data: Sequence[bool]) -> None:
        """Drop rows of totals. `is_data` marks the rows to keep whatever they are called."""

        def is_total(row: Row) -> bool:
            return bool(_TOTALS.fullmatch(str(next((c for c in row.cells if c != ""), ""))))

        marked = zip(self.rows, is_data, strict=True)
        if totals := {row.place for row, keep in marked if not keep and is_total(row)}:
            self.rows = [row for row in self.rows if row.place not in totals]
            self.note(f"left out as totals: {name_list(sorted(totals))}.")

    def leave_out(
        self,
        is_stray: Callable[[Row], bool],
        noun: str,
        why: str,
        label: Callable[[Row], str] = lambda row: row.place,
        advice: str = "",
    ) -> None:
        names = [label(row) for row in self.rows if is_stray(row)]
        self._raw.leave_out(self.table.path, noun, why, names, advice)
        self.rows = [row for row in self.rows if not is_stray(row)]

    def note(self, text: str) -> None:
        self._raw.note(self.table.path, text)

    def note_unread(self, advice: str, also_read: Collection[int] = ()) -> None:
        used = {self[key].position for key in self.candidates if key in self} | set(also_read)
        unread = [
            heading or f"number {position + 1}"
            for position, heading in enumerate(self.table.header)
            if position not in used
            and heading_words(heading) not in self._vocabulary.ignored
            and any(row.cells[position] != "" for row in self.rows)
        ]
        if unread:
            self.note(f"columns not read: {name_list(unread, most=12)}. {advice}")

    def _named(self, key: str, heading: str) -> Column:
        folded = [each.casefold() for each in self.table.header]
        if heading.casefold() not in folded:
            raise InputError(
                f"setting sites.columns.{key}: {self.table.path} has no column {heading!r}. "
                f"{suggest(heading, self.table.header)}"
            )
        last_word = heading_words(heading).rpartition(" ")[2]
        unit = last_word if is_unit_for(key, last_word) else ""
        return Column(-1, False, folded.index(heading.casefold()), unit, is_guess=False)

    def _read_row_of_units(self) -> None:
        units = {
            key: self.text(self.rows[0], key).strip("()[] ")
            for key in self.candidates
            if unit_of(key) and self.rows
        }
        given = {key: unit for key, unit in units.items() if unit.strip("-")}
        if given and all(is_unit_for(key, unit) for key, unit in given.items()):
            for key, unit in given.items():
                self.candidates[key][0] = self[key]._replace(unit=unit)
            self.rows = self.rows[1:]

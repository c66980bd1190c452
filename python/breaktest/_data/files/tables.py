"""The tables in a file or archive, and the choice of one."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError, count_of
from breaktest._data.dates import date_readings

from . import cells, formats, layout, workbook
from .columns import read_dates
from .saved import Saved, listed
from .source import to_utf8
from .where import keep_rows, unpack_keys


@dataclass(frozen=True)
class Candidate:
    title: str | None
    names: list[str | None]
    saved: Saved
    delimiter: str | None = None
    is_typed: bool = False
    """Whether the format stores its own names and types."""

    def named(self, date_order: str | None) -> Saved:
        if self.is_typed:
            return self.saved
        frame = self.saved.frame.clone()
        frame.columns = _check_names(self.names, date_order)
        return self.saved.holding(frame)

    def description(self) -> str:
        frame = self.saved.frame
        ends = f"from {str(frame[0, 0])[:30]!r} to {str(frame[-1, 0])[:30]!r}" if len(frame) else ""
        names = [name for name in self.names if name]
        parts = [
            self.title and repr(self.title[:60]),
            f"{count_of(len(frame), 'row')} {ends}",
            names and f"with {listed(names, 4)}",
        ]
        return ", ".join(str(part) for part in parts if part)


def find_candidates(
    data: bytes, sheet: str | int | None, encoding: str | None, delimiter: str | None
) -> list[Candidate]:
    notes: list[str] = []
    members = formats.members(data, notes)
    kinds = {member.kind for member in members}
    checks.only_with("workbook" in kinds, "a workbook", sheet=sheet)
    checks.only_with("text" in kinds, "a text file", encoding=encoding, delimiter=delimiter)
    found: list[Candidate] = []
    failures: list[InputError] = []
    for member in members:
        try:
            found += _tables_of(member, list(notes), sheet, encoding, delimiter)
        except InputError as error:
            name = f"In {member.name!r}: " if len(members) > 1 else ""
            failures.append(InputError(f"{name}{error}"))
            # A damaged member may be the very table that is wanted, and would shift the numbers.
            if len(members) == 1 or not any(s in str(error) for s in ("is empty", "is not text")):
                raise failures[-1] from error
    if not found:
        raise InputError(
            "No table of numbers was found in the file. Check its contents, and delimiter=."
        )
    return found


def _tables_of(
    member: formats.Member,
    notes: list[str],
    sheet: str | int | None,
    encoding: str | None,
    delimiter: str | None,
) -> list[Candidate]:
    if member.frame is not None:
        saved = Saved(member.frame, None, tuple(notes))
        return [Candidate(member.name, list(member.frame.columns), saved, is_typed=True)]
    if member.kind == "workbook":
        grid, lines = workbook.workbook_cells(member.data, sheet, notes), None
    else:
        text = cells.text_grid(to_utf8(member.data, encoding, notes), delimiter)
        grid, lines, delimiter = text.cells, text.lines, text.delimiter
    return [
        Candidate(
            each.title or member.name,
            each.names,
            Saved(each.body, each.lines, (*notes, *each.notes)),
            delimiter,
        )
        for each in layout.find_tables(grid, lines)
    ]


def choose_table(
    found: list[Candidate], table: int | None, where: Mapping[str, Any], date_order: str | None
) -> Candidate:
    if table is None and len(found) > 1 and where:
        matching = [each for each in found if _has_rows(each, where, date_order)]
        if len(matching) == 1:
            return matching[0]
    if len(found) == 1 and table in (None, 1):
        return found[0]
    if table is not None and table <= len(found):
        return found[table - 1]
    choices = "; ".join(f"({i}) {each.description()}" for i, each in enumerate(found[:20], 1))
    raise InputError(
        f"The file holds {count_of(len(found), 'table')}: {choices}. Choose one, as in table=1."
    )


def _has_rows(candidate: Candidate, where: Mapping[str, Any], date_order: str | None) -> bool:
    with suppress(InputError):
        keep_rows(unpack_keys(candidate.named(date_order), where), where)
        return True
    return False


def _check_names(given: list[str | None], date_order: str | None) -> list[str]:
    names = [name or f"column_{j}" for j, name in enumerate(given, 1)]
    dated = [name for name in names if not name.isdigit() and date_readings([name])]
    if len(dated) > 2 and (dates := read_dates(dated, "the header", date_order)):
        iso = dict(zip(dated, map(str, dates), strict=True))
        names = [iso.get(name, name) for name in names]
    # Polars would take these for patterns that select columns.
    names = [f"({name})" if re.fullmatch(r"(?s)\*|\^.*\$", name) else name for name in names]
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"The column name {name!r} occurs twice. Rename or remove one.")
    return names

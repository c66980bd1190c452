"""A workbook's sheet as a frame of text cells, with no header yet."""

import datetime as dt
import io
import re
from typing import Any
from zipfile import ZipFile

import polars as pl

from breaktest._base.errors import InputError, count_of, first_few, import_extra, suggest

from .cells import from_rows
from .source import check_bytes, check_cells
from .survey import Survey, awaits_calculation, survey_ods, survey_xlsx, xlsx_members


def workbook_cells(data: bytes, sheet: str | int | None, notes: list[str]) -> pl.DataFrame:
    calamine = import_extra("python_calamine", "cli")
    try:
        book = _Workbook(data, calamine)
        name = _choose_sheet(book, sheet)
        rows = book.sheet(name).to_python(skip_empty_area=False)
    except InputError:
        raise
    except Exception as error:  # damage shows as any of a dozen errors of zipfile and calamine
        raise InputError(
            f"The file cannot be read as a workbook ({error}). Save it again, without a password."
        ) from error
    if sheet is None and len(book.names) > 1:
        notes.append(f"Read the sheet {name!r}, the only one that holds a table of numbers.")
    if count := _clear_uncalculated(rows, book.surveys.get(name, Survey()), book.placeholders):
        notes.append(
            f"{count_of(count, 'formula cell')} had no calculated value, and counted as missing. "
            "Open the workbook in a spreadsheet program, recalculate it and save it."
        )
    return from_rows([[_cell_text(cell) for cell in row] for row in rows])


class _Workbook:
    """Surveys each sheet before calamine loads it."""

    def __init__(self, data: bytes, calamine: Any) -> None:
        self.surveys: dict[str, Survey] = {}
        self.placeholders: set[Any] = {""}
        self._members: dict[str, str] = {}
        self._size = len(data)
        if data.startswith(b"PK"):
            self._archive = archive = ZipFile(io.BytesIO(data))
            check_bytes(size := sum(member.file_size for member in archive.infolist()))
            self._size = size
            if "xl/workbook.xml" in archive.namelist():
                self._members = xlsx_members(archive)
                self.placeholders = {"", 0} if awaits_calculation(archive) else {""}
            elif "content.xml" in archive.namelist():  # all its sheets load at once
                self.surveys = survey_ods(archive.open("content.xml"))
                for name, survey in self.surveys.items():
                    _check_span(name, survey)
        self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names: list[str] = self._book.sheet_names

    def sheet(self, name: str) -> Any:
        if name in self._members and name not in self.surveys:
            self.surveys[name] = survey_xlsx(self._archive, self._members[name])
            _check_span(name, self.surveys[name])
        sheet = self._book.get_sheet_by_name(name)
        if name not in self.surveys and sheet.end:  # a binary format, with 6 bytes or more a cell
            _check_span(name, Survey(sheet.end[0] + 1, sheet.end[1] + 1, self._size // 6))
        return sheet


def _check_span(name: str, survey: Survey) -> None:
    if survey.is_sparse:
        raise InputError(
            f"The sheet {name!r} spans {survey.rows:,} rows and {survey.columns:,} columns, nearly "
            "all empty. Delete the stray cells far from the table, or copy it to a new workbook."
        )
    check_cells(survey.rows, survey.columns)


def _clear_uncalculated(rows: list[list[Any]], survey: Survey, placeholders: set[Any]) -> int:
    """A 0 is a result if another formula in its column has a value. Returns the cells cleared."""
    count = 0
    for column, runs in survey.formulas.items():
        lines = [line for run in runs for line in rows[run.start - 1 : run.stop - 1]]
        lines = [line for line in lines if column <= len(line)]
        if all(line[column - 1] in placeholders for line in lines):
            count += sum(map(len, runs))
            for line in lines:
                line[column - 1] = ""
    return count


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell)
        # An exponent marks a stored number, which no decimal convention can change.
        return text[:-2] if text.endswith(".0") else text if "e" in text else text + "e0"
    return cell.isoformat() if isinstance(cell, dt.date) else str(cell)


def _choose_sheet(book: _Workbook, sheet: str | int | None) -> str:
    names = book.names
    listed = first_few(map(repr, names), len(names), 20)
    if sheet is not None:
        known = {str(i): name for i, name in enumerate(names, 1)}
        known |= {name.casefold(): name for name in names}
        if str(sheet).casefold() not in known:
            raise InputError(f"sheet={sheet!r} is not one of {listed}.{suggest(sheet, names)}")
        return known[str(sheet).casefold()]

    def has_table(name: str) -> bool:
        rows = book.sheet(name).to_python(nrows=100)
        return sum(any(re.fullmatch(r"\W*\d[\d\We]*", str(c)) for c in row) for row in rows) >= 3

    tables = names if len(names) == 1 else list(filter(has_table, names))
    if len(tables) != 1:
        raise InputError(f"The workbook has the sheets {listed}. Choose one with sheet=.")
    return tables[0]

"""How far a sheet's cells reach, and where its formulas are, from a stream of its XML.

Calamine allocates the whole rectangle up to the farthest cell, and cannot tell a formula from its
stored value. A sheet's own `dimension` tag may be false or absent, so it is not asked.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import IO, Any
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

# An empty cell costs as much as a full one: 5 million take some 250 MB. Past that, a sheet must
# be fuller than a stray cell leaves it; even a loss triangle is half full.
_MOST_SPARSE_CELLS, _LEAST_FILLED_SHARE = 5_000_000, 0.02
_DIGITS = "0123456789"


@dataclass
class Survey:
    """Rows and columns count from 1. `formulas` maps each column to its runs of rows."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    formulas: dict[int, list[range]] = field(default_factory=lambda: defaultdict(list))

    @property
    def is_sparse(self) -> bool:
        return self.rows * self.columns > max(_MOST_SPARSE_CELLS, self.filled / _LEAST_FILLED_SHARE)

    def fill(self, row: int, column: int, count: int = 1) -> None:
        self.filled += count
        if row > self.rows:
            self.rows = row
        if column > self.columns:
            self.columns = column


def _parse(stream: IO[bytes], on_tag: Any) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = on_tag
    parser.ParseFile(stream)


@cache
def _column(letters: str) -> int:
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters.upper())))


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), _column(letters)


def xlsx_members(archive: ZipFile) -> dict[str, str]:
    """The file in the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {k.get("Id"): re.sub("^/?(xl/)?", "xl/", k.get("Target", "")) for k in links}
    members = {name.lower(): name for name in archive.namelist()}
    return {
        sheet.attrib["name"]: members.get(paths[link].lower(), paths[link])
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def awaits_calculation(archive: ZipFile) -> bool:
    """Libraries that cannot calculate ask the spreadsheet to, and store 0 meanwhile."""
    asks = rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)"""
    return bool(re.search(asks, archive.read("xl/workbook.xml")))


def survey_xlsx(archive: ZipFile, member: str) -> Survey:
    return _skim_xlsx(archive.open(member)) or _parse_xlsx(archive.open(member))


def _skim_xlsx(stream: IO[bytes]) -> Survey | None:
    """Bounds for the usual sheet, dense and without formulas, far quicker than parsing it."""
    survey, rest = Survey(), b""
    while piece := stream.read(1 << 20):
        text, _, rest = (rest + piece).rpartition(b">")
        places = re.findall(rb'<c r="([A-Z]+)(\d+)"', text)
        if re.search(rb'<(?:f\b|c\b(?! r="[A-Z]+\d+")|\w+:c\b)', text) or b"\0" in piece:
            return None
        if places:
            letters, rows = map(set, zip(*places, strict=True))
            column = max(_column(each.decode()) for each in letters)
            survey.fill(max(map(int, rows)), column, text.count(b"</c"))
    return None if survey.is_sparse else survey


def _parse_xlsx(stream: IO[bytes]) -> Survey:
    survey, row, column, is_text = Survey(), 0, 0, False

    def on_tag(tag: str, given: dict[str, str]) -> None:
        nonlocal row, column, is_text
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            row, column = _place(given["r"]) if "r" in given else (row, column + 1)
            is_text = given.get("t") == "str"
        elif tag in ("v", "is"):
            survey.fill(row, column)
        elif tag == "row":
            row, column = int(given.get("r", row + 1)), 0
        elif tag == "f" and column and not is_text:
            spills = given.get("t") == "array" and "ref" in given
            bottom, right = _place(given["ref"].split(":")[-1]) if spills else (row, column)
            for each in range(column, right + 1):
                survey.formulas[each].append(range(row, bottom + 1))
        elif tag == "extLst":  # the `f` of a validation or a sparkline belongs to no cell
            column = 0

    _parse(stream, on_tag)
    return survey


def survey_ods(stream: IO[bytes]) -> dict[str, Survey]:
    surveys: dict[str, Survey] = {}
    survey, rows, column = Survey(), range(1), 0

    def on_tag(tag: str, given: dict[str, str]) -> None:
        nonlocal survey, rows, column
        if tag == "table:table":
            survey, rows = surveys.setdefault(given.get("table:name", ""), Survey()), range(1)
        elif tag == "table:table-row":
            height = int(given.get("table:number-rows-repeated", 1))
            rows, column = range(rows.stop, rows.stop + height), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(given.get("table:number-columns-repeated", 1))
            column += width
            if "table:formula" in given or any("value" in key for key in given):
                survey.fill(rows[-1], column, len(rows) * width)
            if "table:formula" in given and given.get("office:value-type") != "string":
                survey.formulas[column].append(rows)

    _parse(stream, on_tag)
    return surveys

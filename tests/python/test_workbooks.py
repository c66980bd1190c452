"""Workbooks with formulas that were never calculated, or with cells far from their table."""

import io
import re
import zipfile

import breaktest as bt
import pytest
import xlsxwriter

PAID = [row % 7 + 0.0 for row in range(1, 31)]
DOUBLED = [2 * paid for paid in PAID]


def xlsx(fill, *changes):
    """A table of year and paid, which `fill` adds to. Each change rewrites the XML."""
    file, changed = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Data")
        sheet.write_column(0, 0, ["year", *range(1991, 2021)])
        sheet.write_column(0, 1, ["paid", *PAID])
        fill(sheet, book)
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in changes:
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text)
    return io.BytesIO(changed.getvalue())


def ods(beside="", below=""):
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    text = '<table:table-cell office:value-type="string" office:string-value="{}"/>'.format
    rows = [text("year") + text("paid") + text("doubled") * bool(beside)]
    rows += [number(year) + number(paid) + beside for year, paid in enumerate(PAID, 1991)]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows) + below
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{body}</table:table>')
    return io.BytesIO(file.getvalue())


def formulas(values):
    def fill(sheet, book):
        sheet.write("C1", "doubled")
        for row, value in enumerate(values, 1):
            sheet.write_formula(row, 2, f"=2*B{row + 1}", None, value)

    return fill


def array_formula(sheet, book):
    sheet.write("C1", "doubled")
    sheet.write_array_formula("C2:C31", "{=2*B2:B31}")


@pytest.mark.parametrize(
    "file",
    [
        xlsx(formulas([0] * 30)),
        xlsx(formulas([0] * 30), ("</f><v>0</v>", "</f><v/>")),
        xlsx(formulas([0] * 30), ("</f><v>0</v>", "</f>"), ('fullCalcOnLoad="1"', "")),
        xlsx(array_formula),
        ods('<table:table-cell table:formula="of:=2*[.B2]"/>'),
    ],
)
def test_formulas_never_calculated_are_missing(file):
    table = bt.read_table(file)
    assert table["paid"].to_list() == PAID
    assert "doubled" not in table.columns or table["doubled"].null_count() == 30
    assert any("30 formula cells had no calculated value" in note for note in table.notes)


def test_calculated_formulas_are_read_with_their_zeros():
    assert bt.read_table(xlsx(formulas(DOUBLED)))["doubled"].to_list() == DOUBLED
    table = bt.read_table(xlsx(formulas([0] * 30), ('fullCalcOnLoad="1"', "")))
    assert (table["doubled"].to_list(), table.notes) == ([0] * 30, ())


def far_cell(sheet, book):
    sheet.write("GH100000", "x")


def far_ods_row(cell):
    return (
        '<table:table-row table:number-rows-repeated="99968"><table:table-cell/></table:table-row>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="189"/>{cell}'
        "</table:table-row>"
    )


@pytest.mark.parametrize(
    "file",
    [
        xlsx(far_cell),
        xlsx(far_cell, ("<dimension [^>]*>", "")),
        xlsx(far_cell, ("A1:GH100000", "A1:B31")),
        xlsx(far_cell, ('<c r="GH100000"', "<c/>" * 189 + "<c")),
        ods(below=far_ods_row('<table:table-cell office:value-type="float" office:value="1"/>')),
    ],
)
def test_a_far_cell_is_refused(file):
    with pytest.raises(bt.InputError, match="'Data' spans 100,000 rows and 190 columns"):
        bt.read_table(file)


@pytest.mark.parametrize(
    "file",
    [
        xlsx(lambda sheet, book: None, ('ref="A1:B31"', 'ref="A1:XFD1048576"')),
        xlsx(lambda sheet, book: sheet.write_blank("XFD1048576", "", book.add_format({"bold": 1}))),
        xlsx(lambda sheet, book: far_cell(book.add_worksheet(), book)),
        ods(below=far_ods_row("<table:table-cell/>")),
    ],
)
def test_what_costs_nothing_is_no_obstacle(file):
    assert bt.read_table(file, sheet="Data")["paid"].to_list() == PAID

"""Tables are found among titles, comments and legends, and no row of data is lost on the way."""

import csv
import io
from contextlib import suppress

import breaktest as bt
import pytest
import xlsxwriter
from breaktest._data.files import cells
from breaktest._data.files.layout import find_tables
from breaktest._data.files.workbook import workbook_cells
from hypothesis import given, settings
from hypothesis import strategies as st

YEARS = "2001,5.5,7\n2002,6.5,8\n2003,7.5,6\n"
MONTHS = "2001-01,5.5,7\n2001-02,6.5,8\n2001-03,7.5,6\n"
PLAIN = ["year", "a", "b"]

# Each file, and for each of its tables the names and the lines of its rows.
FILES = {
    "stacked, with titles": (
        f"Made from the 202312 records\n\n,a,b\n{MONTHS}\nBy year\n,a,b\n{YEARS}\nCopyright 2023",
        [([None, "a", "b"], [4, 5, 6]), ([None, "a", "b"], [10, 11, 12])],
    ),
    "stacked, with nothing between": (
        f"year,a,b\n{YEARS}year,c,d\n{YEARS}",
        [(PLAIN, [2, 3, 4]), (["year", "c", "d"], [6, 7, 8])],
    ),
    "stacked and wide": (
        "Men\nland,2001,2002,2003\nA,5,7,6\nB,1,9,2\n\nWomen\nland,2001,2002,2003\nA,5,8,6\nB,,,",
        [(["land", "2001", "2002", "2003"], [3, 4]), (["land", "2001", "2002", "2003"], [8, 9])],
    ),
    "a report with totals": (
        "# ----\n# All visits, by page\n# 20200101-20200103\n# ----\n\nPage,Views,Rate\n/,10,5%\n"
        '/a,20,7%\n,30,6%\n\nDay Index,Users\n1/1/20,"1,200"\n1/2/20,900\n1/3/20,800\n,"2,900"\n',
        [(["Page", "Views", "Rate"], [7, 8]), (["Day Index", "Users"], [12, 13, 14])],
    ),
    "sections under one header": (
        f"Jahr,a,b\nMänner,,\n{YEARS}Frauen,,\n{YEARS}______\n© Amt, 2024",
        [(["Jahr", "a", "b"], [3, 4, 5]), (["Jahr", "a", "b"], [7, 8, 9])],
    ),
    "a header on each page": (
        f"year,a,b\n{YEARS}\nyear,a,b\n2004,1,2\nyear,a,b\n2005,1,2",
        [(PLAIN, [2, 3, 4, 7, 9])],
    ),
    "mixed frequencies under facts": (
        "Title,Prices\nCode,AB12\nPreUnit,\nRelease date,18-02-2026\nNext release,25 March 2026\n"
        "Important notes,\n2001,5\n2002,6\n2001 Q1,5\n2001 Q2,6\n2001 JAN,4\n2001 FEB,5\n",
        [([None, "Prices"], [7, 8]), ([None, "Prices"], [9, 10]), ([None, "Prices"], [11, 12])],
    ),
    "interleaved frequencies": (
        "Periodo,v\n2001T1,1\n2001T2,2\n2001,3\n2002T1,4\n2002T2,5\n2002,6",
        [(["Periodo", "v"], [2, 3, 5, 6]), (["Periodo", "v"], [4, 7])],
    ),
    "mixed frequencies across": (
        "land,2001,2002,2001Q1,2001Q2,2001Q3\nA,1,5,3,9,5\nB,4,2,8,1,1",
        [(["land", "2001", "2002"], [2, 3]), (["land", "2001Q1", "2001Q2", "2001Q3"], [2, 3])],
    ),
    "facts with numbers": (
        ",Jobs,Hours\nUnit,000,000\nFrequency,Month,Month\nCollection Month,1,1\n"
        "Series Start,2001-01,2001-01\nSeries End,2001-03,2001-03\nNo. Obs,3,3\n"
        f"Series ID,A84423043C,A84423127L\n{MONTHS}",
        [(["Series ID", "A84423043C", "A84423127L"], [9, 10, 11])],
    ),
    "facts in French": (
        "Libellé,Indice des prix\nidBank,001759970\nDernière mise à jour,15/01/2024 08:45\n"
        "Période,\n2023-12,118.3\n2023-11,118.2\n2023-10,118.4\n",
        [(["Période", "Indice des prix"], [5, 6, 7])],
    ),
    "facts about a station": (
        f"Latitude,52.1\nLongitude,4.3\nHeight,5\n\nyear,a,b\n{YEARS}",
        [(PLAIN, [6, 7, 8])],
    ),
    "comments": (
        f"# one, two, three, four\n# 1,2,3\nyear,a,b\n{YEARS}# moved, 2004\n2004,1,2\n# end",
        [(PLAIN, [4, 5, 6, 8])],
    ),
    "a header in a comment": (f"# Our data\n# year,a,b\n{YEARS}", [(PLAIN, [3, 4, 5])]),
    "three header rows": (
        f"Price,Close,High\nTicker,AB,AB\nDate,,\n{MONTHS}",
        [(["Date", "Close", "High"], [4, 5, 6])],
    ),
    "three header rows, two tickers": (
        "Price,Close,Close,High,High\nTicker,AB,CD,AB,CD\nDate,,,,\n2001-01,1,5,3,9\n2001-02,5,2,7,1",
        [(["Date", "Close AB", "Close CD", "High AB", "High CD"], [4, 5])],
    ),
    "merged cells": (
        "Año,Hombres,,Mujeres,\n,Total,Tasa,Total,Tasa\n2001,1,5,3,9\n2002,5,2,7,1",
        [(["Año", "Hombres Total", "Hombres Tasa", "Mujeres Total", "Mujeres Tasa"], [3, 4])],
    ),
    "years merged over quarters": (
        ",2001,,2002,,2003,\n,Q1,Q2,Q1,Q2,Q1,Q2\nA,1,5,3,9,4,4\nB,5,2,7,1,4,4",
        [([None, "2001 Q1", "2001 Q2", "2002 Q1", "2002 Q2", "2003 Q1", "2003 Q2"], [3, 4])],
    ),
    "flag columns": (
        "Dataset:,Jobs\n\nGEO (Labels),Spain,,Italy,\nTIME,,,,\n2001,:,,:,\n2002,5,b,6,\n"
        "2003,6,,7,ep\n\nSpecial value\n:,not available\nb,break in time series",
        [(["TIME", "Spain", "Italy"], [5, 6, 7])],
    ),
    "flag columns, wide": (
        "Sex,,Total\n\nTIME,2001,,2002,,2003,\nGEO (Labels),,,,,,\nSpain,:,,5,b,6,\n"
        "Italy,4,e,5,,7,p\nMalta,:,,:,,:,\n\nSpecial value\n:,not available\nb,break in series",
        [(["GEO (Labels)", "2001", "2002", "2003"], [5, 6, 7])],
    ),
    "rows without values": (
        "Source,Bank,\n\nUpdated,2019-03-21,\n\nName,Code,2001,2002,2003,\nAruba,ABW,,,,\n"
        "Angola,AGO,,,,\nAustria,AUT,5,7,6,\nChad,TCD,,,,\nChile,CHL,,,2,\nZambia,ZMB,,,,\n\n"
        "Last Updated: 05/25/2021,,,,,",
        [(["Name", "Code", "2001", "2002", "2003"], [6, 7, 8, 9, 10, 11])],
    ),
    "rows without values, one label": (
        "land,2001,2002,2003\nAruba,,,\nChad,5,7,6\nChile,1,9,2\nZambia,,,\nSource: ours,,,",
        [(["land", "2001", "2002", "2003"], [2, 3, 4, 5])],
    ),
    "a single wide row": (
        "Prices\n,2001,2002,2003,2004\nIndex,5,7,6,9\n\nNotas:\nFuente: Instituto",
        [([None, "2001", "2002", "2003", "2004"], [3])],
    ),
    "marks and flags": (
        'unit,2001 ,2002 ,2003 \n"A,AL",: ,: c,***\n"A,BE",4 p,<1,5 bep\n"A,CY",..,3 e,2 p',
        [(["unit", "2001", "2002", "2003"], [2, 3, 4])],
    ),
    "a cell of two lines": (
        'year,a,b\n2001,5,"two\nlines"\n\n2002,6,x\n2003,7,y',
        [(PLAIN, [2, 5, 6])],
    ),
    "a year written once": (
        ",,Index,Rate\n,,2020=100,in (%)\n2001,Januar,5,1\n,Februar,6,2\n"
        "2002,Januar,7,1\n,Februar,8,3",
        [([None, None, "Index", "Rate"], [3, 4, 5, 6])],
    ),
    "words for missing values": (
        "day,a,b\n2020-01-01,closed,closed\n2020-01-02,1,2\n2020-01-03,5,4\n2020-01-06,shut,shut",
        [(["day", "a", "b"], [2, 3, 4, 5])],
    ),
    "words for missing values, wide": (
        "Growth,2001,2002,2003\nA,k. W.,k. W.,k. W.\nB,1,5,2\nC,k. W.,4,2\nD,3,k. W.,1\nE,1,7,2\n"
        "F,k. W.,k. W.,k. W.\n\n©Fund",
        [(["Growth", "2001", "2002", "2003"], [2, 3, 4, 5, 6, 7])],
    ),
    "numbered footnotes": (
        "Prices\n\nGeography,Canada,,\nProducts,January 2020,February 2020,March 2020\n"
        ",2002=100,,\nAll,136.8,137.4,136.6\nFood 3,153,153.2,152.8\n\nFootnotes:\n1,Adjusted.\n"
        "2,Revised.\n3,Without drink.\n4,Unused.",
        [(["Products", "January 2020", "February 2020", "March 2020"], [6, 7])],
    ),
    "years merged over months, one row": (
        "Tabelle: 1\n,,2020,,2021\n,,Januar,Februar,Januar\nBIP,EUR,1.5,2.5,3.5\n___\nStand: Mai",
        [([None, None, "2020 Januar", "2020 Februar", "2021 Januar"], [4])],
    ),
    "values that look like years": (
        "firm,a,b,c\nA,2001,2002,2003\nB,1500,20,1\nC,5,7,1",
        [(["firm", "a", "b", "c"], [2, 3, 4])],
    ),
    "descriptions alone": ("Code,Note\nAB,Some words\nCD,More words", []),
}
ALIGNED = {
    "a grid with its header repeated": (
        "   Mean temperature, in 0.01 degrees\n   base period: 1951-1980\n\n"
        "Year   Jan  Feb  Mar    J-D  Year\n1880   -19  -25   -9    -17  1880\n"
        "1881   -20  -14    3    ***  1881\n\nYear   Jan  Feb  Mar    J-D  Year\n"
        "1882    16   14    4    -11  1882\n1883   -29              -18  1883\n\nDivide by 100.",
        ["Year", "Jan", "Feb", "Mar", "J-D"],
        ("1883", "-29", None, None, "-18"),
    ),
    "a station": (
        "Oxford\nLocation: 450900E 207200N, Lat 51.761 Lon -1.262, 63 metres amsl\n"
        "Estimated data is marked with a * after the value.\n   yyyy  mm   tmax    rain\n"
        "              degC      mm\n   2023  10   16.4   120.8\n   2023  11   11.2*    ---\n"
        "   2023  12   10.4    90.1\n   2024   1    8.4    62.8  Provisional\n",
        ["yyyy", "mm", "tmax", "rain"],
        ("2024", "1", "8.4", "62.8"),
    ),
    "facts above": (
        "Title:               Unemployment Rate\nDate Range:          1948-01-01 to 1948-04-01\n"
        "Notes:               The rate is a share of the labor force, 16 years and over.\n\n"
        "DATE        VALUE\n1948-01-01    3.4\n1948-02-01    3.8\n1948-03-01    4.0\n"
        "1948-04-01    3.9\n",
        ["DATE", "VALUE"],
        ("1948-04-01", "3.9"),
    ),
    "a header in a comment": (
        '# Monthly means, "as is\n#\n# year  mean  unc\n1959 315.98 0.12\n1960 316.91 0.12\n',
        ["year", "mean", "unc"],
        ("1960", "316.91", "0.12"),
    ),
    "labels of several words": (
        "Land            2001   2002   2003\nSan Marino       1,5    2,5    1,0\n"
        "Chad             3,5    1,5    2,0\nNew Zealand      4,5           3,0\n",
        ["Land", "2001", "2002", "2003"],
        ("New Zealand", "4,5", None, "3,0"),
    ),
}


def tables(text):
    grid = cells.text_grid(text.encode(), None)
    return find_tables(grid.cells, grid.lines)


@pytest.mark.parametrize("name", FILES)
def test_names_and_rows_under_any_separator(name):
    text, expected = FILES[name]
    for delimiter, ending in (",", "\n"), (";", "\r\n"), ("\t", "\n"):
        saved = io.StringIO()
        writer = csv.writer(saved, delimiter=delimiter, lineterminator=ending)
        writer.writerows(csv.reader(io.StringIO(text)))
        assert [(t.names, t.lines.to_list()) for t in tables(saved.getvalue())] == expected


@pytest.mark.parametrize("name", ALIGNED)
def test_aligned_text(name):
    text, names, last = ALIGNED[name]
    (table,) = tables(text)
    assert (table.names, table.body.row(-1)) == (names, last)


def test_titles_and_notes():
    assert [t.title for t in tables(FILES["sections under one header"][0])] == ["Männer", "Frauen"]
    for name, words in [
        ("a report with totals", "line 9, a total"),
        ("facts about a station", "Latitude"),
        ("comments", "# moved"),
        ("flag columns", "2 columns of flags"),
        ("a header on each page", "header is repeated"),
    ]:
        assert words in " ".join(tables(FILES[name][0])[0].notes)


def test_a_year_written_once_labels_all_its_months():
    (table,) = tables(FILES["a year written once"][0])
    assert table.body[:, 0].to_list() == ["2001", "2001", "2002", "2002"]


@pytest.mark.parametrize("name", ["comments", "a cell of two lines", "stacked, with titles"])
def test_large_files_keep_their_lines(monkeypatch, name):
    monkeypatch.setattr(cells, "_SAMPLE_BYTES", len(FILES[name][0]) - 1)
    assert [(t.names, t.lines.to_list()) for t in tables(FILES[name][0])] == FILES[name][1]


def test_merged_cells_in_a_workbook():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for span, text in (
            ("B2:F2", "Jobs"),
            ("B4:B5", "Year"),
            ("C4:D4", "Men"),
            ("E4:F4", "Women"),
        ):
            sheet.merge_range(span, text)
        sheet.write_row("C5", ["Count", "Rate"] * 2)
        for row in range(3):
            sheet.write_row(5 + row, 1, [2001 + row, 50, 0.5 + row, 70 - row, 0.25])
    (table,) = find_tables(workbook_cells(content.getvalue(), None, []))
    assert table.names == ["Year", "Men Count", "Men Rate", "Women Count", "Women Rate"]
    assert (table.title, table.lines.to_list()) == ("Jobs", [6, 7, 8])


CELL = st.sampled_from(["", "", "", "..", ":", "<1", "4 p", "7", "-2.5", "1990"])


@settings(max_examples=150)
@given(
    st.lists(st.lists(CELL, min_size=4, max_size=4), max_size=8), st.integers(0, 8), st.booleans()
)
def test_no_row_of_data_is_dropped(rows, place, has_code):
    rows.insert(place, ["1.5", "3", "2", "8"])
    lines = [
        ",".join([f"Land {'ABCDEFGHI'[i]}", *["XY"] * has_code, *r]) for i, r in enumerate(rows)
    ]
    header = f"name,{'code,' * has_code}2001,2002,2003,2004"
    (table,) = tables("\n".join(["Our data", "", header, *lines, "", "Source: ours"]))
    assert table.lines.to_list() == list(range(4, 4 + len(rows)))


LINES = sorted({line for each in (FILES | ALIGNED).values() for line in each[0].split("\n")})


@settings(max_examples=200)
@given(st.lists(st.sampled_from(LINES), max_size=12))
def test_any_lines_give_tables_or_a_refusal(lines):
    with suppress(bt.InputError):
        for table in tables("\n".join(lines)):
            assert table.body.shape == (len(table.lines), len(table.names))

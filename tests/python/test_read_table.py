"""Files as people save them give the clean file's answer, or a message that names the cause."""

import csv
import datetime as dt
import io
from contextlib import suppress

import breaktest as bt
import numpy as np
import polars as pl
import pytest
import xlsxwriter
from breaktest._data.files import cells, source
from breaktest._data.spelling import read_number
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from support import assert_same_answer, has_note

CLAIMS = bt.datasets.commercial_auto().to_polars().select("company", "year", "paid")
RETURNS = (
    bt.datasets.factors()
    .to_polars()
    .select(pl.col("month").str.to_date("%Y-%m").dt.month_end(), "Utils", "Hlth", "Money")
    .tail(120)
)
TABLES = {
    "long": (CLAIMS, lambda f: short(f, unit="company", time="year", value="paid")),
    "wide": (CLAIMS.pivot("year", index="company"), lambda f: short(f, unit="company")),
    "periods down": (RETURNS, lambda f: bt.long_panel_test(f, time="month", **QUICK)),
    "series": (
        RETURNS[:, :2],
        lambda f: bt.regression_test("Utils", data=f, time="month", **QUICK),
    ),
}
QUICK = {"n_resamples": 99, "rng": 1}


def short(frame, **columns):
    return bt.short_panel_test(frame, **columns, **QUICK)


def read(content, **options):
    return bt.read_table(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def as_text(rows, delimiter=",", ending="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue()


def as_workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
    return content.getvalue()


def values(write):
    """Rewrites the cells that are neither labels nor names."""

    def change(rows):
        first = 2 if rows[0][1] == "year" else 1
        return [rows[0], *([*row[:first], *map(write, row[first:])] for row in rows[1:])]

    return change


def dates(write):
    return lambda rows: [[write(c) if isinstance(c, dt.date) else c for c in row] for row in rows]


def with_totals(rows):
    sums = [sum(row[j] for row in rows[1:]) for j in range(1, len(rows[0]))]
    return [
        *rows,
        ["Total", *(None if n == "year" else s for n, s in zip(rows[0][1:], sums, strict=True))],
    ]


SWAP = str.maketrans(",.", ".,")
CHANGES = {
    "clean": lambda rows: rows,
    "decimal commas": values(lambda v: str(v).replace(".", ",")),
    "thousands": values(lambda v: f"{v:,.4f}"),
    "thousands by dots": values(lambda v: f"{v:,.4f}".translate(SWAP)),
    "thousands by spaces": values(lambda v: f"{v:,.4f}".replace(",", "\u202f").replace(".", ",")),
    "apostrophes": values(lambda v: f"{v:,.4f}".replace(",", "'")),
    "dollars in brackets": values(lambda v: f"(${-v:,.4f})" if v < 0 else f" ${v:,.4f} "),
    "euros": values(lambda v: f"{v:.4f} €".replace(".", ",").replace("-", "−")),
    "percent": values(lambda v: f"{100 * v:.2f}%"),
    "exponents": values(lambda v: f"{v:.8E}"),
    "titles": lambda rows: [["Our data, in full"], ["Printed:", "today"], [], *rows],
    "footnotes": lambda rows: [*rows, [], ["Source: files, ours"], ["* provisional"]],
    "blanks": lambda rows: [
        [],
        *(r for row in rows for r in ([None, row[0], None, *row[1:], None], [])),
    ],
    "header case": lambda rows: [[f" {name.upper()} " for name in rows[0]], *rows[1:]],
    "newest first": lambda rows: [rows[0], *rows[:0:-1]],
    "totals": with_totals,
    "units": lambda rows: [rows[0], [None, *"-" * (len(rows[0]) - 1)], *rows[1:]],
    **{
        layout: dates(lambda date, layout=layout: date.strftime(layout))
        for layout in [
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%d-%b-%Y",
            "%B %d, %Y",
            "%b-%y",
            "%Y%m",
            "%m.%Y",
            "%YM%m",
            "%Y-%m-%d 00:00:00",
        ]
    },
    "quarters": dates(
        lambda d: "Q{1} {0}".format(
            *(
                a + b
                for a, b in zip(divmod(12 * d.year + d.month - 22000, 4), (1500, 1), strict=True)
            )
        )
    ),
}
SAVERS = {
    "commas": as_text,
    "semicolons": lambda rows: as_text(rows, ";", "\r\n").encode("utf-8-sig"),
    "workbook": lambda rows: as_workbook(Data=rows),
}


def check(table, content):
    frame, test = TABLES[table]
    assert_same_answer(test(read(content)), test(frame))


def rows_of(table):
    return [TABLES[table][0].columns, *map(list, TABLES[table][0].rows())]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("saver", SAVERS)
def test_every_form_gives_the_clean_answer(table, saver, subtests):
    for name, change in CHANGES.items():
        with subtests.test(name):
            check(table, SAVERS[saver](change(rows_of(table))))


@pytest.mark.parametrize("table", TABLES)
def test_encodings_and_dialects(table):
    rows = [["Données, été – €"], *rows_of(table)]
    for encoding in "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252":
        check(table, as_text(rows, "\t").encode(encoding))
    check(table, as_text(rows, "|", "\r", csv.QUOTE_ALL))
    check(table, "sep=;\n" + as_text(rows, ";") + "\x1a")
    check(table, as_text(rows[1:], " "))
    check(table, as_text(rows[1:]).replace(",", ", "))
    parquet = io.BytesIO()
    TABLES[table][0].write_parquet(parquet)
    check(table, parquet.getvalue())


@pytest.mark.parametrize(
    ("encoding", "names"), [("cp1252", ["Zürich", "Généralé"]), ("cp1251", ["Москва", "Самара"])]
)
def test_legacy_names(encoding, names):
    frame = read(as_text([["city", "v"], *([name, 1] for name in names)]).encode(encoding))
    assert frame["city"].to_list() == names
    assert encoding in frame.notes[0]


@pytest.mark.parametrize(
    "change", ["clean", "dollars in brackets", "titles", "footnotes", "blanks"]
)
def test_large_and_small_files_are_split_alike(monkeypatch, change):
    text = as_text(CHANGES[change](rows_of("long")), ending="\r\n")
    small = read(text)
    monkeypatch.setattr(cells, "_SAMPLE_BYTES", 2000)
    assert_frame_equal(read(text), small)


@pytest.mark.parametrize(
    "spelling", ["", "NA", "n/a", "#N/A", "NULL", ".", "-", " $ - ", "NaN", ".."]
)
@pytest.mark.parametrize("row", [0, 2, 5])
def test_missing_values(spelling, row):
    flows = [1.5, 2.5, 3.5, 4.5, 5.5, 6.5]
    frame = read(
        as_text([["t", "v"], *([t, spelling if t == row else v] for t, v in enumerate(flows))])
    )
    assert frame["v"].to_list() == [None if t == row else v for t, v in enumerate(flows)]


@pytest.mark.parametrize(
    ("text", "options", "first_row"),
    [
        ("flow\n1,5\n2,25\n3\n4,5", {}, {"flow": 1.5}),
        ("1.5\n2.5\n3", {}, {"column_1": 1.5}),
        ("t,v\n1,1.234\n2,2.345", {}, {"t": 1, "v": 1.234}),
        ("t;v\n1;1,234\n2;2,345", {"decimal": ","}, {"t": 1, "v": 1.234}),
        ("t;v\n1;1,234\n2;2,345", {"decimal": "."}, {"t": 1, "v": 1234}),
        ("v;w\n1.234;0,5\n2.345;1,5", {}, {"v": 1234, "w": 0.5}),
        (
            "d,v\n01/02/2020,1\n01/03/2020,2",
            {"date_order": "dmy"},
            {"d": dt.date(2020, 2, 1), "v": 1},
        ),
        ("id,land,v\n007,NA,1\n7,DE,2", {}, {"id": "007", "land": "NA", "v": 1}),
        ('"v","w"\n"1",5,6\n"2",7,8\n"3",9,1', {}, {"column_1": 1, "v": 5, "w": 6}),
        (",1,2,3\na,5,7,6\nb,7,8,1", {}, {"column_1": "a", "1": 5, "2": 7, "3": 6}),
        (
            "day,101,205\n2020-01-31,5,7\n2020-02-29,7,8",
            {},
            {"day": dt.date(2020, 1, 31), "101": 5, "205": 7},
        ),
        ("t,v\n1,12x\n2,5\n3,6\n4,7", {}, {"t": 1, "v": "12x"}),
    ],
)
def test_small_files(text, options, first_row):
    assert read(text, **options).row(0, named=True) == first_row


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('t,v\n1,"1,234"\n2,"2,345"\n3,17', r"'1,234'.*decimal="),
        ("t;v\n1;1.234\n2;987", r"'1.234'.*decimal="),
        ("t;v\n1;1.5\n2;2,5", "mixes decimal"),
        ("t,v\n1,$5\n2,€5", "mixes units"),
        ("t,v\n1,5%\n2,5", "mixes units"),
        ("d,v\n01/02/2020,1\n01/03/2020,2", "date_order="),
        ("u,01/02/2020,01/03/2020,01/04/2020\na,1,2,5\nb,2,1,7", "date_order="),
        ("t,v\n1,5\n2,1,234\n3,7\n4,8", "more cells"),
        ('t,v\n1,5\n2,"6\n3,7\n4,8\n', "quotation mark"),
        ("t,v,v\n1,2,3\n2,3,4", "occurs twice"),
        ("", "empty"),
        ("été,v\n".encode() * 5 + b"\xff,1", "stray byte in line 6"),
        ("just some words", "No table"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"),
        (b"PK\x03\x04 cut short", "workbook"),
        (b"PAR1\x15\x00 cut short", "Parquet"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(bt.InputError, match=message):
        read(content)


def test_what_is_skipped_or_odd_reaches_the_result():
    rows = rows_of("series")
    del rows[50]
    rows[9][1] = -999
    result = TABLES["series"][1](read(as_text([["A title"], *with_totals(rows), ["A footnote"]])))
    for words in "'A title'", "'A footnote'", "'Total'", "1 gap", "-999":
        assert has_note(result, words)


def test_a_totals_column_is_not_a_period():
    header, *rows = rows_of("wide")
    check("wide", as_text([[*header, "Total"], *([*row, sum(row[1:])] for row in rows)]))


def test_one_bad_date_does_not_leave_the_rows_unsorted():
    rows = CHANGES["newest first"](rows_of("series"))
    rows[70][0] = "2012-02-31"
    with pytest.raises(bt.InputError, match="2012-02-31"):
        TABLES["series"][1](read(as_text(rows)))


def test_sheets():
    rows = rows_of("series")
    assert len(read(as_workbook(About=[["Read me"]], Data=rows))) == 120
    both = as_workbook(Old=rows[:50], New=rows)
    assert [len(read(both, sheet=sheet)) for sheet in ("new", 1)] == [120, 49]
    for options, message in [({}, "'Old', 'New'.*sheet="), ({"sheet": "Nwe"}, "mean 'New'")]:
        with pytest.raises(bt.InputError, match=message):
            read(both, **options)


def test_limits(monkeypatch, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(bt.InputError, match="limit"):
        bt.read_table(tmp_path / "huge.csv")
    far = io.BytesIO()
    with xlsxwriter.Workbook(far) as book:
        book.add_worksheet().write_column(0, 0, range(2000))
    monkeypatch.setattr(source, "MAX_CELLS", 1000)
    for content in far.getvalue(), as_text(rows_of("long")):
        with pytest.raises(bt.InputError, match="limit of 1,000 cells"):
            read(content)


@given(
    st.decimals(-(10**12), 10**12, places=2),
    st.sampled_from([".,", ",.", ", ", ".'", ",\xa0"]),
    st.sampled_from(
        ["{s}{n}", "{s}${n}", "€ {s}{n}", "{n}{s}", "{s}{n} USD", "{b}{n}{c}", "${b}{n}{c}"]
    ),
)
def test_any_spelling_of_a_number(value, marks, layout):
    digits = f"{abs(value):,.2f}".translate(str.maketrans(".,", marks))
    sign = dict(zip("sbc", "-()" if value < 0 else ["", "", ""], strict=True))
    assert read_number(layout.format(n=digits, **sign)).readings == {marks[0]: float(value)}


@settings(max_examples=400)
@given(st.text("0123456789.,-+()%$e '\"\n\t;/aNT\xa0٣²", max_size=60) | st.binary(max_size=40))
def test_any_content_is_read_or_refused(content):
    with suppress(bt.InputError):
        assert not read(content).is_empty()


@pytest.mark.parametrize("saver", SAVERS)
def test_damaged_files_are_read_or_refused(rng, saver):
    content = SAVERS[saver](rows_of("periods down")[:15])
    content = np.frombuffer(content.encode() if isinstance(content, str) else content, np.uint8)
    refused = 0
    for _ in range(150):
        damaged = content[: rng.integers(len(content) // 2, 4 * len(content))].copy()
        damaged[rng.integers(len(damaged), size=3)] = rng.choice(list(b'",;\n-0.e \xff\x00'), 3)
        try:
            TABLES["periods down"][1](read(damaged.tobytes()))
        except bt.InputError:
            refused += 1
    assert refused > 50

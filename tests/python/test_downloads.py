"""Each shape that agencies publish gives the plain series' answer, or names the flag to add."""

import datetime as dt
import io
import json
import re
import shlex
from html import unescape
from pathlib import Path

import breaktest as bt
import numpy as np
import pytest
from breaktest._cli import main
from hypothesis import given, settings
from hypothesis import strategies as st

Y = (np.random.default_rng(3).normal(size=48) + 10 + 2 * (np.arange(48) >= 30)).round(2)
YEARS = range(1971, 2019)
MONTHS = [(2001 + t // 12, 1 + t % 12) for t in range(48)]
NAMES = {
    "Year": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "Jahr": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "Année": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "Año": "Ene Feb Mar Abr May Jun Jul Ago Sep Oct Nov Dic",
}
ASYMPTOTIC = {"variance": "iid", "method": "asymptotic"}


def text_of(rows, delimiter=";"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def read(rows, **options):
    return bt.read_table(io.StringIO(text_of(rows)), **options)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(content, flags="", status=0, command="regression --variance iid --method asymptotic"):
        content = text_of(content).encode() if isinstance(content, list) else content
        Path("data").write_bytes(content)
        assert main([*command.split(), "data", *shlex.split(flags)]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in flags else printed.out + printed.err

    return run


def statistic(values):
    return pytest.approx(bt.regression_test(np.array(values), **ASYMPTOTIC).statistic)


def index(values):
    return bt.regression_test(values, **ASYMPTOTIC).breaks[0].index


def grid(year, names):
    rows = Y.reshape(-1, len(names))
    return [[year, *names, "Annual"], *([2001 + i, *r, r.max()] for i, r in enumerate(rows))]


def beside(year, part, names, annual):
    rows = [[year, part, "v"]]
    for i, row in enumerate(Y.reshape(-1, len(names))):
        rows += [[2001 + i, *cells] for cells in zip([*names, annual], [*row, 11], strict=True)]
    return rows


WIDE = [
    ["unit,geo\\time", *YEARS],
    ["EUR,AT", *Y[::-1]],
    ["EUR,BE", *(f"{y} {'ep' * (t % 7 == 0)}" for t, y in enumerate(Y))],
    ["PC,BE", ": c", *Y[1:]],
]
LONG = [
    ["id", "month", "v"],
    *([key, f"{y}M{m:02}", v * key] for (y, m), v in zip(MONTHS, Y, strict=True) for key in (1, 2)),
]
SHAPES = {
    **{f"grid {year}": (grid(year, names.split()), "") for year, names in NAMES.items()},
    **{f"beside {y}": (beside(y, "Mes", n.split(), "Total"), "") for y, n in NAMES.items()},
    "quarters": (grid("Año", ["T1", "T2", "T3", "T4"]), "--time año"),
    "years across": ([*map(list, zip(*grid("Month", NAMES["Year"].split()), strict=True))], ""),
    "M13": (beside("year", "period", [f"M{m:02}" for m in range(1, 13)], "M13"), ""),
    "Q05": (beside("year", "period", ["Q01", "Q02", "Q03", "Q04"], "Q05"), "--time period"),
    "wide": (WIDE, "--where geo=be --where unit=EUR"),
    "newest first": ([["land", *YEARS[::-1]], ["x", *Y[::-1]]], ""),
    "revised": ([["k", 1971, "1972 old", "1972 new", *YEARS[2:]], ["x", Y[0], 5, *Y[1:]]], ""),
    "long": (LONG, "--where id=1"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_plain_answer(run, shape):
    rows, flags = SHAPES[shape]
    european = re.sub(r"(?<=\d)\.(?=\d)", ",", text_of(rows, "\t")).encode("utf-16")
    for content in rows, european:
        result = run(content, f"{flags} --json")
        assert result["statistic"] == statistic(Y)
        assert result["breaks"][0]["index"] == index(Y)


def test_a_grid_stays_as_saved_when_asked(run):
    rows = grid("Year", ["Q1", "Q2", "Q3", "Q4"])
    found = run(rows, "--value Annual --trim 3 --json")
    assert found["settings"]["rows_used"] == 12
    assert read(rows).shape == (12, 6)
    assert read(rows, stack=True, start="2002-05").row(0) == ("2002Q2", Y[5])


@pytest.mark.parametrize(
    ("rows", "choices"), [(WIDE, "'AT', 'BE'.*'EUR', 'PC'|'EUR', 'PC'.*'AT', 'BE'"), (LONG, "'id'")]
)
def test_several_series_are_refused_with_flags_that_work(run, rows, choices):
    message = run(rows, status=2)
    assert re.search(choices, message)
    flags = " ".join(re.findall(r"--where \w+=\w+", message))
    assert "Break found" in run(rows, flags)


@pytest.mark.parametrize("name", ["period", "when"])
def test_series_with_periods_of_an_unknown_form_are_not_read_as_one(run, name):
    rows = [
        ["id", name, "v"],
        *([f"k{k}", f"Crop of {1900 + i // 2}, late", v] for i, (k, _, v) in enumerate(LONG[1:])),
    ]
    assert "--where id=k1" in run(rows, status=2)
    assert run(rows, "--where id=k1 --json")["statistic"] == statistic(Y)


def test_a_key_that_matches_nothing_lists_the_values(run):
    assert re.search("'FR'.*'AT', 'BE'", run(WIDE, "--where geo=FR", status=2))
    assert "Did you mean 'geo'" in run(WIDE, "--where goe=FR", status=2)
    assert "COLUMN=VALUE" in run(WIDE, "--where geo", status=2)
    assert read(WIDE, where={"geo": ["AT", "BE"], "unit": "EUR"}, end=1973).shape == (2, 5)


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 47), st.integers(0, 47), st.sampled_from(["%Y-%m", "%b %Y", "%Y-%m-17"]))
def test_any_span_keeps_its_periods(a, b, layout):
    a, b = sorted((a, b))
    start, end = (dt.date(*MONTHS[t], 1).strftime(layout) for t in (a, b))
    assert read(LONG, where={"id": 1}, start=start, end=end)["v"].to_list() == list(Y[a : b + 1])


def test_the_whole_file_settles_dates_and_decimals():
    rows = [["k", "d", "v"], ["a", "01/02/2020", "1.234"], ["a", "01/03/2020", "2.345"]]
    rows += [["b", "01/13/2020", "0,5"], ["b", "01/14/2020", "1,5"]]
    found = read(rows, where={"k": "a"}, start="01/03/2020")
    assert found.rows() == [("a", dt.date(2020, 1, 3), 2345)]
    for options in {"start": "soon"}, {"end": 1999}:
        with pytest.raises(bt.InputError, match=f"{next(iter(options))}="):
            read(rows, **options)


def with_cells(cell, *places):
    rows = ([t, cell if i in places else y] for i, (t, y) in enumerate(zip(YEARS, Y, strict=True)))
    return [["A title"], [], ["year", "v"], *rows]


@pytest.mark.parametrize(("below", "value"), [("half", 4), ("zero", 0), ("limit", 8)])
def test_limits(run, below, value):
    rows = with_cells("<8", 2, 3)
    assert re.search("'<8' in line 6.*--below half", run(rows, status=2))
    assert run(rows, f"--below {below} --json")["statistic"] == statistic(
        [*Y[:2], value, value, *Y[4:]]
    )
    assert run(rows, "--from 1975 --json")["statistic"] == statistic(Y[4:])
    with pytest.raises(bt.InputError, match="below="):
        read(rows)


@pytest.mark.parametrize("code", ["-9.99", "-999", "9999", "1e+20"])
def test_codes(run, code):
    rows = with_cells(code, 0, 1)
    message = run(rows, status=2)
    assert "line 4" in message
    assert f"--na {code};" in message
    assert run(rows, f"--na {code} --missing drop --json")["statistic"] == statistic(Y[2:])
    assert run(rows, "--na none --json")["statistic"] == statistic([float(code)] * 2 + [*Y[2:]])


def test_a_code_in_an_unused_column_stops_nothing(run):
    rows = [[*row, "w" if i == 0 else Y[i - 1]] for i, row in enumerate(with_cells(-999, 0, 1)[2:])]
    assert "-999" not in run(rows, "--value w")
    assert "-999" in read(rows).notes[0]
    assert read(rows, na=[-999])["v"].null_count() == 2


def test_errors_give_the_line(run):
    assert "'12 bn' in line 9" in run(with_cells("12 bn", 5), status=2)
    rows = with_cells("***", 5)
    assert "line 46 (1976)" in run([*rows[:3], *rows[:2:-1]], status=2)


def test_tables(run):
    rows = [*with_cells(0), [], ["Doubled"], ["year", "w"], *zip(YEARS, 2 * Y[::-1], strict=True)]
    assert re.search(r"\(1\).*'v'.*\(2\).*'w'.*--table 1", run(rows, status=2))
    assert run(rows, "--table 2 --json")["breaks"][0]["index"] == index(Y[::-1])


def test_control_characters_never_reach_the_terminal(run):
    bad = "\x1b[2J\x9b\x7f"
    rows = [[f"k{bad}", "month", f"v{bad}"], *([f"{bad}{k}", t, v] for k, t, v in LONG[1:])]
    rows = [[f"Title{bad}"], *rows]
    printed = [
        run(rows, status=2),
        run(rows, f"--where 'k{bad}=x'", status=2),
        run(rows, f"--where 'k{bad}={bad}1'"),
        run(rows, f"--by 'k{bad}'", command="screen --method asymptotic"),
        run(rows, command="long-panel --n-resamples 99"),
    ]
    assert all("[2J" in text and not re.search("[\x1b\x9b\x7f]", text) for text in printed)


def test_a_report_repeats_the_selection(run, capsys):
    first = run(WIDE, "--where geo=BE --where unit=EUR --from 1975 --na -- --report r.html")
    line = unescape(re.search("<pre>(.*)</pre>", Path("r.html").read_text(encoding="utf-8"))[1])
    assert main(shlex.split(line)[1:]) == 0
    assert capsys.readouterr().out == first


def test_a_name_that_looks_like_a_pattern_is_only_a_name(tmp_path):
    path = tmp_path / "odd.csv"
    path.write_text("year,^a.*$\n2001,2.5\n2002,3.5\n2003,5.5\n")
    assert bt.read_table(path)["(^a.*$)"].to_list() == [2.5, 3.5, 5.5]


def test_a_section_title_does_not_turn_the_separator_into_a_decimal_comma(tmp_path):
    rows = [f"{2000 + i},{60 + i % 7}" for i in range(20)]
    path = tmp_path / "sections.csv"
    path.write_text("\n".join(["year,a", "North", *rows, "South", *rows]))
    assert bt.read_table(path, table=2)["a"].to_list() == [60 + i % 7 for i in range(20)]

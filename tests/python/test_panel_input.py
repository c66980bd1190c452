"""Every container gives one answer, and bad panels get errors that name the place."""

import datetime as dt

import breaktest as bt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import CLAIMS, assert_same_answer, has_note

VALUES = bt.simulate.short_panel(12, 10, shift=3, at=4, rng=1).data.round(2)
YEARS = list(range(2001, 2011))
WIDE = pd.DataFrame(VALUES, [f"firm {i}" for i in range(12)], YEARS)
LONG = WIDE.rename_axis(index="company", columns="year").stack().rename("paid").reset_index()
SHUFFLED = LONG.sample(frac=1, random_state=1)


def run(data, **options):
    return bt.short_panel_test(data, n_resamples=199, rng=1, **options)


CONTAINERS = {
    "list": (VALUES.tolist(), {}),
    "fortran": (np.asfortranarray(VALUES), {}),
    "strided": (np.repeat(VALUES[:, ::-1], 2, 1)[:, ::-2], {}),
    "big-endian": (VALUES.astype(">f8"), {}),
    "integers": ((100 * VALUES).round().astype(np.int16), {}),
    "masked": (np.ma.masked_invalid(VALUES), {}),
    "transposed": (VALUES.T, {"time_axis": 0}),
    "wide": (WIDE, {}),
    "wide, newest first": (WIDE[YEARS[::-1]], {}),
    "wide, time down": (WIDE.T, {}),
    "wide, nullable": (WIDE.astype("Float64"), {}),
    "wide, unit column": (WIDE.reset_index(), {}),
    "wide, unlabelled": (pd.DataFrame(VALUES), {"time_axis": 1}),
    "wide polars": (pl.from_pandas(WIDE.rename(columns=str).reset_index()), {}),
    "wide polars, time down": (pl.from_pandas(WIDE.T.reset_index(names="year")), {}),
    "long": (SHUFFLED, CLAIMS),
    "long polars": (pl.from_pandas(SHUFFLED), CLAIMS),
    "long lazy": (pl.from_pandas(SHUFFLED).lazy(), CLAIMS),
    "long arrow": (pa.Table.from_pandas(SHUFFLED), CLAIMS),
    "long mapping": (SHUFFLED.to_dict("list"), CLAIMS),
    "long categories": (SHUFFLED.astype({"company": "category", "year": "category"}), CLAIMS),
    "two levels": (SHUFFLED.set_index(["company", "year"]), {}),
    "two levels, time first": (SHUFFLED.set_index(["year", "company"])["paid"], {}),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_every_container_gives_the_same_answer(name):
    data, options = CONTAINERS[name]
    result = run(data, **options)
    assert_same_answer(result, run(VALUES))
    assert result.breaks[0].first_after in (5, 2005, "2005")


def test_input_is_not_modified():
    values, weights = VALUES.copy(), np.full(VALUES.shape, 2.0)
    run(values, weights=weights, method="asymptotic", fit_break="left")
    assert (values == VALUES).all()
    assert (weights == 2).all()
    assert values.flags.writeable


MONTHS = pd.date_range("2019-07-31", periods=10, freq="ME")


@pytest.mark.parametrize(
    "labels",
    [
        [str(n) for n in range(1, 11)],
        [f"week {n}" for n in range(5, 15)],
        *(list(MONTHS.strftime(f)) for f in ("%b %Y", "%b-%y", "%Y%m", "%m/%Y", "%YM%m")),
        *(list(MONTHS.strftime(f)) for f in ("%d/%m/%Y", "%m/%d/%y", "%d %B %Y", "%b %d, %Y")),
        [str(p) for p in pd.period_range("2019Q3", periods=10, freq="Q")],
        [f"Q{p.quarter} {p.year}" for p in pd.period_range("2019Q3", periods=10, freq="Q")],
        [f"{year}/{(year + 1) % 100:02}" for year in range(1995, 2005)],
        [f"Jan-{year % 100:02}" for year in range(1964, 1974)],
        list(pd.period_range("2019Q3", periods=10, freq="Q")),
        list(MONTHS),
        list(MONTHS.tz_localize("Asia/Tokyo")),
        [dt.date(2020, 1, 1) + dt.timedelta(days=n * n) for n in range(10)],
    ],
    ids=lambda labels: str(labels[0]),
)
def test_periods_sort_as_time_and_keep_their_labels(labels):
    frame = SHUFFLED.assign(year=SHUFFLED["year"].map(dict(zip(YEARS, labels, strict=True))))
    frames = [frame] if isinstance(labels[0], pd.Period) else [frame, pl.from_pandas(frame)]
    for each in frames:
        result = run(each, **CLAIMS)
        assert_same_answer(result, run(VALUES))
        assert (result.breaks[0].last_before, result.breaks[0].first_after) == tuple(labels[3:5])


def test_periods_without_an_order_need_ordered_categories():
    names = dict(zip(YEARS, "qwertyuiop", strict=True))
    frame = SHUFFLED.assign(year=SHUFFLED["year"].map(names))
    with pytest.raises(bt.InputError, match=r"'year'.*time order"):
        run(frame, **CLAIMS)
    frame["year"] = pd.Categorical(frame["year"], list(names.values()), ordered=True)
    assert run(frame, **CLAIMS).breaks[0].first_after == "t"


def test_dates_that_sort_two_ways_are_refused():
    dates = {year: f"{1 + i:02}/{12 - i:02}/2020" for i, year in enumerate(YEARS)}
    with pytest.raises(bt.InputError, match="date_order"):
        run(LONG.assign(year=LONG["year"].map(dates)), **CLAIMS)


def changed(frame, row, column, value):
    frame = frame.astype({column: object})
    frame.loc[row, column] = value
    return frame


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (changed(LONG, 13, "paid", None), CLAIMS, r"1 missing.*firm 1 in period 2004.*drop.*avail"),
        (changed(LONG, 13, "year", 2011), CLAIMS, r"absent.*firm 0 in period 2011.*missing="),
        (changed(LONG, 13, "year", 2005), CLAIMS, r"duplicate.*firm 1 in period 2005"),
        (changed(LONG, 13, "year", None), CLAIMS, r"'year' is empty in 1 row \(14\)"),
        (changed(LONG, 13, "paid", "oops"), CLAIMS, r"'paid' holds 'oops' in row 14"),
        (changed(LONG, 13, "paid", np.inf), CLAIMS, r"infinite.*firm 1 in period 2004"),
        (LONG.assign(w=range(120)), CLAIMS | {"weights": "w"}, r"positive.*firm 0 in period 2001"),
        (LONG, CLAIMS | {"value": "payd"}, r"Did you mean 'paid'"),
        (LONG, {}, "unit="),
        (LONG[:0], CLAIMS, "empty"),
        (pd.DataFrame(VALUES), {}, "time_axis"),
        (pd.concat([WIDE, WIDE[:1]]), {}, "firm 0 has more than one row"),
        (np.ma.masked_equal(VALUES, VALUES[1, 2]), {}, "unit 2 in period 3"),
        (VALUES[:, :3], {}, "3 periods, and at least 4"),
        (VALUES[:1], {}, "1 unit, and at least 2"),
        (VALUES[0], {}, "regression_test"),
        (VALUES * 1j, {}, "complex"),
        ([[1, 2, 3, 4], [1, 2]], {}, "differ in length"),
        (np.full((5, 5), 0.1), {}, "constant"),
        (np.broadcast_to(1.0, (10**6, 10**3)), {}, "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_panels_name_the_place_and_the_remedy(data, options, message):
    with pytest.raises(bt.InputError, match=message):
        run(data, **options)


def test_weights_divide_the_data_and_follow_their_labels(rng):
    weights = pd.DataFrame(rng.uniform(1, 2, VALUES.shape), WIDE.index, YEARS)
    expected = run(VALUES / weights.to_numpy())
    assert_same_answer(run(VALUES, weights=weights.to_numpy()), expected)
    assert_same_answer(run(WIDE, weights=weights.iloc[::-1, ::-1]), expected)
    long = LONG.assign(premium=weights.to_numpy().ravel())
    assert_same_answer(run(long, **CLAIMS, weights="premium"), expected)
    per_unit = weights[2001]
    assert_same_answer(run(WIDE, weights=per_unit[::-1]), run(WIDE.div(per_unit, axis=0)))


def test_drop_leaves_out_incomplete_units_and_says_so():
    result = run(LONG.drop(13), **CLAIMS, missing="drop")
    assert_same_answer(result, run(np.delete(VALUES, 1, 0)))
    assert has_note(result, "Dropped 1 unit with missing values: firm 1")


def test_constant_units_are_carried_with_a_note():
    result = run(np.vstack([VALUES, np.full(10, 0.1)]))
    assert has_note(result, "1 constant unit")
    assert result.statistic == pytest.approx(run(VALUES).statistic)


def test_totals_are_never_tested_silently():
    framed = WIDE.assign(Total=WIDE.sum(axis=1))
    framed.loc["Grand total"] = framed.sum()
    result = run(framed)
    assert_same_answer(result, run(VALUES))
    assert has_note(result, "'Total' was left out")
    assert has_note(result, "'Grand total' was left out")
    assert has_note(run(framed.rename({"Grand total": "USA"})), "'USA' equals the sum")


def test_a_gap_in_regular_periods_is_noted():
    assert has_note(run(WIDE.drop(columns=2007)), "between 2006 and 2008")
    assert not has_note(run(WIDE), "gap")

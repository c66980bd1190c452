"""Labels become places in time, and suggest seasons."""

import numpy as np
import pandas as pd
import pytest
from breaktest._data.calendar import read_calendar
from breaktest._data.labels import Labels
from hypothesis import given
from hypothesis import strategies as st

N = 120
MONTHS = pd.date_range("2001-01-01", periods=N, freq="MS")
YEAR = 365.25


def every(freq, n=N, **more):
    return pd.date_range("2021-01-04", periods=n, freq=freq, **more)


def calendar(labels, surely_time=True):
    return read_calendar(Labels(labels), surely_time)


def usable(found):
    return [length for length in found.seasons.values() if length >= 2]


REGULAR = {
    "month starts": (MONTHS, "month", [12]),
    "month ends": (every("ME"), "month", [12]),
    "last business days": (every("BME"), "month", [12]),
    "last Fridays": (every("LWOM-FRI"), "month", [12]),
    "monthly periods": (MONTHS.to_period("M"), "month", [12]),
    "NumPy months": (MONTHS.to_numpy().astype("M8[M]"), "month", [12]),
    "months in words": (MONTHS.strftime("%b %Y").to_numpy(), "month", [12]),
    "202001": (MONTHS.year.to_numpy() * 100 + MONTHS.month.to_numpy(), "month", [12]),
    "decimal years": ((2001 + np.arange(N) / 12).round(2), "month", [12]),
    "quarters": (every("QE"), "quarter", [4]),
    "2020Q1": (every("QE").to_period("Q").astype(str).to_numpy(), "quarter", [4]),
    "half-years": (every("6MS"), "half-year", [2]),
    "year ends": (every("YE"), "year", []),
    "years": (np.arange(1871, 1871 + N), "year", []),
    "four weeks": (every("28D"), "period", [YEAR / 28]),
    "weeks": (every("W"), "week", [YEAR / 7]),
    "weekly periods": (every("W").to_period("W"), "week", [YEAR / 7]),
    "days": (every("D"), "day", [7, YEAR]),
    "days in a zone": (every("D", tz="Europe/Prague"), "day", [7, YEAR]),
    "dates": (every("D").date, "day", [7, YEAR]),
    "business days": (every("B"), "business day", [5, YEAR * 5 / 7]),
    "hours": (every("h"), "hour", [24, 168, 24 * YEAR]),
    "minutes": (every("min"), "minute", [60, 1440, 10080, 1440 * YEAR]),
    "durations": (np.arange(N).astype("m8[h]"), "hour", [24, 168, 24 * YEAR]),
    "numbers": (5 * np.arange(N), "period", []),
}


@pytest.mark.parametrize("name", REGULAR)
def test_regular_labels_give_their_seasons_and_keep_gaps(name):
    labels, unit, seasons = REGULAR[name]
    whole = calendar(labels)
    assert whole.places is None
    assert (whole.unit, usable(whole)) == (unit, pytest.approx(seasons))
    kept = np.delete(np.arange(N), [7, 50, 51, 52])
    gappy = calendar(labels[kept])
    assert (gappy.slots.tolist(), gappy.gaps.tolist()) == (kept.tolist(), [6, 48])
    assert (gappy.unit, usable(gappy)) == (unit, pytest.approx(seasons))


def test_irregular_dates_count_in_their_median_step(rng):
    days = rng.integers(3, 40, N).cumsum()
    found = calendar(np.datetime64("2015-01-01") + days)
    step = np.median(np.diff(days))
    assert found.times == pytest.approx((days - days[0]) / step)
    assert found.seasons["yearly"] == pytest.approx(YEAR / step)


def test_a_very_sparse_grid_is_not_built():
    seconds = np.append(np.arange(50), 10**9 + np.arange(50))
    found = calendar(seconds.astype("M8[s]"))
    assert found.slots is None
    assert found.times.tolist() == seconds.tolist()


def test_hours_go_by_the_local_clock():
    hours = every("h", 24 * 330, tz="Europe/Prague")
    found = calendar(hours)
    assert (found.slots % 24 == hours.hour).all()
    assert (len(found.gaps), found.repeated.sum()) == (0, 1)


def test_row_numbers_left_by_a_filter_are_not_times(rng):
    rows = rng.integers(1, 30, N).cumsum() + 10_000
    assert calendar(rows, surely_time=False).places is None
    assert calendar(rows).times is not None


@given(st.lists(st.integers(1, 400), min_size=7, max_size=40), st.sampled_from("Dhs"))
def test_any_dates_keep_their_order(steps, unit):
    places = calendar(np.cumsum([0, *steps]).astype(f"M8[{unit}]")).places
    assert places is None or (places[0] == 0 and (np.diff(places) > 0).all())

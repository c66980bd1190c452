"""Periods as statistical agencies spell them."""

import datetime as dt

import numpy as np
import pytest
from breaktest._data.calendar import read_calendar
from breaktest._data.dates import date_readings, month_number
from breaktest._data.labels import Labels
from breaktest._data.periods import gap_notes, read_timeline

MONTHS = [
    "January February March April May June July August September October November December",
    "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC",
    "Jänner Februar März April Mai Juni Juli August September Oktober November Dezember",
    "Jan. Febr. Mrz. Apr. Mai Jun. Jul. Aug. Sept. Okt. Nov. Dez.",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "janv. fe\u0301vr. mars avr. mai juin juill. AOÛT sept. oct. nov. déc.",
    "enero febrero marzo abril mayo junio julio agosto setiembre octubre noviembre diciembre",
    "ene. feb. mar. abr. may. jun. jul. ago. sep. oct. nov. dic.",
]


def labels(texts):
    return Labels(np.array(texts, object))


def assert_consecutive(texts, per_year):
    timeline = read_timeline(labels(texts))
    assert timeline.is_calendar
    assert timeline.per_year == per_year
    assert (np.diff(timeline.keys) == 1).all()


@pytest.mark.parametrize("names", MONTHS)
def test_month_names(names):
    assert [month_number(name) for name in names.split()] == list(range(1, 13))
    for form in "{y} {m}", "{m} {y}", "{m} de {y}", "{m}-{y}":
        assert_consecutive([form.format(y=y, m=m) for y in (1947, 1948) for m in names.split()], 12)


@pytest.mark.parametrize("text", ["", "Total", "J-D", "jui", "market", "3", "iv"])
def test_other_words_are_not_months(text):
    assert month_number(text) is None


@pytest.mark.parametrize(
    ("per_year", "form"),
    [
        *((1, form) for form in ("{y} [YR{y}]", "YR{y}", "{y}*", "{y} (p)")),
        *((12, form) for form in ("{y}M{p:02}", "{y}-M{p:02}", "{y}{p:02}", "{y}MM{p:02}")),
        (12, "{y}M{p:02} [{y}M{p:02}]"),
        *((4, form) for form in ("{y}Q{p}", "{y} Q{p:02}", "{y}K{p}", "{y}Q{p} [YR{y}Q{p}]")),
        *((4, form) for form in ("{p}. Quartal {y}", "{p}e trimestre {y}", "{y} {p}e kwartaal")),
        *((4, form) for form in ("{p}º trimestre de {y}", "{y}T{r}", "{r} trimestre {y}")),
        *((2, form) for form in ("{y}-S{p}", "{p}. Halbjahr {y}")),
    ],
)
def test_parts_of_years(per_year, form):
    roman = dict(enumerate(["I", "II", "III", "IV"], 1))
    periods = [(y, p) for y in range(1998, 2002) for p in range(1, per_year + 1)]
    assert_consecutive([form.format(y=y, p=p, r=roman.get(p)) for y, p in periods], per_year)


@pytest.mark.parametrize("texts", [["K101", "K202"], ["S0101", "S0201"], ["2020 a", "2020 b"]])
def test_codes_are_not_periods(texts):
    timeline = read_timeline(labels(texts))
    assert timeline is None or not timeline.is_calendar


def test_one_flagged_year_among_plain_ones():
    assert_consecutive(["2021", "2022", "2023 p", "2024*"], 1)


@pytest.mark.parametrize("form", ["{}-W{:02}", "{}w{:02}", "{}w{}", "KW {1}/{0}"])
@pytest.mark.parametrize("lengths", [(52, 53, 52), (52, 52, 52), (53, 52, 52)])
def test_weeks_follow_one_another_however_the_years_count_them(form, lengths):
    texts = [form.format(y, w + 1) for y, n in enumerate(lengths, 2019) for w in range(n)]
    keys = read_timeline(labels(texts)).keys
    assert keys[0] == np.datetime64("2018-12-31")
    assert (np.diff(keys) == np.timedelta64(7, "D")).all()
    assert read_calendar(labels(texts), True).unit == "week"
    del texts[20]
    assert "1 gap" in gap_notes(read_timeline(labels(texts)).keys, labels(texts))[0]


@pytest.mark.parametrize(
    "text",
    [
        *("1 de marzo de 2020", "domingo, 1 de marzo del 2020", "1er mars 2020", "2020M03D01"),
        *("Sonntag, 1. März 2020", "2020-03-01 00:00:00 UTC", "Sun, 01 Mar 2020 00:00:00 GMT"),
    ],
)
def test_days(text):
    assert date_readings([text]) == {"ymd": [dt.datetime(2020, 3, 1)]}


def test_monthly_time_stamps_that_move_with_summer_time():
    texts = [f"2000-{m:02}-01T0{7 if 4 < m < 11 else 8}:00:00.000Z" for m in range(1, 13)]
    calendar = read_calendar(labels(texts), True)
    assert (calendar.unit, len(calendar.gaps)) == ("month", 0)

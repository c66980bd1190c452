"""Dates, months and quarters written as text. The whole column decides the format."""

import datetime as dt
import re
from collections.abc import Sequence

from breaktest._base.errors import InputError

_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen januari jan",
    "february februar février fevrier févr febrero febbraio februari feb",
    "march märz mär mrz mars marzo maart mrt mar",
    "april avril avr abril abr aprile apr",
    "may mai mayo maggio mag mei",
    "june juni juin junio giugno giu jun",
    "july juli juillet juil julio luglio lug jul",
    "august août aout agosto ago augustus aug",
    "september septembre septiembre settembre sept set sep",
    "october oktober octobre octubre ottobre okt ott oct",
    "november novembre noviembre nov",
    "december dezember décembre decembre diciembre dicembre dez déc dic dec",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_PIECES = {
    "YEAR": r"(?P<year>\d{4})",
    "ANYYEAR": r"'?(?P<year>\d{4}|\d{2})",
    "MONTH": r"(?P<part>\d{1,2})",
    "NAME": rf"(?P<part>{'|'.join(_MONTHS)})\.?",
    "DAY": r"(?P<day>\d{1,2})(?:st|nd|rd|th)?",
    "GAP": r"[-/., ]*",
    "MARK": r" ?[-/.] ?",
    "WEEKDAY": r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?",
    "CLOCK": r"(?:[ t,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)?)?",
}


def month_number(text: str) -> int | None:
    """1 to 12 for a month's name or its abbreviation, in any of the known languages."""
    return _MONTHS.get(text.strip().lower().removesuffix("."))


def _patterns(*layouts: str) -> list[re.Pattern[str]]:
    return [
        re.compile("".join(_PIECES.get(piece, piece) for piece in layout.split()))
        for layout in layouts
    ]


_PARTS_OF_A_YEAR = {
    12: _patterns("YEAR [-/m\\s] MONTH", "MONTH MARK YEAR", "NAME GAP ANYYEAR", "YEAR GAP NAME"),
    4: _patterns(
        r"YEAR [-/:.\s]?[qt](?P<part>\d)",
        r"[qt](?P<part>\d) GAP ANYYEAR",
        r"(?P<part>\d)[qt] GAP ANYYEAR",
    ),
    2: _patterns(r"YEAR GAP [hs](?P<part>\d)", r"[hs](?P<part>\d) GAP ANYYEAR"),
}
_CLEAR_DATES = _patterns(
    "YEAR MARK MONTH MARK DAY CLOCK",
    "WEEKDAY DAY GAP NAME GAP ANYYEAR CLOCK",
    "WEEKDAY NAME GAP DAY [-/.,\\s]+ ANYYEAR CLOCK",
    "YEAR GAP NAME GAP DAY CLOCK",
)
_NUMERIC_DATES = {
    "dmy": _patterns("DAY MARK MONTH MARK ANYYEAR CLOCK"),
    "mdy": _patterns("MONTH MARK DAY MARK ANYYEAR CLOCK"),
    "ymd": _patterns("ANYYEAR MARK MONTH MARK DAY CLOCK"),
}
DATE_ORDERS = tuple(_NUMERIC_DATES)


def _match_all(texts: Sequence[str], patterns: list[re.Pattern[str]]) -> list[re.Match[str]] | None:
    matches = []
    for text in texts:
        tidy = " ".join(text.lower().split())
        match = next(filter(None, (pattern.fullmatch(tidy) for pattern in patterns)), None)
        if match is None:
            return None
        matches.append(match)
    return matches


def _years(matches: list[re.Match[str]]) -> list[int]:
    """Two-digit years take the centuries that keep them closest together: 49..17 is 1949..2017."""
    years = [int(match["year"]) for match in matches]
    short = sorted({year for year in years if year < 100})
    if not short:
        return years
    _, last = max(((b - a) % 100, a) for a, b in zip(short, short[1:] + short[:1], strict=True))
    end = last + (2000 if last < 69 else 1900)
    return [year if year >= 100 else end - (last - year) % 100 for year in years]


def _part(match: re.Match[str]) -> int:
    return _MONTHS.get(match["part"]) or int(match["part"])


def read_parts_of_years(texts: Sequence[str]) -> list[int] | None:
    """Months, quarters or half-years, counted from year 0."""
    for per_year, patterns in _PARTS_OF_A_YEAR.items():
        matches = _match_all(texts, patterns)
        if matches and all(1 <= _part(match) <= per_year for match in matches):
            return [y * per_year + _part(m) for y, m in zip(_years(matches), matches, strict=True)]
    return None


def _read(texts: Sequence[str], patterns: list[re.Pattern[str]]) -> list[dt.datetime] | None:
    matches = _match_all(texts, patterns)
    if not matches:
        return None
    dates = []
    for year, match in zip(_years(matches), matches, strict=True):
        hour = int(match["hour"] or 0)
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"] == "pm")
        try:
            date = dt.datetime(
                year, _part(match), int(match["day"]), hour, int(match["minute"] or 0)
            )
            dates.append(date + dt.timedelta(seconds=float(match["second"] or 0)))
        except (ValueError, OverflowError):
            return None
    return dates


def date_readings(texts: Sequence[str], order: str | None = None) -> dict[str, list[dt.datetime]]:
    """Each distinct way to read all the texts as dates, by its order of day, month and year."""
    try:
        return {"ymd": [dt.datetime.fromisoformat(text.strip()) for text in texts]}
    except ValueError:
        pass
    if clear := _read(texts, _CLEAR_DATES):
        return {"ymd": clear}
    readings: dict[str, list[dt.datetime]] = {}
    for each in [order] if order else DATE_ORDERS:
        if each == "ymd" and readings:
            break  # 20/01/31 is rare enough to need asking for
        dates = _read(texts, _NUMERIC_DATES[each] + _CLEAR_DATES)
        if dates and dates not in readings.values():
            readings[each] = dates
    return readings


def ambiguous_dates(where: str, example: str, remedy: str) -> InputError:
    return InputError(
        f"The dates in {where}, such as {example!r}, are ambiguous: "
        f"they could have the day or the month first. {remedy}"
    )

"""Dates, months and quarters written as text. The whole column decides the format."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence

from breaktest._base.errors import InputError

# English, German, French, Spanish, Italian, Dutch and Portuguese, without their accents.
_MONTH_NAMES = (
    "january januar janner jaenner janvier janv enero ene gennaio gen januari janeiro jan",
    "february februar feber febr fevrier fevr fev febrero febbraio februari fevereiro feb",
    "march marz maerz mrz mars marzo mzo maart mrt marco mar",
    "april avril avr abril abr aprile apr",
    "may mai mayo maggio mag mei maio",
    "june juni juin junio giugno giu junho jun",
    "july juli juillet juill juil julio luglio lug julho jul",
    "august aout aou agosto agto ago augustus aug",
    "september septembre septiembre setiembre settembre setembro sept set sep",
    "october oktober octobre octubre ottobre outubro okt ott out oct",
    "november novembre noviembre novembro nov",
    "december dezember decembre diciembre dicembre dezembro dez dic dec",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_NAMED_PARTS = _MONTHS | _ROMAN
# What may follow a period: its code, as in 1990 [YR1990], or a mark such as * or (p).
_REMARK = re.compile(r" ?(\[[a-z]*\d{4}[a-z\d]*\]|\*{1,3}|[(\[][a-z]{1,12}\.?[)\]])$")
_LONGEST = 80

_PIECES = {
    "YEAR": r"(?P<year>\d{4})",
    "ANYYEAR": r"'?(?P<year>\d{4}|\d{2})",
    "MONTH": r"(?P<part>\d{1,2})",
    "NAME": rf"(?P<part>{'|'.join(_MONTHS)})\.?",
    "DAY": r"(?P<day>\d{1,2})(?:st|nd|rd|th|er|o)?",
    "NUMBER": r"0?(?P<part>\d|i{1,3}|iv)(?:st|nd|rd|th|e?re?|e|eme|o|do|to)?",
    "QUARTER": r"(?:[qtk]|qtr|quarter|quartal|vierteljahr|vj|trim|trimestre|kwartaal|kvartal)",
    "HALF": r"(?:[hs]|half|halbjahr|hj|sem|semester|semestre)",
    "WEEK": r"(?:w|wk|week|kw|woche|semaine|semana)[-. ]*(?P<part>\d{1,2})",
    "GAP": r"(?: del? |[-/.,_ ]*)",
    "MARK": r" ?[-/.] ?",
    "WEEKDAY": r"(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mardi|mer|jeu|ven"
    r"|dim|martes|mie|jue|vie|sab|dom)[a-z]*\.?,? )?",
    "CLOCK": r"(?:[ t,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)?(?: ?(?:z|utc|gmt))?)?",
}


def month_number(text: str) -> int | None:
    """1 to 12 for a month's name or its abbreviation, in any of the known languages."""
    return _MONTHS.get(_tidy(text).removesuffix("."))


def _tidy(text: str) -> str:
    """Lower case, with single spaces, and without accents or a closing remark."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    text = " ".join(text.lower().split())
    return _REMARK.sub("", text) if text.endswith(("]", ")", "*")) else text


def _patterns(*layouts: str) -> list[re.Pattern[str]]:
    return [
        re.compile("".join(_PIECES.get(piece, piece) for piece in layout.split()))
        for layout in layouts
    ]


def _numbered(letters: str, word: str) -> list[re.Pattern[str]]:
    """Only the usual letters go with a short year, or codes such as K101 would pass."""
    return _patterns(
        rf"[{letters}](?P<part>\d) GAP ANYYEAR",
        rf"(?P<part>\d)[{letters}] GAP ANYYEAR",
        f"YEAR :? GAP {word} GAP NUMBER",
        f"{word} GAP NUMBER GAP YEAR",
        f"NUMBER GAP {word} GAP YEAR",
        f"YEAR GAP NUMBER GAP {word} \\.?",
    )


_PARTS_OF_A_YEAR = {
    12: _patterns(
        r"YEAR (?:[-/\s]|[-:_\s]?mm?) MONTH",
        "m? MONTH MARK YEAR",
        "NAME GAP ANYYEAR",
        "YEAR GAP NAME",
        r"m MONTH \s YEAR",
    ),
    4: _numbered("qt", "QUARTER"),
    2: _numbered("hs", "HALF"),
}
_WEEKS = _patterns("YEAR GAP WEEK", r"WEEK [-/.,\s]+ YEAR")
_YEARS = _patterns(r"(?:yr)? YEAR (?:\s[a-z])?")
_CLEAR_DATES = _patterns(
    "YEAR MARK MONTH MARK DAY CLOCK",
    "YEAR m MONTH d DAY CLOCK",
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
        if len(tidy := _tidy(text)) > _LONGEST:
            return None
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
    return _NAMED_PARTS.get(match["part"]) or int(match["part"])


def read_parts_of_years(texts: Sequence[str]) -> list[int] | None:
    """Months, quarters or half-years, counted from year 0."""
    for per_year, patterns in _PARTS_OF_A_YEAR.items():
        matches = _match_all(texts, patterns)
        if matches and all(1 <= _part(match) <= per_year for match in matches):
            return [y * per_year + _part(m) for y, m in zip(_years(matches), matches, strict=True)]
    return None


def read_years(texts: Sequence[str]) -> list[int] | None:
    """Years that may carry a code or a flag: 1990 [YR1990], 2023*, 2023 (p)."""
    years = [int(match["year"]) for match in _match_all(texts, _YEARS) or []]
    return years if years and len(set(years)) == len(set(texts)) else None  # not 2020 a, 2020 b


def read_weeks(texts: Sequence[str]) -> list[tuple[int, int]] | None:
    """Each year and week, from texts such as 2020-W08."""
    matches = _match_all(texts, _WEEKS)
    if matches and all(_part(match) <= 53 for match in matches):
        return [(int(match["year"]), _part(match)) for match in matches]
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

"""What publishers write beside or in place of a number: flags, limits and codes for no value."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import polars as pl

from breaktest._base.errors import InputError
from breaktest._data.spelling import is_missing_text, read_number

from .saved import Saved, listed

BELOW = {"half": 0.5, "zero": 0.0, "limit": 1.0}
LIMIT = r"^(?:<=?|≤)\s*(\d[\d.,]*(?:e-?\d+)?\s?%?|[.,]\d+\s?%?)$"
_NUMBER = r"(?:<=?|≤)?\s*[-+−]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:\s?%)?"
_FLAG = r"\s+[a-z]{1,4}|\s+[A-Z]|[preEPR]|\s*\([A-Za-z]{1,3}\)|\s*\[[A-Za-z]{1,3}\]|\s*[*†‡]{1,3}"
_FLAGGED = rf"^(?P<number>{_NUMBER})(?P<flag>{_FLAG})$"
_NO_VALUE = r"^(?:\*+|(?::|\.{2,3})\s*@?[a-zA-Z]{1,4})$"
# These change the size or the meaning of a number, so they cannot be dropped as flags are.
_UNITS = r"^([kmgtlhKMBGT]|m[nmgl]|[bt]n|mio|mrd|mill?|mld|tsd|k[gm]|cm|min)$"
_CODE = re.compile(r"-(0\.)?9[9.]*|9\.?9[9.]*|-?([678])\2{2,}|-999\.25|-3276[78]|-?[\d.]+e\+[23]\d")


def looks_numeric(text: pl.Series) -> bool:
    """Whether at least half of the first cells are numbers, marked or not."""
    cells = [cell for cell in text.drop_nulls().head(200).unique() if not is_missing_text(cell)]
    sample = pl.Series(cells, dtype=pl.String)
    numbers = sample.str.contains(f"^{_NUMBER}(?:{_FLAG})?$|{_NO_VALUE}").sum()
    return 2 * numbers >= len(cells)


def without_flags(text: pl.Series, is_period: bool, flags: Counter[str]) -> pl.Series:
    """Letters after every number of a column may be part of a label, unless it is one period's."""
    text = text.set(text.str.contains(_NO_VALUE).fill_null(False), None)
    if not text.str.contains(_FLAGGED).any():
        return text
    number, flag = text.str.extract_groups(_FLAGGED).struct.unnest()
    flag = flag.str.strip_chars()
    flagged = (~flag.str.contains(_UNITS)).fill_null(False)
    if not is_period and not text.str.contains(f"^{_NUMBER}$").any():
        return text
    flags.update(flag.filter(flagged).to_list())
    return number.zip_with(flagged, text).alias(text.name)


def code_values(codes: Collection[str]) -> list[float]:
    """The numbers that the codes can only mean, so that -999 also finds -999.00."""
    spellings = filter(None, map(read_number, codes))
    return [s.readings.get(".", s.readings.get(",", math.nan)) for s in spellings]


def without_codes(column: pl.Series, codes: Sequence[str]) -> pl.Series:
    if column.dtype == pl.String:
        found = column.is_in(codes)
    elif column.dtype.is_numeric():
        kind = pl.Float32 if column.dtype == pl.Float32 else pl.Float64
        found = column.cast(kind).is_in(pl.Series(code_values(codes), dtype=kind).implode())
    else:
        return column
    return column.scatter(found.arg_true(), None) if found.any() else column


def holds_limits(column: pl.Series) -> bool:
    return column.dtype == pl.String and looks_numeric(column) and column.str.contains(LIMIT).any()


def limit_problem(saved: Saved, name: str) -> str:
    found = saved.frame[name].str.contains(LIMIT)
    return (
        f"Column {name!r} holds {saved.frame[name].filter(found)[0]!r} in "
        f"{saved.first_place(found)}, and has {found.sum():,} such cells in all. Say what they "
        'count as, with below="half", below="zero" or below="limit".'
    )


def far_codes(column: pl.Series) -> dict[float, int]:
    """Values that look like codes and lie far from the rest, with their counts."""
    if not (column.dtype.is_float() or column.dtype.is_integer()):
        return {}
    rest, peeled, found = column, dict[float, int](), dict[float, int]()
    for _ in range(3):  # a file may use several codes, such as -999 and -888
        ends: Any = rest.min(), rest.max()
        codes = [end for end in ends if end is not None and _looks_like_code(end)]
        if not codes:
            break
        code = max(codes, key=abs)
        others = rest.filter(rest != code)
        peeled[code], rest = len(rest) - rest.null_count() - len(others), others
        low: Any = rest.min()
        high: Any = rest.max()
        if low is None:
            break
        gap = min(max(low - each, each - high) for each in peeled)
        # In spreads of the rest. A long run of nines, or a lone minus sign, stands out sooner.
        alone = max(peeled) < 0 <= low
        if all(_written(each).count("9") >= 3 for each in peeled):
            spreads = 0 if alone else 0.5
        else:
            spreads = 1 if alone else 2
        is_plausible = all(_CODE.fullmatch(_written(each)) or low > 0 for each in peeled)
        if is_plausible and gap > spreads * (high - low) and rest.n_unique() > 2:
            found = dict(peeled)
    return found


def _written(value: float) -> str:
    return f"{value:.7g}" if abs(value) < 1e7 or abs(value) > 1e19 else f"{value:.0f}"


def _looks_like_code(value: float) -> bool:
    return value == -1 or bool(_CODE.fullmatch(_written(value)))


def code_problem(saved: Saved, names: Sequence[str], least: int) -> str | None:
    """About the first code that these columns hold at `least` so many times."""
    found = {name: far_codes(saved.frame[name]) for name in names}
    counts = sum(map(Counter, found.values()), Counter[float]())
    for name, codes in found.items():
        for code in codes:
            if counts[code] >= least:
                times = "once" if counts[code] == 1 else f"{counts[code]:,} times"
                text = _written(code) if float(_written(code)) == code else repr(code)
                place = saved.first_place(saved.frame[name] == code)
                return (
                    f"Column {name!r} holds {text} in {place}, far outside its other values. "
                    f"It occurs {times}, and looks like a code for a missing value. "
                    f'If it is one, pass na=["{text}"]; if it is a number, na=[].'
                )
    return None


def refuse_marks(saved: Saved, names: Sequence[str], keep_codes: bool) -> list[str]:
    """For the columns that will be tested. A code that occurs once may be data, so gets a note."""
    for name in names:
        if holds_limits(saved.frame[name]):
            raise InputError(limit_problem(saved, name))
    if keep_codes or not (note := code_problem(saved, names, 1)):
        return []
    if problem := code_problem(saved, names, 2):
        raise InputError(problem)
    return [note]


def flag_notes(flags: Counter[str]) -> list[str]:
    if not flags:
        return []
    return [
        f"The flags after {flags.total():,} of the numbers ({listed(list(flags), 8)}) were set "
        "aside. The publisher's legend says if one marks a change of method."
    ]

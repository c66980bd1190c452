"""Years, quarters and months that share a column or a header, told apart."""

import re

import polars as pl

from breaktest._data.dates import read_parts_of_years

from .kinds import YEAR, is_period

_SAMPLE = 500
_PARTS = {12: "months", 4: "quarters", 2: "half-years"}


def _frequency(text: str) -> str | None:
    if re.fullmatch(YEAR, text):
        return "years"
    if re.fullmatch(YEAR + "(0[1-9]|1[0-2])", text):
        return "months"
    if not is_period(text) or not (counted := read_parts_of_years([text])):
        return None
    # Parts are counted from year 0, so their number shows how many make a year.
    return next((name for n, name in _PARTS.items() if 1500 <= counted[0] // n < 2200), None)


def _frequencies(texts: pl.Series) -> pl.Series:
    """Texts that differ only in their digits are read once."""
    shapes = texts.str.replace_all(r"\d", "0")
    firsts = shapes.arg_unique()
    known = {shapes[i]: _frequency(texts[i]) for i in firsts[:_SAMPLE] if texts[i]}
    return shapes.replace_strict(known, default=None, return_dtype=pl.String) if known else shapes


def _are_mixed(found: pl.Series, least: int) -> bool:
    return int((found.drop_nulls().unique_counts() >= least).sum()) > 1


def of_rows(body: pl.DataFrame) -> pl.Series | None:
    """Each row's frequency, if a column of periods has several."""
    step = len(body) // _SAMPLE | 1
    while step > 1 and any(step % n == 0 for n in (5, 13, 17)):  # rows in a year, its own included
        step += 2
    for j, sample in enumerate(body.gather_every(step)):
        if not sum(map(is_period, sample.gather_every(len(sample) // 5 + 1))) > 1:
            continue
        found = _frequencies(sample)
        if j and not sample.str.contains(r"\D").any():
            continue  # amounts of four and six digits
        if _are_mixed(found, 2) and found.null_count() <= 0.05 * len(found) + 1:
            # A row with a faulty period stays with its neighbours, to be refused there.
            return _frequencies(body[:, j]).forward_fill().backward_fill()
    return None


def of_names(names: list[str | None]) -> pl.Series | None:
    """Each column's frequency, or null for a label, if a header of periods has several."""
    found = _frequencies(pl.Series(names, dtype=pl.String))
    return found if _are_mixed(found, 2) else None

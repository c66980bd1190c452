"""Totals rows and columns, which must not pass for units or periods."""

import re

import numpy as np

from breaktest._base.types import Floats

from .labels import Labels

TOTAL_STEMS = ["tota", "gesamt", "sum", "all", "average"]
_TOTAL = re.compile(
    r"\W*((grand|sub|overall|row|column|industry|market)[\W_]*)?"
    r"(totals?|totale|totaal|gesamt|insgesamt|gesamtergebnis|summe)"
    r"([\W_]+(of[\W_]+)?(all\b.*|général|general|result|rows?))?\W*"
    r"|all (units|companies|years|periods|industries|regions)|average|\(all\)",
    re.IGNORECASE,
)


def is_total(label: object) -> bool:
    # In capitals, SUM and ALL are stock tickers.
    return isinstance(label, str) and (
        label in {"Sum", "sum", "All"} or bool(_TOTAL.fullmatch(label))
    )


def named_totals(labels: Labels) -> list[int]:
    if labels.are_positions or labels.values.dtype.kind in "fiubMm":
        return []
    # One look at all the text spares most panels a pattern match for each unit.
    text = "".join(map(str, labels.values)).lower()
    if not any(word in text for word in TOTAL_STEMS):
        return []
    return [position for position, label in enumerate(labels.values) if is_total(label)]


def left_out_note(labels: Labels, position: int, noun: str) -> str:
    return f"{labels.text(position)!r} was left out as a total. If it is a real {noun}, rename it."


def unnamed_total_notes(values: Floats, labels: Labels, noun: str) -> list[str]:
    """A note if one row of `values` is the sum of the others, up to rounding in a spreadsheet."""
    if len(values) < 4 or labels.are_positions:
        return []
    half = np.nansum(values, axis=0) / 2
    column = np.abs(half).argmax()
    row = np.nan_to_num(np.abs(values[:, column] - half[column]), nan=np.inf).argmin()
    if half[column] == 0 or not np.abs(values[row] - half).max() <= 1e-3 * abs(half[column]):
        return []
    return [
        f"The {noun} {labels.text(row)!r} equals the sum of the others. "
        "It was tested like them; if it is a total, remove it."
    ]

"""Dummies that may break, and so use up a test's power."""

from collections.abc import Sequence

from breaktest._base.errors import first_few
from breaktest._data.fixed import INTERCEPT
from breaktest._data.series import Series

_DILUTING = 3  # dummies; chosen to take in those of quarters


def breaking_dummies(series: Series) -> list[int]:
    """The regressors of zeros and ones that are not fixed, if there are enough to matter."""
    ones = series.x == 1
    is_dummy = (ones | (series.x == 0)).all(axis=1) & ~ones.all(axis=1)
    found = [j for j, each in enumerate(is_dummy) if each and j not in series.fixed.regressors]
    return found if len(found) >= _DILUTING else []


def fixing(series: Series, dummies: Sequence[int]) -> str:
    """The option that fixes these too."""
    terms = _terms(series, [*series.fixed.regressors, *dummies])
    listed = ", ".join(f'"{each}"' for each in [INTERCEPT] * series.fixed.intercept + terms)
    return f"fixed=[{listed}]"


def dilution_notes(series: Series, moved: Sequence[Sequence[str]]) -> list[str]:
    """`moved` has the coefficients that moved at each break found."""
    dummies = breaking_dummies(series)
    if not dummies or any(series.names[j] in names for j in dummies for names in moved):
        return []
    terms = _terms(series, dummies)
    return [
        f"{len(dummies)} dummies ({first_few(terms, len(terms), 12)}) may break too, which dilutes "
        f"the evidence of other changes. If they are stable, use {fixing(series, dummies)}."
    ]


def _terms(series: Series, places: Sequence[int]) -> list[str]:
    return list(dict.fromkeys((series.terms or series.names)[j] for j in places))

"""Tells the rows of several units from one series, in whatever order they come."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from breaktest._base.errors import InputError

from .table import Column

# Only its name tells a column of units from one of parts of a period, such as seasons or shifts.
# r_wrapper/R/times.R has the same list.
_UNIT_NAMES = re.compile(
    r"(.*[\W_])?(id|unit|entity|firm|company|insurer|bank|fund|ticker|symbol|portfolio|industry"
    r"|sector|country|state|province|region|county|district|city|geo|site|station|store|branch"
    r"|plant|product|customer|person|household|subject|individual|group)([\W_]?(id|code|name))?",
    re.IGNORECASE,
)


def require_one_unit(columns: Sequence[Column], calendars: Mapping[Column, Any]) -> None:
    """Refuses rows in which the same units come back in period after period.

    `calendars` has the keys of the columns that hold dates.
    """
    named = [column for column in columns if _UNIT_NAMES.fullmatch(str(column.name))]
    for units, (times, keys) in product(named, calendars.items()):
        if _is_pooled(units, keys):
            raise InputError(
                f"Each period in {times.name!r} has rows for several values of {units.name!r}, "
                "so these rows are a panel and not one series. Choose one unit, or use a panel "
                f"test with unit={units.name!r} and time={times.name!r}. To test the rows as "
                "they stand, pass time=range(len(data))."
            )


def _is_pooled(units: Column, keys: Any) -> bool:
    periods, when = np.unique(keys, return_inverse=True)
    if 2 * len(periods) > len(keys) or units.nulls().any():
        return False
    try:
        codes, labels = units.factorize()
    except TypeError:  # lists or records, which label nothing
        return False
    cells = when * len(labels) + codes
    return 1 < len(labels) <= len(keys) / 2 and len(np.unique(cells)) == len(keys)

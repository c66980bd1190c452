"""Tells the rows of several units from one series, in whatever order they come."""

import re
from collections.abc import Sequence

import numpy as np

from breaktest._base.errors import InputError

from .periods import calendar_keys
from .table import Column

# Only its name tells a column of units from one of parts of a period, such as seasons or shifts.
# r_wrapper/R/times.R has the same list.
_UNIT_NAMES = re.compile(
    r"(.*[\W_])?(id|unit|entity|firm|company|insurer|bank|fund|ticker|symbol|portfolio|industry"
    r"|sector|country|state|province|region|county|district|city|geo|site|station|store|branch"
    r"|plant|product|customer|person|household|subject|individual|group)([\W_]?(id|code|name))?",
    re.IGNORECASE,
)


def require_one_unit(columns: Sequence[Column]) -> None:
    """Refuses rows in which the same units come back in period after period."""
    for units in columns:
        if not _UNIT_NAMES.fullmatch(str(units.name)) or units.nulls().any():
            continue
        codes, labels = units.factorize()
        if not 1 < len(labels) <= len(codes) / 2:
            continue
        for times in columns:
            if (keys := calendar_keys(times)) is None:
                continue
            periods, when = np.unique(keys, return_inverse=True)
            cells = when * len(labels) + codes
            if 2 * len(periods) <= len(keys) == len(np.unique(cells)):
                raise InputError(
                    f"Each period in {times.name!r} has rows for several values of {units.name!r}, "
                    "so these rows are a panel and not one series. Choose one unit, or use a panel "
                    f"test with unit={units.name!r} and time={times.name!r}. To test the rows as "
                    "they stand, pass time=range(len(data))."
                )

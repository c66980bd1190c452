"""Checks a choice of statistic, method and options against a family's table."""

from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError

from .statistics import Family, Row, one_of


def choose(family: Family[Row], given: dict[str, Any]) -> tuple[Row, dict[str, Any]]:
    """The statistic's row, and the options with that row's defaults filled in."""
    row = family.rows[checks.choice("statistic", given["statistic"], family.rows)]
    method = checks.choice("method", given["method"], family.methods)
    for option, value in given.items():
        if option not in row.options and (names := [each.name for each in family.taking(option)]):
            takers = one_of(names) if names[1:] else f'statistic="{names[0]}"'
            checks.only_with(False, takers, **{option: value})
    if method == "asymptotic" and not (row.limit or family.simulates_limit):
        names = [each.name for each in family.rows.values() if each.limit]
        raise InputError(f'Only {one_of(names)} has a limit law. Use method="auto".')
    for refused in row.refuses:
        if all(given[option] == value for option, value in refused.items()):
            terms = " and ".join(f"{k}={v!r}" for k, v in refused.items()).replace("'", '"')
            raise InputError(f"{row.name} is not defined with {terms}. Remove {[*refused][-1]}=.")
    defaults = {option: value for option, value in row.options.items() if given[option] is None}
    return row, given | defaults | {"statistic": row.name, "method": method}

"""Finds the time, unit and value columns where only one choice makes sense."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from breaktest._base.errors import InputError, first_few
from breaktest._data.files.marks import holds_limits
from breaktest._data.files.spans import periods_in_header, time_columns
from breaktest._data.spelling import read_answers
from breaktest._data.table import find_name
from breaktest._data.totals import is_total


def _listed(names: Sequence[str]) -> str:
    return first_few(map(repr, names), len(names), 20)


class Chooser:
    """Hands out the columns of a frame, each at most once."""

    def __init__(
        self,
        frame: pl.DataFrame,
        joined: Mapping[str, list[str]] | None = None,
        keys: Sequence[str] = (),
    ) -> None:
        """`joined` has the periods made of several columns, and `keys` chose the rows."""
        self.frame, self._joined = frame, list(joined or ())
        parts = [part for sources in (joined or {}).values() for part in sources]
        spent = {*self._joined, *parts, *(key for key in keys if frame[key].n_unique() == 1)}
        self.free = [n for n in frame.columns if n not in spent and not self._counts_rows(n)]

    def _counts_rows(self, name: str) -> bool:
        """The unnamed index that pandas and R write."""
        unnamed = name in ("column_1", "Unnamed: 0", "__index_level_0__")
        column = self.frame[name]
        if not unnamed or not column.dtype.is_integer() or self.frame.width < 2:
            return False
        return column[0] in (0, 1) and bool((column.diff() == 1).all())

    def take(self, given: str | None, option: str) -> str | None:
        if given is None:
            return None
        name = str(find_name(given, self.frame.columns, option))
        self.free = [each for each in self.free if each != name]
        return name

    def take_all(self, given: Sequence[str] | None, option: str) -> list[str]:
        parts = [[name] if name in self.frame.columns else name.split(",") for name in given or []]
        return [str(self.take(name, option)) for names in parts for name in names]

    def take_only(self, found: Sequence[str], option: str, what: str) -> str:
        if len(found) != 1:
            cause = (
                f"{_listed(found)} could each be {what}"
                if found
                else f"No column looks like {what}"
            )
            raise InputError(
                f"{cause}. Choose with {option}=. The columns are {_listed(self.frame.columns)}."
            )
        return str(self.take(found[0], option))

    def numeric(self) -> list[str]:
        """Mostly numbers: the test then names the odd cell out."""

        def is_numeric(column: pl.Series) -> bool:
            if column.dtype != pl.String:
                return column.dtype.is_numeric() or column.dtype == pl.Boolean
            cells = column.drop_nulls().head(200)
            others = cells.cast(pl.Float64, strict=False).null_count()
            return 2 * others < len(cells) or holds_limits(column)

        filled = (name for name in self.free if self.frame[name].null_count() < len(self.frame))
        return [name for name in filled if is_numeric(self.frame[name])]

    def informative(self, names: list[str], time: str | None = None) -> list[str]:
        """Without constant codes and copies of the time, unless that leaves nothing."""
        if len(names) < 2:
            return names
        columns = (self.frame[name] for name in names)
        varying = (each for each in columns if each.n_unique() > 1)
        return [c.name for c in varying if not (time and c.equals(self.frame[time]))] or names

    def answers(self) -> list[str]:
        """Columns of yes and no, or of true and false."""
        text = (self.frame[name] for name in self.free if self.frame[name].dtype == pl.String)
        return [each.name for each in text if read_answers(each.drop_nulls().head(200))]

    def without_remarks(self, names: list[str]) -> list[str]:
        """Only text that is mostly words goes: a damaged column of numbers must be refused."""

        def is_remark(column: pl.Series) -> bool:
            if column.dtype != pl.String:
                return False
            return 2 * column.str.contains(r"\pL{3}").sum() > column.count()

        return [name for name in names if not is_remark(self.frame[name])]

    def find_time(self) -> str | None:
        found = time_columns(self.frame, self.free)
        if self._joined:
            # A date beside its own year and month says the same, and a finer one says more.
            periods = self.frame[self._joined[0]].n_unique()
            found = [
                name for name in found if self.frame[name].n_unique() > periods
            ] or self._joined
        return self.take_only(found, "time", "the time") if found else None


def choose_series(chooser: Chooser, given: dict[str, Any]) -> dict[str, Any]:
    formula = given.get("formula")
    if formula and (given["value"] or given["x"]):
        raise InputError("formula= names its own columns. Remove value= and x=.")
    x = chooser.take_all(given.get("x"), "x")
    value, time = chooser.take(given["value"], "value"), chooser.take(given["time"], "time")
    roles = {name: chooser.take(given.get(name), name) for name in ("weights", "unit")}
    if not (value or formula or time) and len(periods_in_header(chooser.free)) >= 3:
        raise InputError("Each row is a series, with its periods in the header.")
    time = time or chooser.find_time()
    if value is None and not formula:
        found = chooser.informative(chooser.numeric(), time) or chooser.answers()
        value = chooser.take_only(found, "value", "the values")
    text = [name for name in chooser.free if chooser.frame[name].dtype == pl.String]
    if time is None and not formula and len(text) == 1 and chooser.frame[text[0]].is_unique().all():
        time = text[0]
    return {"formula": formula, "value": value, "x": x or None, "time": time} | roles


def choose_panel(chooser: Chooser, given: dict[str, Any]) -> dict[str, Any]:
    values, weights = (
        chooser.take_all(given["value"], "value"),
        chooser.take(given.get("weights"), "weights"),
    )
    unit, time = chooser.take(given["unit"], "unit"), chooser.take(given["time"], "time")
    if given["time_axis"] is not None:
        return {
            "unit": unit,
            "time": time,
            "value": values or None,
            "time_axis": given["time_axis"],
        }
    periods = periods_in_header(chooser.free)
    if time is None and (len(periods) >= 3 or (unit and len(values) > 1)):
        return _across(chooser, unit, values, periods)
    time = time or chooser.find_time()
    if time is None and unit and not values and len(chooser.free) > 3:
        return {"unit": unit}
    time = time or chooser.take_only([], "time", "the time (for a bare table, give time_axis=)")
    frame = chooser.frame
    n_periods = frame[time].n_unique()
    if unit is None and n_periods > 0.7 * len(frame):
        return {
            "time": time,
            "value": values or _unless_all(chooser, chooser.without_remarks(chooser.free), 1),
        }
    unit = unit or _find_unit(chooser, time, n_periods)
    value = chooser.take_only(
        values or chooser.informative(chooser.numeric(), time), "value", "the values"
    )
    return {"unit": unit, "time": time, "value": value, "weights": weights}


def _names_panel(chooser: Chooser, given: dict[str, Any]) -> bool:
    """For detect. Several columns of numbers are a panel only if the flags or the header say so."""
    values = Chooser(chooser.frame).take_all(given["value"], "value")
    if given["unit"] or given["time_axis"] is not None or len(values) > 1:
        return True
    return not values and not given["time"] and len(periods_in_header(chooser.free)) >= 4


def choose_for_detect(chooser: Chooser, given: dict[str, Any]) -> tuple[dict[str, Any], bool]:
    """The columns, and whether they are a panel."""
    values = Chooser(chooser.frame).take_all(given["value"], "value")
    if not _names_panel(chooser, given):
        try:
            return choose_series(chooser, given | {"value": next(iter(values), None)}), False
        except InputError as error:
            if "could each be the values" not in str(error):
                raise
            raise InputError(
                f"{error} For a panel, name several, or the column of units with unit=."
            ) from None
    if given["unit"] or given["time_axis"] is not None or not values or periods_in_header(values):
        return choose_panel(chooser, given), True
    chooser.take_all(values, "value")
    time = chooser.take(given["time"], "time") or chooser.find_time()
    return {"time": time, "value": values, "time_axis": None if time else 0}, True


def _unless_all(chooser: Chooser, names: list[str], others: int) -> list[str] | None:
    return None if len(names) + others == chooser.frame.width else names


def _across(
    chooser: Chooser, unit: str | None, values: list[str], periods: list[str]
) -> dict[str, Any]:
    """A row per unit. Its labels come before the first period."""
    start = chooser.free.index(periods[0]) if periods else 0
    labels = [name for name in chooser.free[:start] if not is_total(name)]
    values = values or chooser.without_remarks(chooser.free[start:])
    if unit is None and labels:
        distinct = [name for name in labels if chooser.frame[name].is_unique().all()]
        unit = chooser.take_only(distinct[:1] or chooser.informative(labels), "unit", "the units")
    axis = None if unit else 1
    return {"unit": unit, "value": _unless_all(chooser, values, bool(unit)), "time_axis": axis}


def _find_unit(chooser: Chooser, time: str, n_periods: int) -> str:
    """A column whose values, with the periods, come close to numbering the rows."""
    frame = chooser.frame
    names = [name for name in chooser.free if not frame[name].dtype.is_float()]
    if len(names) > 1:
        sizes = {name: frame[name].n_unique() * n_periods / len(frame) for name in names}
        names = [name for name in names if 0.95 <= sizes[name] <= 2]
    if len(names) > 1:
        pairs = {name: frame.select(name, time).n_unique() for name in names}
        names = [name for name in names if pairs[name] == max(pairs.values())]
    if (
        len(names) > 1
        and len({frame.select(names).n_unique(), *(frame[n].n_unique() for n in names)}) == 1
    ):
        chooser.take_all(names[1:], "unit")  # a code and a name for the same units
        names = names[:1]
    return chooser.take_only(names, "unit", "the units")

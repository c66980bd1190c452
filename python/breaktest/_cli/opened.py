"""The file that a command works on, and errors restated in that file's terms."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import polars as pl

from breaktest._base.errors import InputError
from breaktest._data.files import marks
from breaktest._data.files.load import Reading, Use, load_table, time_column
from breaktest._data.files.spans import are_periods, periods_in_header, time_columns
from breaktest._data.files.where import key_column, series_choices
from breaktest._data.labels import Labels
from breaktest._data.periods import read_timeline

from .choose import Chooser
from .flags import READING, SELECTING

_ABOUT_SEVERAL_SERIES = "occurs more than once|duplicate|could each be|Each row is a series"


class Opened:
    def __init__(self, source: str, given: dict[str, Any], wants_series: bool) -> None:
        options = {name: given[name] for name in READING | SELECTING}
        options["where"] = _conditions(given["where"] or [])
        options["na"] = given["na"] and [code.strip() for code in given["na"]]
        self._reading = Reading(**options)
        named = _names(given, "value", "unit", "by", "weights")
        stacks = wants_series and not (given.get("formula") or given.get("x"))
        use = Use(stacks, stacks, True, given["time"], named)
        self._saved = load_table(sys.stdin.buffer if source == "-" else source, self._reading, use)
        self._columns: dict[str, Any] = {}
        frame, keys = self._saved.frame, []
        for name in options["where"]:
            with suppress(InputError):  # a stacked row has left its keys behind
                keys.append(key_column(name, frame.columns))
        self.chooser = Chooser(frame, self._saved.joined, keys)
        self.given = given | {"time": time_column(given["time"], self._saved) or given["time"]}

    def checked(self, columns: dict[str, Any]) -> pl.DataFrame:
        """The frame, once the columns to test are known to hold no limits or codes."""
        self._columns, frame = columns, self._saved.frame
        used = _names(columns, "value", "x", "weights")
        if formula := columns.get("formula"):
            used += [
                n for n in frame.columns if re.search(rf"(?<!\w){re.escape(n)}(?!\w)", formula)
            ]
        elif not columns.get("value"):
            used += self.chooser.free
        used = [name for name in used if name in frame.columns]
        notes = marks.refuse_marks(self._saved, used, self._reading.keep_codes)
        vars(frame)["notes"] = (*self._saved.notes, *notes)
        return frame

    def require_one_series(self, columns: dict[str, Any]) -> None:
        """The tests refuse repeated periods only where they can read them as times."""
        frame, time = self._saved.frame, columns["time"]
        texts = [c for c in frame if c.dtype == pl.String and time in (None, c.name)]
        for column in texts if not columns.get("unit") else ():
            if not time and not column.head(20).str.contains(r"\b(1[89]|20)\d\d\b").all():
                continue
            if 2 * column.n_unique() <= len(frame) and not are_periods(column.head(20).to_list()):
                others = frame.select(c for c in frame if c.dtype == pl.String)
                if not others.is_duplicated().any():
                    choices = series_choices(others, [column.name])
                    raise InputError(f"The periods in column {column.name!r} repeat. {choices}")

    def repeatable(self, columns: dict[str, Any]) -> dict[str, Any]:
        """A column made of others has no name in the file, and is found again the same way."""
        made = {*self._saved.joined, *self._saved.stacked}
        return {k: v for k, v in columns.items() if not (isinstance(v, str) and v in made)}

    @contextmanager
    def explaining(self, series: bool = True) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            message = self._with_lines(str(error))
            if "is not a number" in message:
                message += " If it stands for a missing value, name it with na=."
            if series and re.search(_ABOUT_SEVERAL_SERIES, message):
                if choices := self._choices():
                    message = f"{message.partition(' Remove or combine')[0]} {choices}"
                    if "more than once" in message:
                        message += " To test them together, name their column with unit=."
                elif message.startswith("Each row"):
                    message += " Test them with a panel command, or one period with value=."
            raise InputError(message) from None

    def _choices(self) -> str:
        frame = self._saved.frame
        if len(header := periods_in_header(frame.columns)) >= 3 and not self.given["time"]:
            return series_choices(frame, [], header)
        time = self._columns.get("time") or self.given["time"]
        times = [time] if time else list(self._saved.joined) or time_columns(frame, frame.columns)
        if not times or times[0] not in frame.columns:
            return ""
        units = _names(self._columns, "unit")
        return series_choices(frame, times + units, _names(self._columns, "value", "x", "weights"))

    def _with_lines(self, message: str) -> str:
        """The tests count rows, and those with missing values in time order."""
        lines, time = self._saved.lines, self._columns.get("time")
        if lines is None or not self._columns:
            return message
        if time and (repeated := re.match(r"The period (.*?) occurs more than once", message)):
            found = (
                lines.filter(self._saved.frame[time].cast(pl.String) == repeated[1]).unique().sort()
            )
            if len(found) > 1:
                return message.replace("once", f"once (lines {found[0]} and {found[1]})", 1)
        if time and re.search(r"missing values?: row \d+ \(", message):
            timeline = read_timeline(Labels.of(self._saved.frame[time].to_list()))
            if timeline is not None:
                lines = lines.gather(np.argsort(timeline.keys, kind="stable"))

        def placed(found: re.Match[str]) -> str:
            row = int(found[1])
            if not 1 <= row <= len(lines):
                return found[0]
            # Under a plain header, the row's number means something to the reader too.
            is_plain = lines[row - 1] == row + 1
            return f"{found[0]} (line {row + 1})" if is_plain else f"line {lines[row - 1]}"

        return re.sub(r"(?<![\w'])row (\d+)", placed, message).replace(") (", ", ")


def _names(given: dict[str, Any], *options: str) -> list[str]:
    values = [given[option] for option in options if given.get(option)]
    names = [name for value in values for name in ([value] if isinstance(value, str) else value)]
    return list(dict.fromkeys([*names, *(part for name in names for part in name.split(","))]))


def _conditions(words: list[str]) -> dict[str, list[str]]:
    """A sign in brackets, as in "Index (2015=100)=5", belongs to the column's name."""
    where: dict[str, list[str]] = {}
    for word in words:
        parts = re.fullmatch(r"((?:\([^()]*\)|[^=(]|\((?![^()]*\)))+)=(.*)", word, re.DOTALL)
        if parts is None:
            raise InputError(f"--where needs COLUMN=VALUE, not {word!r}.")
        where.setdefault(parts[1].strip(), []).append(parts[2].strip())
    return where

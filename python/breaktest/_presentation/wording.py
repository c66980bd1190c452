"""Numbers, dates and users' names as text."""

import math
import re
import sys
from typing import Any, TypeVar

from breaktest._data.labels import label_text
from breaktest._numerics import core

_Class = TypeVar("_Class", bound=type[Any])


def number_text(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "-"
    if abs(value) >= core.UNBOUNDED:
        return "infinite"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e12 else f"{value:.{digits}g}"


def pvalue_text(pvalue: float) -> str:
    return "< 1e-300" if pvalue < 1e-300 else f"{pvalue:.3g}"


def date_text(last_before: Any, first_after: Any) -> str:
    return f"between {label_text(last_before)} and {label_text(first_after)}"


def span_text(first: Any, last: Any) -> str:
    return f"{label_text(first)} to {label_text(last)}"


def interval_text(ends: tuple[Any, Any] | None) -> str:
    if ends is None:
        return "not available"
    low, high = map(label_text, ends)
    return f"after {low} only" if low == high else f"from after {low} to after {high}"


def printable(text: str) -> str:
    """Control characters in a name must not steer the terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def shortened(text: str, length: int) -> str:
    text = printable(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def is_placeholder(name: Any) -> bool:
    """Whether a name was made up, here or by pandas, for data that had none."""
    return name is None or bool(re.fullmatch(r"y?|column_\d+|Unnamed: \d+|__\w+__", str(name)))


def value_name(name: str) -> str:
    return "value" if is_placeholder(name) else name


def for_console(text: str) -> str:
    """Letters that standard output cannot encode become escapes, so that `print` never fails."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def console_repr(cls: _Class) -> _Class:
    """For a record that holds users' names."""
    plain: Any = cls.__repr__
    cls.__repr__ = lambda self: for_console(plain(self))  # type: ignore[assignment, misc]
    return cls

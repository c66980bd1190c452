"""The error for bad input, and phrases that messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from itertools import islice
from typing import Any


class InputError(ValueError):
    """The data or an option cannot be used. The message names the place and the remedy."""

    __module__ = "breaktest"


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(items: Iterable[object], total: int, shown: int = 5) -> str:
    listed = ", ".join(map(str, islice(items, shown)))
    return listed if total <= shown else f"{listed} and {total - shown:,} more"


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence offering the known name nearest to a misspelt one, or nothing."""
    spellings = {str(each).casefold(): each for each in known}
    close = get_close_matches(str(name).strip().casefold(), spellings, n=1)
    return f" Did you mean {spellings[close[0]]!r}?" if close else ""


def import_extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, part of breaktest's '{extra}' extra. "
            f'In a clone of breaktest, run: pip install ".[{extra}]"'
        ) from error

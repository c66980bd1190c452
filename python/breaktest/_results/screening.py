"""The result of a screen."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from breaktest._base.errors import count_of
from breaktest._data.labels import label_text
from breaktest._presentation.chart import Chart, Curve, Plot
from breaktest._presentation.document import Document, Listing
from breaktest._presentation.wording import console_repr, number_text, pvalue_text

from .parts import Break
from .report import Report, Tabular
from .summary import break_text

_SHOWN = 20
# Also after a separator, as some locales split cells at semicolons, quoted or not.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


@console_repr
@dataclass(frozen=True)
class ScreeningRow:
    """What a screen found in one series or panel.

    Attributes:
        name: Its name; a tuple if `by` has several columns.
        statistic: The test's statistic, or None after an error.
        pvalue: Its p-value, or None.
        qvalue: The least false discovery rate at which it is a discovery, or None.
        reject: Whether `qvalue <= alpha`.
        breaks: The breaks found; empty unless it is a discovery.
        error: Why it could not be tested, or None.
        n_resamples: The replicates spent on it.
        seed: As `rng` of the test itself, gives the same replicates.
        notes: The test's notes.
        verdict: For a discovery, its test's: "break" or "unclear". Otherwise "unclear" if `detect`
            calls it so, or finds a break that is no discovery; or else "none", which after another
            test means no look for what may hide a break. None after an error.
    """

    __module__ = "breaktest"

    name: Any
    statistic: float | None = None
    pvalue: float | None = None
    qvalue: float | None = None
    reject: bool = False
    breaks: tuple[Break, ...] = ()
    error: str | None = None
    n_resamples: int = 0
    seed: int | None = None
    notes: tuple[str, ...] = ()
    _test_verdict: str = field(default="break", repr=False, compare=False)
    _is_suspect: bool = field(default=False, repr=False, compare=False)
    verdict: str | None = field(init=False)

    def __post_init__(self) -> None:
        found = "unclear" if self._test_verdict == "unclear" else "break"
        not_found = "unclear" if self._is_suspect else "none"
        vars(self)["verdict"] = None if self.error else found if self.reject else not_found

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # it may have been stored without a verdict


@dataclass(frozen=True, eq=False, repr=False)
class Screening(Report, Tabular):
    """The table that `screen` returns. Iterating gives its rows.

    Attributes:
        rows: A `ScreeningRow` for each input, in their order.
        settings: The options, as resolved.
        notes: What to know about the screen as a whole.
    """

    __module__ = "breaktest"

    rows: tuple[ScreeningRow, ...]
    settings: dict[str, Any]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[ScreeningRow]:
        return iter(self.rows)

    def _columns(self) -> dict[str, list[Any]]:
        def column(name: str) -> list[Any]:
            return [getattr(row, name) for row in self.rows]

        def first_break(name: str) -> list[Any]:
            return [getattr(row.breaks[0], name) if row.breaks else None for row in self.rows]

        return {
            **{name: column(name) for name in ("name", "statistic", "pvalue", "qvalue", "reject")},
            "breaks": [[each.index for each in row.breaks] for row in self.rows],
            **{name: first_break(name) for name in ("last_before", "first_after")},
            **{name: column(name) for name in ("error", "n_resamples")},
            "notes": [" ".join(row.notes) for row in self.rows],
            "verdict": column("verdict"),
        }

    def to_csv(self) -> str:
        """The table as CSV text. An apostrophe goes before text that could run as a formula."""
        columns = self._columns()
        rows = (map(_cell, row) for row in zip(*columns.values(), strict=True))
        return "".join(map(_csv_line, [columns, *rows]))

    def _chart(self) -> Chart:
        pvalues = np.sort([max(row.pvalue, 1e-16) for row in self.rows if row.pvalue is not None])
        ranks, found = np.arange(1.0, len(pvalues) + 1), sum(row.reject for row in self.rows)
        marks = [
            Curve(pvalues[:found], ranks[:found], "flagged", "discoveries"),
            Curve(pvalues[found:], ranks[found:], "points", "others"),
            Curve(ranks / (len(ranks) + 1), ranks, "fit", "if nothing changed"),
        ]
        labels = "rank, from the strongest evidence", "p-value"
        return self._titled([[Plot("Sorted p-values", marks, None, *labels, scale="log")]])

    def _headline(self) -> tuple[str, str]:
        title, _, caveat = self._document().verdict.partition(". ")
        return title.rstrip("."), caveat

    def _document(self) -> Document:
        settings = self.settings
        found = [row for row in self.rows if row.reject]
        failed = [[_name_text(row.name), row.error] for row in self.rows if row.error]
        verdict = (
            f"Breaks found in {len(found):,} of {len(self) - len(failed):,} tested, at a false "
            f"discovery rate of {100 * settings['alpha']:g}%."
        )
        if unclear := sum(row.verdict == "unclear" for row in found):
            verdict += (
                f" Of those, {unclear:,} {'is' if unclear == 1 else 'are'} unclear: a rival such "
                "as a trend may explain the data about as well. Screen with detect."
            )
        if doubts := [row for row in self.rows if row.verdict == "unclear" and not row.reject]:
            verdict += (
                f" Of the others, {len(doubts):,} {'is' if len(doubts) == 1 else 'are'} unclear: "
                "there may be a break, or the start of one. Run detect on each to see why."
            )
        facts = [
            ("Test", settings["test"]),
            ("Replicates", f"{sum(r.n_resamples for r in self.rows):,}, seed {settings['seed']}"),
        ]
        listings = [
            _listing(rows, caption, noun)
            for rows, caption, noun in [
                (found, "Discoveries", "discoveries"),
                (doubts, "Unclear", "of the unclear"),
            ]
            if rows
        ]
        notes = list(self.notes)
        if failed:
            notes.append(f"{len(failed):,} could not be tested. {': '.join(failed[0])}")
        if noted := sum(bool(row.notes) for row in found):
            notes.append(f"Read the notes in {count_of(noted, 'row')} among the discoveries.")
        return Document("Screen for breaks", verdict, facts, listings, tuple(notes))


def _name_text(name: Any) -> str:
    return " / ".join(map(label_text, name)) if isinstance(name, tuple) else label_text(name)


def _listing(rows: list[ScreeningRow], caption: str, noun: str) -> Listing:
    ranked = sorted(rows, key=lambda row: (row.pvalue, -(row.statistic or 0)))
    header = ["name", "statistic", "p-value", "q-value", "date", "verdict"]
    caption = caption if len(rows) <= _SHOWN else f"The {_SHOWN} strongest {noun}"
    return Listing(caption, header, list(map(_line, ranked[:_SHOWN])))


def _line(row: Any) -> list[str]:
    figures = number_text(row.statistic), pvalue_text(row.pvalue), pvalue_text(row.qvalue)
    return [_name_text(row.name), *figures, "; ".join(map(break_text, row.breaks)), row.verdict]


def _csv_line(cells: Any) -> str:
    """It ends in a line feed, since a text file on Windows adds the carriage return itself."""
    text = io.StringIO()
    csv.writer(text).writerow(cells)  # with another ending, some Pythons leave a return unquoted
    return text.getvalue().removesuffix("\r\n") + "\n"


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    text = " ".join(map(str, value)) if isinstance(value, list) else _name_text(value)
    return _FORMULA_START.sub(r"\1'", text)

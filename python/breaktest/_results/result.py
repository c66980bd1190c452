"""The result of every test."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from breaktest._base.errors import import_extra
from breaktest._base.types import Floats, Integers
from breaktest._data.labels import label_text
from breaktest._numerics.inference import Verdict
from breaktest._presentation.document import Document

from .parts import Break, Segment, UnitShifts, View
from .plain import FORMAT_VERSION, to_plain
from .summary import summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report(ABC):
    """The forms in which any result can be shown or stored."""

    @abstractmethod
    def _document(self) -> Document: ...

    def summary(self) -> str:
        """The result in words and figures."""
        return self._document().text()

    def to_dict(self) -> dict[str, Any]:
        """Every field, as strict JSON values. What is not a finite number becomes None."""
        return {"format_version": FORMAT_VERSION, **to_plain(self)}

    def plot(self) -> "Figure":
        """A matplotlib figure of the data, their breaks and regimes, and the evidence."""
        pyplot = import_extra("matplotlib.pyplot", "plot")
        from breaktest._presentation.figure import draw

        return draw(self, pyplot.figure)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._document().html()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and to_plain(self) == to_plain(other)

    def __getstate__(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("format_version") > FORMAT_VERSION:
            raise ValueError("This result was stored by a newer breaktest. Upgrade to open it.")
        vars(self).update(state)


class Tabular(ABC):
    """A result that is a table."""

    @abstractmethod
    def _columns(self) -> dict[str, list[Any]]: ...

    def to_pandas(self) -> Any:
        """The table as a pandas frame."""
        return import_extra("pandas", "formula").DataFrame(self._columns())

    def to_polars(self) -> Any:
        """The table as a Polars frame. A column of mixed types becomes text."""
        columns = self._columns()
        for name, values in columns.items():
            kinds = {type(value) for value in values} - {type(None)}
            modules = {kind.__module__ for kind in kinds} - {"builtins", "datetime"}
            if (len(kinds) > 1 and kinds != {int, float}) or modules or tuple in kinds:
                columns[name] = [None if each is None else label_text(each) for each in values]
        return import_extra("polars", "cli").DataFrame(columns, strict=False)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Report):
    """The result of a test for a break.

    Attributes:
        test: The family of the test, such as "short_panel".
        statistic: The observed statistic. 1e30 stands for an infinite one.
        pvalue: The chance of a statistic this large if nothing changed.
        critical_value: The test rejects when the statistic is above this.
        alpha: The level of `critical_value` and `reject`.
        reject: Whether `pvalue <= alpha`.
        breaks: The breaks found; empty unless the test rejects.
        candidates: The best-fitting dates, whether or not it rejects.
        path: The statistic at each date searched.
        path_index: Those dates, each as a `Break.index`.
        null_distribution: The replicates, or None.
        segments: A `Segment` per regime of a series, or each unit's shift at the best date.
        settings: Every option, as resolved.
        details: Further figures that belong to one statistic.
        notes: What to know before trusting the result.
    """

    __module__ = "breaktest"

    test: str
    statistic: float
    pvalue: float
    critical_value: float
    alpha: float
    reject: bool
    breaks: tuple[Break, ...]
    candidates: tuple[Break, ...]
    path: Floats
    path_index: Integers
    null_distribution: Floats | None
    segments: tuple[Segment, ...] | UnitShifts
    settings: dict[str, Any]
    details: dict[str, Any]
    notes: tuple[str, ...]
    _view: View = field(repr=False)

    def _document(self) -> Document:
        return summarise(self)


def make_result(
    test: str,
    verdict: Verdict,
    *,
    candidates: Iterable[Break],
    path: Floats,
    path_index: Integers,
    segments: tuple[Segment, ...] | UnitShifts,
    settings: dict[str, Any],
    notes: Iterable[str],
    view: View,
    details: dict[str, Any] | None = None,
) -> Result:
    for array in (path, path_index, verdict.replicates):
        if array is not None:
            array.flags.writeable = False
    best = tuple(candidates)
    searched = int(path_index[0]), int(path_index[-1])
    return Result(
        test,
        float(verdict.statistic),
        float(verdict.pvalue),
        float(verdict.critical_value),
        verdict.alpha,
        bool(verdict.reject),
        best if verdict.reject else (),
        best,
        path,
        path_index,
        verdict.replicates,
        segments,
        {**settings, **verdict.settings, "dates_searched": searched},
        details or {},
        (*notes, *verdict.notes),
        view,
    )

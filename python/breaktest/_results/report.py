"""The forms in which any result can be shown, stored or tabulated."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from breaktest._base.errors import import_extra
from breaktest._data.labels import Labels, label_text
from breaktest._presentation.chart import Chart, Plot
from breaktest._presentation.document import Document, Listing

from .headlines import without_clock
from .plain import FORMAT_VERSION, to_plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(chart: Chart) -> "Figure":
    pyplot = import_extra("matplotlib.pyplot", "plot")
    from breaktest._presentation.figure import draw

    return draw(chart, pyplot.figure)


class Report(ABC):
    """A result describes itself as a document and a chart; its other forms follow."""

    @abstractmethod
    def _document(self) -> Document: ...

    @abstractmethod
    def _chart(self) -> Chart: ...

    def _headline(self) -> tuple[str, str]:
        """The figure's title, and any caveat."""
        return self._document().verdict, ""

    def _period_labels(self) -> Labels | None:
        return None

    def _titled(self, rows: Sequence[Sequence[Plot]] = ()) -> Chart:
        title, caveat = self._headline()
        if (periods := self._period_labels()) is not None:
            title, caveat = without_clock(title, periods), without_clock(caveat, periods)
        return Chart(title, rows, caveat)

    def _appendices(self) -> list[Listing]:
        """What a report lists in full, and a summary has no room for."""
        return []

    def summary(self) -> str:
        """The result in words and figures."""
        return self._document().text()

    def to_dict(self) -> dict[str, Any]:
        """Every field, as strict JSON values. What is not a finite number becomes None."""
        return {"format_version": FORMAT_VERSION, **to_plain(self)}

    def plot(self) -> "Figure":
        """A matplotlib figure of what was found, and of the evidence for it."""
        return new_figure(self._chart())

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

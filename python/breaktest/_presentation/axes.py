"""Periods along an axis. They stand at their positions, as the tests see them."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from breaktest._base.types import Floats
from breaktest._data.labels import Labels

from .document import printable

# Names from the data are never formulas, whatever dollar signs they hold.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
DATA, FIT, ALERT = "#4c72b0", "#222222", "#c44e52"
_MOST_POINTS = 4000


def short(text: str, length: int = 40) -> str:
    text = printable(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def label_periods(axes: Any, periods: Labels, room: int) -> None:
    """`room` is the width of the axis in characters."""
    n, first, last = len(periods), periods[0], periods[len(periods) - 1]
    longest = max(len(short(periods.text(t), 20)) for t in (0, n // 2, n - 1))
    count = max(room // (longest + 4), 1)
    # Consecutive whole numbers, such as years, get round ticks.
    origin = (
        first if isinstance(first, int) and isinstance(last, int) and last - first == n - 1 else 0
    )
    # Other labels are mostly months or quarters, which multiples of 12 suit.
    steps = [1, 2, 5, 10] if isinstance(first, int) or n < 40 else [1.2, 2.4, 3.6, 6]
    locator = MaxNLocator(min(count, 10), steps=steps, integer=True)
    ticks = [round(t) - origin for t in locator.tick_values(origin, origin + n - 1)]
    ticks = [t for t in ticks if 0 <= t < n]
    axes.set_xticks(ticks, [short(periods.text(t), 20) for t in ticks], **AS_TEXT)
    axes.set_xlim(-0.5, n - 0.5)


def draw_line(axes: Any, values: Floats, positions: Any = None, **style: Any) -> Any:
    """A long line keeps the extremes of each sliver of the axis, which is all that shows."""
    x = np.arange(len(values)) if positions is None else np.asarray(positions)
    if len(values) > _MOST_POINTS:
        starts = np.linspace(0, len(values), _MOST_POINTS // 2, endpoint=False).astype(int)
        extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
        x, values = np.repeat(x[starts], 2), np.column_stack(extremes).ravel()
    return axes.plot(x, values, **style)[0]


def tidy(axes: Any, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10, **AS_TEXT)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)

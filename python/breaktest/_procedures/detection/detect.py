"""detect."""

from collections.abc import Sequence
from typing import Any

from breaktest._base.types import Seed
from breaktest._results.detection import Detection

from .options import KINDS, check_options
from .plans import Source, detect_in_panel, detect_in_series


def detect(
    y: Any,
    *,
    data: Any = None,
    time: Any = None,
    unit: Any = None,
    value: Any = None,
    time_axis: int | None = None,
    season: str | float | Sequence[float] | None = "auto",
    transform: str | None = "auto",
    changes: str | Sequence[str] = KINDS,
    background: str = "auto",
    missing: str = "available",
    n_resamples: int | None = None,
    alpha: float = 0.05,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Detection:
    """Find changes of level, slope and spread, allowing for seasons, trend, drift and outliers.

    In a panel it finds changes of level and slope, and says which units moved. The result is then
    a `PanelDetection`.

    Args:
        y: A series; the name of a column of `data`; or a frame or matrix, which may be a panel.
        data: The frame that holds the column `y`.
        time: The column that holds the periods, or the periods themselves.
        unit: The column that holds the units of a panel.
        value: The column of the frame `y` that holds the values; in a wide frame, a list of them.
        time_axis: For a panel without time labels: 1 if each row is a unit, 0 if it is a period.
        season: "auto" takes the seasons that are there, from the labels or else from the data.
            Or None, a length in periods, or several. A length may be fractional.
        transform: "auto" takes logarithms if they fit better. Or "log", or None.
        changes: The kinds to look for: "level", "slope" or "spread", or several.
        background: What the series does between breaks, if you know: "independent", "stationary",
            "trend" or "drift".
        missing: "available" skips gaps, which keep their place in time. "raise" refuses them.
        n_resamples: By default as many as the decision needs, which may be none. 0 gives the
            likeliest fit, without p-values.
        alpha: The share of series without a break in which one may be reported. It is an aim,
            which holds on average over the backgrounds; docs/calibration/detect.md measures it for
            each. Intervals for sizes and slopes are at the level `1 - alpha`.
        rng: A seed or a `numpy.random.Generator`. By default the seed is fixed, so the same data
            give the same answer.
        workers: As for `short_panel_test`, like `progress`.
    """
    options = check_options(
        season=season,
        transform=transform,
        changes=changes,
        background=background,
        missing=missing,
        n_resamples=n_resamples,
        alpha=alpha,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    source = Source(y, data, unit, time, value, time_axis)
    return (detect_in_panel if source.is_panel() else detect_in_series)(source, options)

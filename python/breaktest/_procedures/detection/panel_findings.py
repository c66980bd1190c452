"""What the core found in a panel, with the units that moved, in the user's labels and units."""

from statistics import NormalDist
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Floats
from breaktest._data.numbers import describe_places
from breaktest._numerics import core
from breaktest._results.detection_parts import Context, absent
from breaktest._results.panel_detection import PanelDetection
from breaktest._results.panel_detection_chart import paths_to_show
from breaktest._results.panel_detection_parts import DetectedPanelBreak, PanelContext
from breaktest._results.parts import make_break

from .options import season_name
from .panel_grid import PanelGrid
from .unit_shifts import LONG_PANEL, Movement, measure
from .units import known


def check_positive(grid: PanelGrid) -> None:
    panel = grid.panel
    if (wrong := panel.values <= 0).any():
        places = describe_places(
            wrong, lambda i, t: f"unit {panel.units.text(i)} in period {panel.periods.text(t)}"
        )
        raise InputError(
            f'transform="log" needs positive values, and the panel has '
            f"{count_of(int(wrong.sum()), 'value')} of zero or less: {places}. Use transform=None."
        )


def panel_detection(
    found: core.DetectedInPanel, grid: PanelGrid, settings: dict[str, Any]
) -> PanelDetection:
    panel, used, alpha = grid.panel, grid.used, settings["alpha"]
    analysed = np.log(grid.values()) if found.logs else grid.values()
    movements, parts = measure(analysed, grid.times, found, found.breaks, alpha)
    dates = found.breaks or found.candidates
    if dates and not found.breaks:
        movements, with_dates = measure(analysed, grid.times, found, dates, alpha)
    candidates = tuple(
        _read_break(date, movement, grid, found.logs, alpha)
        for date, movement in zip(dates, movements, strict=True)
    )
    breaks = candidates if found.breaks else ()
    odd = used[sorted(found.odd_periods)].tolist()
    ending = (int(used[-1]) in odd) * (1 + (int(used[-2]) in odd))
    is_close = bool(found.contested and candidates and not breaks and not ending)
    rows, columns = np.divmod(np.array(sorted(found.outliers), int), len(used))
    components = _components(analysed, parts, grid)
    shown = _components(analysed, with_dates, grid) if is_close else components
    context = Context(
        name=panel.name or "value",
        observed=np.array(panel.values),
        periods=panel.periods,
        places=grid.calendar.places,
        unit=grid.calendar.unit,
        season_names=tuple(season_name(each, grid.calendar) for each in found.periods),
        volatility_clusters=False,
        ending_outliers=ending,
    )
    marked = candidates if is_close else breaks
    pvalue = known(found.pvalue)
    return PanelDetection(
        verdict="break" if breaks else "unclear" if ending or is_close else "none",
        statistic=found.statistic,
        pvalue=pvalue,
        alpha=alpha,
        reject=bool(breaks) if pvalue is None else pvalue <= alpha,
        breaks=breaks,
        candidates=candidates,
        outliers=tuple(zip(rows.tolist(), used[columns].tolist(), strict=True)),
        background=found.background,
        components=components,
        settings=settings,
        notes=(*panel.notes, *_notes(found, len(used), ending)),
        _context=context,
        units=tuple(panel.units.at(np.arange(len(panel.units)))),
        periods=tuple(panel.periods),
        odd_periods=tuple(odd),
        _panel=PanelContext(panel.units, paths_to_show(shown, panel.units, marked, found.logs)),
    )


def _components(analysed: Floats, parts: dict[str, Floats], grid: PanelGrid) -> dict[str, Floats]:
    components = parts | {"rest": analysed - parts["steps"] - parts["trend"] - parts["season"]}
    shape = grid.panel.values.shape
    for name, part in components.items():
        if name != "rest" and not part.any():
            components[name] = absent(shape)
        elif part.shape != shape:
            components[name] = np.full(shape, np.nan)
            components[name][:, grid.used] = part
        components[name].flags.writeable = False
    return components


def _read_break(
    date: core.PanelBreak, movement: Movement, grid: PanelGrid, logs: bool, alpha: float
) -> DetectedPanelBreak:
    counts = np.clip([date.index, date.low, date.high], 1, len(grid.used) - 1)
    index, low, high = grid.used[counts - 1] + 1
    dated = make_break(grid.panel.periods, index, (low, high))
    moved, measured = movement.moved, np.flatnonzero(np.isfinite(movement.errors))
    rows = moved if len(moved) else measured if len(measured) else np.arange(len(movement.sizes))
    start = (movement.levels if date.kind == "level" else movement.slopes)[rows]
    sides, shifts = np.array([start, start + movement.sizes[rows]]), movement.sizes[rows]
    analysed, factors, percents = sides.mean(1), np.ones(len(rows)), None
    with np.errstate(all="ignore"):
        if logs:
            factors, percents = np.exp(movement.levels[rows]), 100 * np.expm1(shifts)
            sides = np.exp(sides) if date.kind == "level" else factors * np.expm1(sides)
            shifts = sides[1] - sides[0]
        errors = factors * movement.errors[rows]
        error = np.hypot(
            np.hypot.reduce(errors) / len(rows), movement.common_error * factors.mean()
        )

    def of_movers(figures: Floats) -> tuple[float, ...]:
        return tuple(figures[: len(moved)].tolist())

    before, after = sides.mean(1).tolist()
    size, margin = float(shifts.mean()), -NormalDist().inv_cdf(alpha / 2) * float(error)
    return DetectedPanelBreak(
        **vars(dated),
        kind=date.kind,
        size=size,
        percent=float(100 * np.expm1(analysed[1] - analysed[0])) if logs else None,
        before=before,
        after=after,
        standard_error=float(error) if np.isfinite(error) else None,
        statistic=date.gain,
        pvalue=known(date.pvalue),
        also=(),
        gradual=False,
        _analysed=(float(analysed[0]), float(analysed[1])),
        size_interval=(size - margin, size + margin) if np.isfinite(margin) else None,
        units=tuple(grid.panel.units.at(moved)),
        unit_sizes=of_movers(shifts),
        unit_percents=None if percents is None else of_movers(percents),
        unit_standard_errors=of_movers(errors),
        n_units_measured=len(measured),
        _rows=tuple(moved.tolist()),
        _as_one=movement.as_one,
        _others=movement.others,
    )


def _notes(found: core.DetectedInPanel, n_periods: int, ending: int) -> list[str]:
    notes = []
    if ending and found.breaks:
        last = "two periods are" if ending > 1 else "period is"
        notes.append(f"The last {last} out of line, which may be the start of another change.")
    if n_periods < LONG_PANEL and any(each.source == "contrast" for each in found.breaks):
        notes.append(
            f"A break was found in some units against others. With under {LONG_PANEL} periods, "
            "that assumes that each unit's noise is stationary: units that wander, as random "
            "walks do, can pass for such a break."
        )
    return notes

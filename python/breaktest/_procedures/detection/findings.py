"""What the core found, in the user's rows and units."""

import math
from typing import Any

import numpy as np

from breaktest._base.errors import count_of
from breaktest._base.types import Floats
from breaktest._results.detection_parts import DetectedBreak
from breaktest._results.parts import make_break

from .grid import Grid
from .options import KINDS


def known(number: float) -> float | None:
    return None if math.isnan(number) else number


def read_breaks(found: list[Any], grid: Grid, logs: bool) -> tuple[DetectedBreak, ...]:
    indices = grid.indices([at for each in found for at in (each.index, each.low, each.high)])
    return tuple(
        DetectedBreak(
            **vars(make_break(grid.periods, index, (low, high))),
            **_sizes(each, logs),
            kind=each.kind,
            statistic=each.gain,
            pvalue=known(each.pvalue),
            also=tuple(k for k in KINDS if k != each.kind and getattr(each, f"also_{k}")),
            gradual=each.gradual,
            _analysed=(each.before, each.after),
        )
        for each, index, low, high in zip(found, *(indices[i::3] for i in range(3)), strict=True)
    )


def _sizes(found: Any, logs: bool) -> dict[str, Any]:
    before, after, error, percent = found.before, found.after, found.standard_error, None
    if logs:
        with np.errstate(all="ignore"):
            ratio = np.divide(after, before) if found.kind == "spread" else np.exp(after - before)
            percent = float(100 * (ratio - 1)) if np.isfinite(ratio) else None
            # Slopes and spreads of logarithms are shares of the level at the break.
            scale = np.exp(after if found.kind == "level" else found.level)
            sides = np.array([before, after])
            forms = {"level": np.exp(sides), "slope": scale * np.expm1(sides)}
            before, after = forms.get(found.kind, scale * sides).tolist()
            error = float(scale * error)
    sizes = {"before": before, "after": after, "size": after - before}
    return sizes | {"percent": percent, "standard_error": known(error)}


def read_components(found: Any, grid: Grid) -> dict[str, Floats]:
    parts = map(grid.by_row, found.take_components())
    components = dict(zip(("season", "trend", "steps"), parts, strict=True))
    rest = grid.y.copy()
    if found.logs:
        rest[rest <= 0] = np.nan  # closures, which were passed over
        np.log(rest, out=rest)
    for part in components.values():
        rest -= part
    components["rest"] = rest
    for part in components.values():
        part.flags.writeable = False
    return components


def ending_outliers(outliers: list[int], grid: Grid) -> int:
    """How many of the last two values are outliers that run to the end."""
    last, before_last = grid.rows(grid.n_used - np.array([1, 2]))
    return (last in outliers) * (1 + (before_last in outliers))


def doubt(found: Any, ending: int) -> str | None:
    """Why a series without a break cannot be called stable."""
    if ending:
        return "ending"
    return "wandering" if found.contested else None


def finding_notes(found: Any, ending: int) -> list[str]:
    notes = []
    if ending and found.breaks:
        last = "two values are outliers" if ending > 1 else "value is an outlier"
        notes.append(f"The last {last}, which may be the start of another change.")
    if found.n_closed:
        notes.append(
            f"Passed over {count_of(found.n_closed, 'value')} as regular closures, such as hours "
            "without trade."
        )
    if found.n_slight:
        notes.append(
            f"Allowed for {count_of(found.n_slight, 'small change')}, too slight beside the "
            "series' own movement to count as a break."
        )
    return notes

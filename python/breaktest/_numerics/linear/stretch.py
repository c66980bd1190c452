"""A part of a series, to be tested alone."""

from dataclasses import replace

import numpy as np

from breaktest._data.fixed import Fixed
from breaktest._data.series import Series

from .model import arrange_design
from .regimes import Partition

_ROWS_PER_COEFFICIENT = 3  # chosen by judgement: a stretch that has these fits its own


def stretch_of(partition: Partition, start: int, stop: int) -> Series:
    """Fixed coefficients start from the partition's, and are fitted again as far as the stretch
    can tell them apart: it may lack a season, or an event's dummy."""
    model = partition.model
    part = model.series.part(start, stop)
    if not model.n_fixed or stop - start == model.n:
        return part
    names, design, _, order = arrange_design(model.series)
    design, kept, fixed = design[:, start:stop], order[: model.breaking], order[model.breaking :]
    coefficients = model.coefficients + model.transform @ partition.regimes[0].change
    y = part.y - coefficients[fixed] @ design[fixed]
    for j in fixed if stop - start >= _ROWS_PER_COEFFICIENT * model.d else ():
        columns = design[[*kept, j]]
        sizes = np.abs(columns).max(axis=1, keepdims=True)
        if sizes.all() and np.linalg.matrix_rank(columns / sizes, 1e-9) > len(kept):
            kept.append(j)
    held, names = Fixed(tuple(range(model.breaking, len(kept)))), [names[j] for j in kept]
    return replace(part, y=y, x=design[kept], names=names, terms=names, intercept=False, fixed=held)

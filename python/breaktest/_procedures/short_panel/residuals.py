"""Each unit's residuals, for the estimates and diagnostics around the test."""

import numpy as np

from breaktest._base.types import Floats
from breaktest._data.numbers import centred


def remove_fit(values: Floats, trend: bool = False, has_gaps: bool = False) -> Floats:
    """Rows less their means, and their linear trends if asked. Gaps become zero."""
    n_periods = values.shape[1]
    if has_gaps:
        present = ~np.isnan(values)
        count = np.maximum(present.sum(1, keepdims=True), 1)
        residuals = np.where(present, values - np.fmax.reduce(values, 1, keepdims=True), 0)
        residuals -= present * residuals.sum(1, keepdims=True) / count
    else:
        residuals = centred(values)
    if trend:
        time = np.arange(n_periods, dtype=float)[None]
        time = remove_fit(np.where(present, time, np.nan) if has_gaps else time, False, has_gaps)
        spread = np.maximum((time * time).sum(1, keepdims=True), 0.25)
        residuals -= time * (residuals * time).sum(1, keepdims=True) / spread
    return residuals


def remove_break(values: Floats, index: int, trend: bool, has_gaps: bool) -> Floats:
    """Equation 4 of Peštová and Pešta (2015). An index of 0 or T removes no break."""
    parts = [part for part in np.split(values, [index], axis=1) if part.size]
    return np.hstack([remove_fit(part, trend, has_gaps) for part in parts])

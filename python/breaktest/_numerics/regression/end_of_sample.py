"""The weights in the end-of-sample statistic of Andrews (2003, section 3)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from breaktest._base.types import Floats

_BATCH_SIZE = 2**20  # numbers in the windows that are held at once
_NEGLIGIBLE = 1e-12  # an eigenvalue's share of the largest


def window_whitener(residuals: Floats, m: int) -> Floats:
    """An inverse root of the covariance of m successive residuals, his Sigma."""
    windows = sliding_window_view(residuals, m)
    parts = np.array_split(windows, windows.size // _BATCH_SIZE + 1)
    values, vectors = np.linalg.eigh(sum(part.T @ part for part in parts) / len(windows))
    return vectors / np.sqrt(np.maximum(values, _NEGLIGIBLE * values[-1]))

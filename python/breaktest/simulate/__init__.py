"""Data from the papers' models, with the true breaks."""

from ._panels import long_panel, short_panel
from ._sample import Sample
from ._series import autoregression, regression

__all__ = ["Sample", "autoregression", "long_panel", "regression", "short_panel"]

"""Data from the papers' models, with the true breaks."""

from ._panels import short_panel
from ._sample import Sample
from ._series import autoregression, regression

__all__ = ["Sample", "autoregression", "regression", "short_panel"]

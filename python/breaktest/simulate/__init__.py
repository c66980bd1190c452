"""Data from the papers' models, with the true breaks, and studies of size and power."""

from ._panels import long_panel, short_panel
from ._rates import Study, StudyRow
from ._sample import Sample
from ._series import autoregression, regression
from ._study import study

__all__ = [
    "Sample",
    "Study",
    "StudyRow",
    "autoregression",
    "long_panel",
    "regression",
    "short_panel",
    "study",
]

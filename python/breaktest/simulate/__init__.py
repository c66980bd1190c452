"""Data from the papers' models, with the true breaks."""

from ._models import Sample, short_panel

__all__ = ["Sample", "short_panel"]

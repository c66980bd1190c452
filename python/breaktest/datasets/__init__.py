"""Real data to try the tests on. Each set carries its `credit`."""

from ._bundled import Dataset, commercial_auto

__all__ = ["Dataset", "commercial_auto"]

"""Real data to try the tests on. Each set carries its `credit`."""

from ._bundled import Dataset, commercial_auto, factors, nile

__all__ = ["Dataset", "commercial_auto", "factors", "nile"]

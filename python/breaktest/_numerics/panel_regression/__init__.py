"""Panel regressions with common slopes and common dates."""

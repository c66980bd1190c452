"""The limit laws of the statistics, computed rather than tabulated."""

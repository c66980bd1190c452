"""Errors, checks of options, type aliases and progress: what every layer uses."""

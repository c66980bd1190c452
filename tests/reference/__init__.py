"""Slow versions written straight from the formulas. They share no code with the package."""

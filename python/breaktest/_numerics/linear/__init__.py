"""Least squares around breaks, shared by the tests and the dating of one series."""

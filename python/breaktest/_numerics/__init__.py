"""Least squares, limit laws and resampling. Other layers reach the compiled core through here."""

from importlib import import_module

# By name, since tools that trace imports take a module without source for the package's root.
core = import_module("breaktest._core")

"""Least squares, limit laws and resampling. Other layers reach the compiled core through here."""

import breaktest._core as core

__all__ = ["core"]

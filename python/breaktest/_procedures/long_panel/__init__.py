"""Tests for many long series that may depend on each other."""

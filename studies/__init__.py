"""The papers' simulations and our own, which fill docs/calibration.md."""

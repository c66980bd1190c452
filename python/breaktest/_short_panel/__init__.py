"""Many units, few periods."""

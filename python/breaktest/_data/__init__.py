"""Files and containers, as a checked series or panel."""

"""One autoregression."""

"""Detection: the breaks that remain once season, trend, drift and outliers are allowed for."""

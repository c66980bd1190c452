"""One test over many series, with the false discovery rate controlled."""

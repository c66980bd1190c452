"""Several breaks: how many, and when."""

"""One regression."""

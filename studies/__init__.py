"""The papers' simulations and our own, which fill the tables in docs/."""

"""Runs the demonstration."""

from ._demo import run_demo

if __name__ == "__main__":
    run_demo()

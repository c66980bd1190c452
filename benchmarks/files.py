"""Start-up, and reading a large file."""

import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from breaktest._cli.opened import Opened
from breaktest._cli.run import choose_columns
from breaktest._data.panel import read_panel

from .timing import Race

SCALING: list[tuple[str, tuple[int, ...], str]] = []


def read_and_reshape(path: Path) -> np.ndarray:
    """All that the command does before it tests, finding the columns included."""
    file = Opened(str(path), defaultdict(lambda: None), wants_series=False)
    columns, _ = choose_columns(file, is_panel=True)
    return read_panel(file.checked(columns), **columns).values


def races() -> Iterator[Race]:
    start = partial(subprocess.run, capture_output=True, check=True)
    yield Race(
        "`breaktest --help`",
        partial(start, [Path(sys.executable).with_name("breaktest"), "--help"]),
        "`import scipy.stats`",
        partial(start, [sys.executable, "-c", "import scipy.stats"]),
        3,
    )
    unit, year = np.divmod(np.arange(1_000_000), 10)
    paid = np.random.default_rng(1).normal(size=len(unit)).round(6)
    frame = pl.DataFrame({"firm": unit, "year": 2001 + year, "paid": paid})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        frame.with_columns(pl.format("F{}", "firm")).write_csv(path)
        yield Race(
            "Read and reshape a million rows",
            partial(read_and_reshape, path),
            "Polars' read and pivot",
            lambda: pl.read_csv(path).pivot("year", index="firm"),
            1 / 2,
        )

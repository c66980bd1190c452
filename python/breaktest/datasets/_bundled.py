"""Readers of the bundled files."""

import csv
from collections.abc import Mapping
from importlib import import_module, resources
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Dataset(dict[str, NDArray[Any]]):
    """Named NumPy columns, which every function here accepts as a frame."""

    def __init__(self, columns: Mapping[str, NDArray[Any]], credit: str) -> None:
        super().__init__(columns)
        self.credit = credit

    def to_pandas(self) -> Any:
        """The data as a pandas frame."""
        return import_module("pandas").DataFrame(dict(self))

    def to_polars(self) -> Any:
        """The data as a Polars frame."""
        return import_module("polars").DataFrame(dict(self))


def _read(file: str, **types: type) -> dict[str, NDArray[Any]]:
    text = (resources.files(__package__) / file).read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    columns = zip(header, zip(*rows, strict=True), strict=True)
    return {name: np.array(cells).astype(types.get(name, float)) for name, cells in columns}


def commercial_auto(*, all_companies: bool = False) -> Dataset:
    """Commercial auto liability of US insurers, accident years 1988 to 1997, as a long frame.

    The columns are `company` (the key: one `name` occurs twice), `year`, `paid` (losses paid in
    the first development year) and `premium` (net earned), both in thousands of dollars.
    As in the papers, company 1767, by far the largest, is left out unless `all_companies` is set.
    """
    columns = _read("commercial_auto.csv", company=int, name=str, year=int)
    kept = (columns["company"] != 1767) | all_companies
    return Dataset(
        {name: column[kept] for name, column in columns.items()},
        "Casualty Actuarial Society loss reserving database (Glenn Meyers and Peng Shi, from NAIC "
        "Schedule P), as shipped in the chainladder package.",
    )


def nile() -> Dataset:
    """The Nile's yearly `flow` at Aswan, in 1e8 cubic metres, for each `year` from 1871 to 1970."""
    return Dataset(
        _read("nile.csv", year=int),
        "Cobb (1978), Biometrika 65, as shipped in the statsmodels package; public domain.",
    )


def factors() -> Dataset:
    """Monthly US stock returns, 1949-01 to 2017-03, with a row per `month`.

    `MktRF`, `SMB`, `HML` and `Mom` are the market, size, value and momentum factors, and `RF` is
    the risk-free rate. The last twelve columns, `NoDur` to `Other`, are industry portfolios.
    """
    return Dataset(
        _read("factors.csv", month=str),
        "Kenneth R. French's data library, as shipped in the linearmodels package.",
    )

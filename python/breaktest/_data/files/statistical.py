"""Stata, SPSS and SAS datasets, read by pyreadstat."""

import os
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass
from typing import Any

import polars as pl

from breaktest._base.errors import InputError, first_few, import_extra

from . import source, statistical_process


@dataclass(frozen=True)
class Package:
    name: str
    reader: str
    mark: bytes


_PACKAGES = (
    # Before release 13, a Stata file began with its version, byte order and type.
    Package("Stata", "read_dta", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"),
    Package("SPSS", "read_sav", rb"\$FL[23]@\(#\)"),
    Package("SAS", "read_sas7bdat", rb"\x00{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"),
    Package("SAS", "read_xport", rb"HEADER RECORD\*{7}LIB"),
)
_ENCRYPTED = re.compile(rb"(?s).{8}ENCRYPTEDSAV")
# Stata counts these periods from the start of 1960: how many make a year, their letter, digits.
_STATA_PERIODS = {"h": (2, "H", 1), "q": (4, "Q", 1), "m": (12, "-", 2), "w": (52, "w", 2)}
# Formats of dates that pyreadstat may leave as numbers: days since 1960, or seconds since 1582.
_SAS_DATE = re.compile(r"(MONYY|YYQ|YYMM|YYMON|MMYY|MMDDYY|DDMMYY|YEAR|DATE(?!AMPM|TIME)).*")
_SPSS_DATE = re.compile(r"(MOYR|QYR|WKYR)\d*")
_DAYS_BEFORE_1970 = {"Stata": 3653, "SAS": 3653, "SPSS": 141_428}


def find_package(data: bytes) -> Package | None:
    if _ENCRYPTED.match(data):
        raise InputError("The SPSS file is encrypted. Save it again, without a password.")
    return next((package for package in _PACKAGES if re.match(package.mark, data)), None)


def read_dataset(data: bytes, package: Package, notes: list[str]) -> pl.DataFrame:
    """The package's missing codes become nulls, and codes that all have labels become those."""
    import_extra("pyreadstat", "cli")
    process = subprocess.run(
        [sys.executable, "-P", statistical_process.__file__, package.reader, str(source.MAX_CELLS)],
        input=data,
        capture_output=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # or Windows flashes a console
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, filter(None, sys.path)))},
    )
    if process.returncode:
        raise InputError(
            f"The {package.name} file is damaged, cut short or encrypted. Save it again."
        )
    shape, frame, formats, labels = pickle.loads(process.stdout)
    source.check_cells(*shape)
    columns = [_as_times(_whole(c), formats.get(c.name) or "", package) for c in frame]
    labelled = [_with_labels(c, labels.get(c.name, {})) for c in columns]
    changed = [new.name for new, old in zip(labelled, columns, strict=True) if new is not old]
    if changed:
        listed = first_few(map(repr, changed), len(changed))
        notes.append(f"Read the value labels in place of the codes in {listed}.")
    return pl.DataFrame(labelled)


def _whole(column: pl.Series) -> pl.Series:
    """These packages store years and codes as floats."""
    if column.dtype.is_float():
        column = column.fill_nan(None)
        if ((column == column.round()) & (column.abs() < 2**53)).all():
            return column.cast(pl.Int64)
    return column


def _as_times(column: pl.Series, display: str, package: Package) -> pl.Series:
    if not column.dtype.is_integer():
        return column
    column = column.cast(pl.Int64)
    stata = re.match(r"%-?t?([hqmwd])", display) if package.name == "Stata" else None
    if stata and stata[1] in _STATA_PERIODS:
        per_year, letter, digits = _STATA_PERIODS[stata[1]]
        part = (column % per_year + 1).cast(pl.String).str.zfill(digits)
        return (column // per_year + 1960).cast(pl.String) + letter + part
    if package.name == "SPSS" and _SPSS_DATE.fullmatch(display):
        column = column // 86_400
    elif not (stata or (package.name == "SAS" and _SAS_DATE.fullmatch(display))):
        return column
    days = column - _DAYS_BEFORE_1970[package.name]
    if not days.is_between(-719_162, 2_932_896).all():
        raise InputError(
            f"Column {column.name!r} has a date outside the years 1 to 9999. Correct it."
        )
    return days.cast(pl.Date)


def _with_labels(column: pl.Series, labels: dict[Any, str]) -> pl.Series:
    """A measurement with a label on a few of its values stays a number."""
    if not labels or not column.dtype.is_integer():
        return column
    codes = column.drop_nulls().unique().to_list()
    texts = {code: labels[code] for code in codes if labels.get(code)}
    if not codes or len(set(texts.values())) < len(codes):
        return column
    return column.replace_strict(texts, default=None, return_dtype=pl.String)

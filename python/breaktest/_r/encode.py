"""Results in the form that r_wrapper/R/receive.R unpacks."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from breaktest._data.labels import Labels, label_text
from breaktest._presentation.document import Document
from breaktest._results.parts import Break, Segment, UnitShifts
from breaktest._results.report import Report

_R_TERMS = {
    r"=True\b": "=TRUE",
    r"=False\b": "=FALSE",
    r"=None\b": "=NULL",
    r"\bTrue or False\b": "TRUE or FALSE",
    r"\btrim=\(": "trim=c(",
    r"\b(with|to) NaN\b": r"\1 NA",
    r"\bordered categories\b": "an ordered factor",
    r"\brng \(.*?\)": "seed",
    r', or read the file with date_order="dmy" or "mdy"': " with as.Date()",
}


def in_r_terms(text: str) -> str:
    for pattern, replacement in _R_TERMS.items():
        text = re.sub(pattern, replacement, text)
    return text


def encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | float | str):
        return value
    if isinstance(value, int):  # R's integers have 32 bits, and its doubles 53
        return value if abs(value) < 2**31 else float(value) if abs(value) <= 2**53 else str(value)
    if isinstance(value, np.ndarray):
        return {"r_type": "numbers", "data": bytearray(value.astype(float).tobytes("F"))}
    if isinstance(value, Labels):
        array = np.asarray(value.values)
        return encode(array) if array.dtype.kind in "fiu" else list(map(label_text, value))
    if isinstance(value, Report):
        return _report(value)
    if dataclasses.is_dataclass(value):
        return {
            f.name.lstrip("_"): encode(getattr(value, f.name)) for f in dataclasses.fields(value)
        }
    if isinstance(value, Mapping):
        return {str(key): encode(item) for key, item in value.items()}
    return [encode(item) for item in value] if isinstance(value, Sequence) else label_text(value)


def _report(report: Report) -> dict[str, Any]:
    notes = tuple(map(in_r_terms, vars(report)["notes"]))
    document = dataclasses.replace(report._document(), notes=notes)
    fields = {name.lstrip("_"): value for name, value in vars(report).items()}
    fields.pop("doubt", None)  # the words hold it
    for name, columns in ("breaks", _breaks), ("candidates", _breaks), ("segments", _segments):
        if name in fields:
            fields[name] = columns(fields[name])
    return encode(fields | {"notes": notes, "words": words_of(report, document)})


def words_of(report: Report, document: Document) -> dict[str, str]:
    heading = report._titled()
    words = {"title": document.title, "verdict": document.verdict, "summary": document.text()}
    return words | {"headline": heading.title, "caveat": in_r_terms(heading.caveat)}


def _breaks(breaks: Sequence[Break]) -> dict[str, Any]:
    rows = [(each.index, *(each.interval or (np.nan, np.nan))) for each in breaks]
    return dict(zip(("index", "low", "high"), np.reshape(rows, (-1, 3)).T, strict=True))


def _segments(segments: Sequence[Segment] | UnitShifts) -> dict[str, Any]:
    if isinstance(segments, UnitShifts):
        return {name.lstrip("_"): value for name, value in vars(segments).items()}
    rows = [
        (s.start, s.stop, s.n_observations, s.coefficients[term], s.standard_errors[term])
        for s in segments
        for term in s.coefficients
    ]
    names = "start", "stop", "n_observations", "coefficient", "standard_error"
    columns = dict(zip(names, np.array(rows, dtype=float).T, strict=True))
    return columns | {"term": [term for s in segments for term in s.coefficients]}

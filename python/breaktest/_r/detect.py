"""A detection in the form that r_wrapper/R/detect.R unpacks."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from breaktest._procedures import load_procedure
from breaktest._results.detection_parts import DetectedBreak

from .encode import in_r_terms

_AS_THEY_ARE = "verdict", "statistic", "pvalue", "alpha", "reject", "background", "settings"
_FIGURES = "size", "percent", "before", "after", "standard_error", "statistic", "pvalue"


def detect_series(y: str, **options: Any) -> dict[str, Any]:
    found = load_procedure("detect")(y, **options)
    notes = tuple(map(in_r_terms, found.notes))
    document, context = dataclasses.replace(found._document(), notes=notes), found._context
    return {name: getattr(found, name) for name in _AS_THEY_ARE} | {
        "breaks": _columns(found.breaks),
        "candidates": _columns(found.candidates),
        "outliers": np.array(found.outliers, dtype=float) + 1,
        "components": found.components,
        "notes": notes,
        "words": {"title": document.title, "verdict": document.verdict, "summary": document.text()},
        "view": {"name": context.name, "observed": context.observed, "periods": context.periods},
    }


def _columns(breaks: Sequence[DetectedBreak]) -> dict[str, Any]:
    def numbers(name: str) -> Any:
        return np.array([getattr(each, name) for each in breaks], dtype=float)

    low, high = np.reshape([each.interval or (np.nan, np.nan) for each in breaks], (-1, 2)).T
    return {
        "index": numbers("index"),
        "low": low,
        "high": high,
        "kind": [each.kind for each in breaks],
        "figures": {name: numbers(name) for name in _FIGURES},
        "also": [" and ".join(each.also) for each in breaks],
        "gradual": numbers("gradual"),
    }

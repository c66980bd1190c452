"""A detection in the form that r_wrapper/R/detect.R unpacks."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from breaktest._procedures import load_procedure
from breaktest._procedures.detection.panel_grid import is_panel
from breaktest._results.detection_parts import DetectedBreak, DetectedSegment
from breaktest._results.panel_detection import PanelDetection

from .encode import in_r_terms, words_of

_AS_THEY_ARE = "verdict", "statistic", "pvalue", "alpha", "reject", "background", "settings"
_FIGURES = "size", "percent", "before", "after", "standard_error", "statistic", "pvalue"


def holds_panel(frame: Any, time: Any) -> dict[str, bool]:
    return {"is_panel": is_panel(frame, None, None, time, None, None)}


def detect_series(y: Any, **options: Any) -> dict[str, Any]:
    found = load_procedure("detect")(y, **options)
    notes = tuple(map(in_r_terms, found.notes))
    document, context = dataclasses.replace(found._document(), notes=notes), found._context
    fields = {name: getattr(found, name) for name in _AS_THEY_ARE} | {
        "breaks": _columns(found.breaks),
        "candidates": _columns(found.candidates),
        "outliers": np.array(found.outliers, dtype=float) + 1,
        "components": found.components,
        "chances": found.chances,
        "detectable": found.detectable,
        "segments": _segments(found.segments),
        "adjusted": found.adjusted,
        "notes": notes,
        "words": words_of(found, document),
        "view": {"name": context.name, "observed": context.observed, "periods": context.periods},
    }
    return fields | _of_panel(found) if isinstance(found, PanelDetection) else fields


def _of_panel(found: PanelDetection) -> dict[str, Any]:
    context, dates = found._context, found.candidates

    def joined(name: str) -> Any:
        lists = (getattr(each, name) or [np.nan] * len(each.units) for each in dates)
        return np.concatenate([np.empty(0), *lists])

    return {
        "units": found._panel.units,
        "odd_periods": np.array(found.odd_periods, dtype=float) + 1,
        "movers": {
            "index": np.repeat(
                [b.index for b in dates], np.array([len(b.units) for b in dates], int)
            ),
            "row": joined("_rows") + 1,
            "size": joined("unit_sizes"),
            "percent": joined("unit_percents"),
            "standard_error": joined("unit_standard_errors"),
        },
        "view": {"name": context.name, "periods": context.periods, "paths": found._panel.paths},
    }


def _numbers(records: Sequence[Any], name: str) -> Any:
    return np.array([getattr(each, name) for each in records], dtype=float)


def _ends(records: Sequence[Any], name: str, low: str, high: str) -> dict[str, Any]:
    """A pair, or None, as two columns."""
    pairs = np.reshape([getattr(each, name) or (np.nan, np.nan) for each in records], (-1, 2))
    return {low: pairs[:, 0], high: pairs[:, 1]}


def _columns(breaks: Sequence[DetectedBreak]) -> dict[str, Any]:
    return {
        **{name: _numbers(breaks, name) for name in ("index", "gradual", "chance", "minor")},
        **_ends(breaks, "interval", "low", "high"),
        **_ends(breaks, "size_interval", "size_low", "size_high"),
        **_ends(breaks, "span", "span_start", "span_stop"),
        "kind": [each.kind for each in breaks],
        "shape": [each.shape for each in breaks],
        "figures": {name: _numbers(breaks, name) for name in _FIGURES},
        "also": [" and ".join(each.also) for each in breaks],
        "also_sizes": [dict(zip(each.also, each.also_sizes, strict=True)) for each in breaks],
    }


def _segments(segments: Sequence[DetectedSegment]) -> dict[str, Any]:
    return {
        **{name: _numbers(segments, name) for name in ("start", "stop", "level", "slope")},
        **_ends(segments, "slope_interval", "slope_low", "slope_high"),
        "percent": _numbers(segments, "percent"),
        **_ends(segments, "percent_interval", "percent_low", "percent_high"),
    }

"""Panels with gaps: the units that can be tested, and how factors would fill the gaps."""

from dataclasses import replace

import numpy as np

from breaktest._base.errors import InputError, count_of
from breaktest._base.types import Flags, Floats
from breaktest._data.numbers import varies
from breaktest._data.panel import Panel
from breaktest._numerics.shapes import MIN_PERIODS

from .steps import centred_present

_LEAST_VALUES = MIN_PERIODS["long_panel"]
_FILL_ROUNDS = 12  # chosen by judgement: each round leaves about the missing share of the error


def _long_enough(values: Floats) -> Flags:
    return (~np.isnan(values)).sum(1) >= _LEAST_VALUES


def can_test(values: Floats) -> bool:
    kept = _long_enough(values)
    return bool(kept.sum() >= 2 and varies(values)[kept].any())


def without_short_units(panel: Panel) -> Panel:
    if not panel.has_gaps:
        return panel
    kept = _long_enough(panel.values)
    if kept.sum() < 2:
        raise InputError(
            f"The long-panel test needs 2 units with {_LEAST_VALUES} values or more, and the panel "
            f"has {kept.sum()}. With so few periods, use short_panel_test."
        )
    if len(short := np.flatnonzero(~kept)):
        note = (
            f"Left out {count_of(len(short), 'unit')} with fewer than {_LEAST_VALUES} values: "
            f"{panel.name_units(short)}."
        )
        units = panel.units.take(np.flatnonzero(kept))
        panel = replace(panel, values=panel.values[kept], units=units, notes=(*panel.notes, note))
    return replace(panel, has_gaps=bool(np.isnan(panel.values).any()))


def fill_from_paths(values: Floats, paths: Floats) -> Floats:
    """Standardized units whose gaps follow the leading components, which start from `paths`.

    The EM algorithm of Stock and Watson (2002), with one step of subspace iteration in each round.
    """
    gaps, filled = np.isnan(values), centred_present(values)
    spread = np.sqrt(np.einsum("it,it->i", filled, filled) / (~gaps).sum(1))
    filled /= np.where(varies(values), spread, np.inf)[:, None]
    for _ in range(_FILL_ROUNDS):
        filled -= filled.mean(1, keepdims=True)
        paths = np.linalg.qr(filled.T @ (filled @ paths))[0]
        np.copyto(filled, (filled @ paths) @ paths.T, where=gaps)
    return filled

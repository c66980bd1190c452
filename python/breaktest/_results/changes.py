"""Which coefficients moved at each break."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist
from typing import Any

from breaktest._base.types import Floats
from breaktest._data.fixed import term_of
from breaktest._numerics.linear.intervals import standard_errors
from breaktest._numerics.linear.regimes import Partition

from .parts import Break
from .summary import break_text

_LEVEL = 0.05  # shared among the breaking coefficients


def coefficient_changes(partition: Partition, covariances: list[Floats]) -> dict[str, Any]:
    """For each break, every breaking coefficient's change, and the names of the clear ones."""
    model, changes, moved = partition.model, [], []
    bar = NormalDist().inv_cdf(1 - _LEVEL / (2 * model.breaking))
    for i, (old, new) in enumerate(pairwise(partition.regimes)):
        errors = standard_errors(partition, covariances, {i: -1, i + 1: 1})
        shifts = model.transform @ (new.change - old.change)
        found = {
            name: {"change": float(shifts[j]), "standard_error": float(errors[j])}
            for j, name in enumerate(model.names)
            if errors is not None and name not in model.fixed_names
        }
        changes.append(found)
        # Without noise, rounding is all that the standard errors measure.
        rounding = 1e-9 * abs(model.transform) @ abs(new.change - old.change)
        moved.append(
            [
                name
                for j, name in enumerate(model.names)
                if name in found
                and (
                    model.breaking == 1
                    or abs(shifts[j]) > bar * found[name]["standard_error"] + rounding[j]
                )
            ]
        )
    return {"changes": changes, "moved": moved}


def change_facts(
    breaks: Sequence[Break], settings: dict[str, Any], details: dict[str, Any]
) -> list[tuple[str, str]]:
    fixed = dict.fromkeys(map(term_of, settings.get("fixed") or ()))
    facts = [("Fixed", ", ".join(fixed))] if fixed else []
    for found, names, changes in zip(
        breaks, details.get("moved", ()), details.get("changes", ()), strict=False
    ):
        text = ", ".join(f"{name} ({changes[name]['change']:+.4g})" for name in names)
        when = f", {break_text(found)}" if len(breaks) > 1 else ""
        facts.append(("Moved", (text or "no single coefficient stands out") + when))
    return facts

"""detect on many series in one call of the core, for a screen."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from breaktest._base.errors import InputError
from breaktest._base.progress import stop_if_abandoned
from breaktest._numerics import core
from breaktest._numerics.shapes import LONGEST_IN_BATCH
from breaktest._results.detection import Detection

from .detect import detect, plan_search


def detect_in_each(calls: Sequence[Mapping[str, Any]]) -> list[Detection | None]:
    """Each call has its arguments by name. None marks a panel, or an input with an error."""
    plans = {}
    for i, call in enumerate(calls):
        with suppress(InputError):
            plan = plan_search({**(detect.__kwdefaults__ or {}), **call})
            if plan.function is core.detect and len(plan.values) <= LONGEST_IN_BATCH:
                plans[i] = plan
    results = core.detect_each(
        [plan.values for plan in plans.values()],
        [plan.options(stop_if_abandoned) for plan in plans.values()],
        core.Execution(1, stop_if_abandoned),
    )
    found = dict(zip(plans, results, strict=True))
    return [plans[i].finish(found[i]) if found.get(i) else None for i in range(len(calls))]

"""detect on many series in one call of the core, for a screen."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any

from breaktest._base.errors import InputError
from breaktest._base.progress import stop_if_abandoned
from breaktest._numerics import core
from breaktest._numerics.shapes import LONGEST_IN_BATCH
from breaktest._results.detection import Detection

from .options import check_options
from .plans import SeriesPlan, Source, plan_series

_ABOUT_DATA = frozenset(each.name for each in fields(Source))


def detect_in_each(calls: Sequence[Mapping[str, Any]]) -> list[Detection | None]:
    """Each call has its arguments by name. None marks a panel, or an input with an error."""
    plans: dict[int, SeriesPlan] = {}
    for i, call in enumerate(calls):
        with suppress(InputError):
            source = Source(**{name: call[name] for name in call.keys() & _ABOUT_DATA})
            options = check_options(**{name: call[name] for name in call.keys() - _ABOUT_DATA})
            if not source.is_panel():
                plan = plan_series(source, options)
                if len(plan.values) <= LONGEST_IN_BATCH:
                    plans[i] = plan
    results = core.detect_each(
        [plan.values for plan in plans.values()],
        [plan.in_core(stop_if_abandoned) for plan in plans.values()],
        core.Execution(1, stop_if_abandoned),
    )
    found = dict(zip(plans, results, strict=True))
    return [plans[i].finish(one) if (one := found.get(i)) else None for i in range(len(calls))]

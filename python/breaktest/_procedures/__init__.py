"""The public procedures, a folder for each family."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

HOMES = {
    "autoregression_test": "autoregression.test",
    "detect": "detection.detect",
    "estimate_panel_break": "short_panel.estimators",
    "find_breaks": "dating.series",
    "find_panel_breaks": "dating.panel",
    "long_panel_test": "long_panel.test",
    "regression_test": "regression.test",
    "short_panel_test": "short_panel.test",
}


def load_procedure(name: str) -> Callable[..., Any]:
    """A procedure by its public name. Only its own family is imported, for a quick start."""
    return getattr(import_module(f"{__name__}.{HOMES[name]}"), name)

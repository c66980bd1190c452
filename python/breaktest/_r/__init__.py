"""The one entry point of the R package.

Only builtins and bytearrays cross over: older reticulate cannot convert NumPy 2 arrays.
"""

import warnings
from typing import Any

from breaktest._base.errors import InputError
from breaktest._data.series import read_series
from breaktest._procedures import load_procedure

from .decode import decode
from .detect import detect_series, holds_panel
from .encode import encode, in_r_terms
from .monitor import start_monitor, update_monitor
from .screen import screen_inputs


def time_order(rows: Any, time: str) -> Any:
    """The row numbers from earliest to latest, which R needs before it evaluates a formula."""
    return {"order": read_series("row", None, rows, time).y}


_ADAPTERS: dict[str, Any] = {
    "time_order": time_order,
    "detect_series": detect_series,
    "holds_panel": holds_panel,
    "screen_inputs": screen_inputs,
    "start_monitor": start_monitor,
    "update_monitor": update_monitor,
}


def call(name: str, arguments: list[Any], options: dict[str, Any]) -> dict[str, Any]:
    """Run a public function. Errors and warnings come back as data, for R to signal."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            function = _ADAPTERS.get(name) or load_procedure(name)
            value = function(*decode(arguments), **decode(options))
        return {"value": encode(value), "warnings": [str(each.message) for each in caught]}
    except InputError as error:
        return {"error": in_r_terms(str(error)), "bad_input": True}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}", "bad_input": False}

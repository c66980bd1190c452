"""Tests for structural breaks: did these data change, when, and how sure can we be?"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import datasets as datasets
    from . import simulate as simulate
    from ._autoregression.test import autoregression_test as autoregression_test
    from ._dating.panel import find_panel_breaks as find_panel_breaks
    from ._dating.series import find_breaks as find_breaks
    from ._errors import InputError as InputError
    from ._files.read import read_table as read_table
    from ._long_panel.test import long_panel_test as long_panel_test
    from ._monitor.monitor import Alarm as Alarm
    from ._monitor.monitor import Monitor as Monitor
    from ._regression.test import regression_test as regression_test
    from ._results.parts import Break as Break
    from ._results.parts import Segment as Segment
    from ._results.parts import UnitShift as UnitShift
    from ._results.parts import UnitShifts as UnitShifts
    from ._results.result import Result as Result
    from ._results.screening import Screening as Screening
    from ._results.screening import ScreeningRow as ScreeningRow
    from ._results.segmentation import Segmentation as Segmentation
    from ._screen.screen import screen as screen
    from ._short_panel.estimators import estimate_panel_break as estimate_panel_break
    from ._short_panel.test import short_panel_test as short_panel_test

del TYPE_CHECKING

# Names load on first use, so that the command line starts without NumPy and SciPy.
_HOMES = {
    "Alarm": "_monitor.monitor",
    "Break": "_results.parts",
    "InputError": "_errors",
    "Monitor": "_monitor.monitor",
    "Result": "_results.result",
    "Screening": "_results.screening",
    "ScreeningRow": "_results.screening",
    "Segment": "_results.parts",
    "Segmentation": "_results.segmentation",
    "UnitShift": "_results.parts",
    "UnitShifts": "_results.parts",
    "autoregression_test": "_autoregression.test",
    "datasets": "datasets",
    "estimate_panel_break": "_short_panel.estimators",
    "find_breaks": "_dating.series",
    "find_panel_breaks": "_dating.panel",
    "long_panel_test": "_long_panel.test",
    "read_table": "_files.read",
    "regression_test": "_regression.test",
    "screen": "_screen.screen",
    "short_panel_test": "_short_panel.test",
    "simulate": "simulate",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version("breaktest")
    if name not in _HOMES:
        raise AttributeError(f"module 'breaktest' has no attribute {name!r}")
    module = _import_module(f".{_HOMES[name]}", __name__)
    globals()[name] = module if name == _HOMES[name] else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

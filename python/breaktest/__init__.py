"""Tests for structural breaks: did these data change, when, and how sure can we be?"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ._base import release as _release

if TYPE_CHECKING:
    from . import datasets as datasets
    from . import simulate as simulate
    from ._base.errors import InputError as InputError
    from ._data.files.read import read_table as read_table
    from ._procedures.autoregression.test import autoregression_test as autoregression_test
    from ._procedures.dating.panel import find_panel_breaks as find_panel_breaks
    from ._procedures.dating.series import find_breaks as find_breaks
    from ._procedures.detection.detect import detect as detect
    from ._procedures.long_panel.test import long_panel_test as long_panel_test
    from ._procedures.regression.test import regression_test as regression_test
    from ._procedures.short_panel.estimators import estimate_panel_break as estimate_panel_break
    from ._procedures.short_panel.test import short_panel_test as short_panel_test
    from ._results.detection import Detection as Detection
    from ._results.detection_parts import DetectedBreak as DetectedBreak
    from ._results.detection_parts import DetectedSegment as DetectedSegment
    from ._results.panel_detection import PanelDetection as PanelDetection
    from ._results.panel_detection_parts import DetectedPanelBreak as DetectedPanelBreak
    from ._results.parts import Break as Break
    from ._results.parts import Segment as Segment
    from ._results.parts import UnitShift as UnitShift
    from ._results.parts import UnitShifts as UnitShifts
    from ._results.result import Result as Result
    from ._results.screening import Screening as Screening
    from ._results.screening import ScreeningRow as ScreeningRow
    from ._results.segmentation import Segmentation as Segmentation
    from ._workflows.monitor.monitor import Alarm as Alarm
    from ._workflows.monitor.monitor import Monitor as Monitor
    from ._workflows.screen.screen import screen as screen

del TYPE_CHECKING
_release.answer_to_old_names()

# Names load on first use, so that the command line starts without NumPy and SciPy.
_HOMES = {
    "Alarm": "_workflows.monitor.monitor",
    "Break": "_results.parts",
    "DetectedBreak": "_results.detection_parts",
    "DetectedPanelBreak": "_results.panel_detection_parts",
    "DetectedSegment": "_results.detection_parts",
    "Detection": "_results.detection",
    "PanelDetection": "_results.panel_detection",
    "InputError": "_base.errors",
    "Monitor": "_workflows.monitor.monitor",
    "Result": "_results.result",
    "Screening": "_results.screening",
    "ScreeningRow": "_results.screening",
    "Segment": "_results.parts",
    "Segmentation": "_results.segmentation",
    "UnitShift": "_results.parts",
    "UnitShifts": "_results.parts",
    "autoregression_test": "_procedures.autoregression.test",
    "datasets": "datasets",
    "detect": "_procedures.detection.detect",
    "estimate_panel_break": "_procedures.short_panel.estimators",
    "find_breaks": "_procedures.dating.series",
    "find_panel_breaks": "_procedures.dating.panel",
    "long_panel_test": "_procedures.long_panel.test",
    "read_table": "_data.files.read",
    "regression_test": "_procedures.regression.test",
    "screen": "_workflows.screen.screen",
    "short_panel_test": "_procedures.short_panel.test",
    "simulate": "simulate",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _release.version()
    if name not in _HOMES:
        raise AttributeError(f"module 'breaktest' has no attribute {name!r}")
    module = _import_module(f".{_HOMES[name]}", __name__)
    globals()[name] = module if name == _HOMES[name] else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

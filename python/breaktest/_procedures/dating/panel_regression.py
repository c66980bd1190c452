from typing import Any

from breaktest._results.segmentation import Segmentation


def find_panel_regression_breaks(given: dict[str, Any]) -> Segmentation:
    raise NotImplementedError

from typing import Any

from breaktest._results.result import Result


def panel_regression_test(given: dict[str, Any]) -> Result:
    raise NotImplementedError

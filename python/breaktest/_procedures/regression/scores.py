from typing import Any

from breaktest._results.result import Result


def score_test(given: dict[str, Any]) -> Result:
    raise NotImplementedError

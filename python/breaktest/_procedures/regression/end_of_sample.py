from typing import Any

from breaktest._results.result import Result


def end_of_sample_test(given: dict[str, Any]) -> Result:
    raise NotImplementedError

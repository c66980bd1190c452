from typing import Any


def is_panel_call(y: Any, x: Any, data: Any, unit: Any, effects: Any, factors: Any) -> bool:
    return any(each is not None for each in (unit, effects, factors))

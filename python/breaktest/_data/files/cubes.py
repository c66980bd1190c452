"""JSON-stat, in which agencies list a cube's values apart from its dimensions."""

import math
from itertools import product
from typing import Any

from breaktest._base.errors import InputError

from .source import check_cells


def cube_columns(cube: dict[str, Any]) -> dict[str, list[Any]] | None:
    """A long table, with a column for each dimension. None if the mapping is not a cube."""
    if "dataSets" in cube and cube.keys() & {"structure", "structures"}:
        raise InputError("The file is SDMX-JSON, which is not read. Download the data as CSV.")
    dimensions, values = cube.get("dimension"), cube.get("value")
    if not isinstance(dimensions, dict) or not isinstance(values, list | dict):
        return None
    try:
        names = list(map(str, cube.get("id") or dimensions["id"]))  # the second is version 1
        categories = [_categories(dimensions[name]["category"]) for name in names]
        size = math.prod(map(len, categories))
        check_cells(size, len(names) + 1)
        if isinstance(values, dict):  # only the cells that have a value, by position
            values = [values.get(str(position)) for position in range(size)]
        rows = [(*keys, v) for keys, v in zip(product(*categories), values, strict=True)]
        return {name: [row[j] for row in rows] for j, name in enumerate([*names, "value"])}
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            "The JSON-stat's values do not fit its dimensions. Download it again."
        ) from error


def _categories(category: dict[str, Any]) -> list[str]:
    index = category.get("index") or list(category["label"])
    return sorted(index, key=index.__getitem__) if isinstance(index, dict) else list(index)

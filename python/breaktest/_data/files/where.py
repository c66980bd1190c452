"""The keys that tell a table's series apart, and the rows that a choice of them keeps."""

import json
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import polars as pl

from breaktest._base.errors import InputError, suggest
from breaktest._data.table import find_name

from .saved import Saved, listed

_PACKED = re.compile(r"(\w[^,\\]*(?:,\w[^,\\]*)+)(\\.*)?")


def unpack_keys(saved: Saved, named: Collection[str]) -> Saved:
    """A column such as `unit,geo\\time`, unless it is `named` as it stands."""
    # Past the first column, only the backslash tells keys from a name with commas in it.
    names = saved.frame.columns
    column = saved.frame[next((n for n in names if "\\" in n and _PACKED.fullmatch(n)), names[0])]
    packed = _PACKED.fullmatch(column.name)
    if not packed or column.dtype != pl.String or column.name in named:
        return saved
    keys = [key.strip() for key in packed[1].split(",")]
    others = saved.frame.drop(column.name)
    if len({*keys, *others.columns}) < len(keys) + others.width:
        return saved
    if not (column.str.count_matches(",", literal=True) == len(keys) - 1).all():
        return saved
    parts = column.str.split_exact(",", len(keys) - 1).struct.rename_fields(keys).struct.unnest()
    return saved.holding(pl.DataFrame([*parts.select(pl.all().str.strip_chars()), *others]))


def key_column(name: str, columns: list[str]) -> str:
    """In `geo\\time`, the first name is the column's own and the second is the header's."""
    corners = {each.partition("\\")[0].strip(): each for each in columns if "\\" in each}
    if name not in columns and name in corners:
        return corners[name]
    try:
        return str(find_name(name, columns, "where"))
    except InputError:
        raise InputError(
            f"where= names {str(name)[:60]!r}, which is not a column.{suggest(name, columns)} "
            f"The columns are {listed(columns)}."
        ) from None


def keep_rows(saved: Saved, where: Mapping[str, Any]) -> Saved:
    for position, (name, wanted) in enumerate(where.items()):
        column = saved.frame[key_column(name, saved.frame.columns)]
        if column.dtype.is_nested():
            raise InputError(f"Column {column.name!r} holds lists. Give where= another column.")
        texts = column.cast(pl.String).fill_null("")
        present = texts.unique(maintain_order=True).to_list()
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        kept: list[str] = []
        for value in wanted if several else [wanted]:
            if not (found := _alike("" if value is None else str(value), present)):
                among = " among the rows chosen so far" if position else ""
                raise InputError(
                    f"No row has {str(value)[:60]!r} in column {column.name!r}{among}."
                    f"{suggest(value, present[:5000])} Give where= one of its values: "
                    f"{listed(present, 300)}."
                )
            kept += found
        if not kept:
            raise InputError(f"where= gives no value for {column.name!r}. Name at least one.")
        saved = saved.filter(texts.is_in(kept))
    return saved


def _alike(value: str, present: list[str]) -> list[str]:
    """The text itself, or else what differs only in case, spaces or the spelling of a number."""
    if value in present:
        return [value]

    def bare(text: str) -> str | float:
        is_number = re.fullmatch(r"-?\d{1,15}(\.\d*)?(e-?\d+)?", text)
        return float(text) if is_number else " ".join(text.casefold().split())

    wanted = bare(value)
    return [text for text in present if bare(text) == wanted]


def series_choices(frame: pl.DataFrame, times: list[str], spared: Collection[str] = ()) -> str:
    """How to pick one series, where several rows share their `times`. Empty if nothing would."""
    names = [
        column.name
        for column in frame
        if column.name not in (*times, *spared)
        and not (column.dtype.is_float() or column.dtype.is_nested())
        and (column.dtype == pl.String or not times or 2 * column.n_unique() <= len(frame))
    ]
    keys: list[str] = []
    told = frame.select(times).n_unique() if times else 1
    while names and told < len(frame):
        counts = {name: frame.select(*times, *keys, name).n_unique() for name in names}
        names = [name for name in names if counts[name] > told]
        if names:
            keys.append(max(names, key=lambda n: (frame[n].dtype == pl.String, counts[n])))
            told = counts[keys[-1]]
            names.remove(keys[-1])
    if not keys:
        return ""
    texts = frame.select(pl.col(name).cast(pl.String).fill_null("") for name in keys)
    choices = (
        f"{key.name!r} is {listed(key.unique(maintain_order=True).to_list())}" for key in texts
    )
    example = json.dumps(texts.row(0, named=True), ensure_ascii=False)
    return (
        f"The table holds several series: {'; '.join(choices)}. Choose one, as in where={example}."
    )

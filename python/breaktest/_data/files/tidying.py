"""A found table without its columns of flags, copies or nothing, and with every row labelled."""

import re

import polars as pl

from breaktest._base.errors import InputError, count_of

from .kinds import is_period, kind_of

_FLAG = r"^[(\[]?[a-zA-Z*]{1,3}[)\]]?$|^\([a-z, ]+\)$|^Provisional$"


def tidy_columns(
    names: list[str | None], body: pl.DataFrame, notes: list[str]
) -> tuple[list[str | None], pl.DataFrame]:
    spare: dict[str, list[int]] = {"flags": [], "copies": []}
    for j in range(1, len(names)):
        column = body[:, j]
        if names[j] is None and names[j - 1] and _holds_flags(column, body[:, j - 1]):
            spare["flags"].append(j)
        elif names[j] and names[j] == names[0] and column.equals(body[:, 0]):
            spare["copies"].append(j)  # a wide printout repeats its labels on the right
    for what, columns in spare.items():
        if columns:
            notes.append(f"Left out {count_of(len(columns), 'column')} of {what}.")
    kept = sorted(set(range(len(names))).difference(*spare.values()))
    names, body = _match_names([names[j] for j in kept], body[:, kept])
    return names, _fill_down(body, notes)


def _holds_flags(column: pl.Series, before: pl.Series) -> bool:
    flags, numbers = column.drop_nulls(), before.drop_nulls().head(20)
    if not len(flags) or "text" in map(kind_of, numbers) or all(map(is_period, numbers)):
        return False
    return flags.str.contains(_FLAG).all()


def _fill_down(body: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A label that is written once for a group of rows, such as a year beside its months."""
    if body.width < 3 or not body[:, 0].has_nulls() or body[0, 0] is None:
        return body
    outer, inner = body[:, 0], body[:, 1]
    given, filled = outer.drop_nulls(), outer.forward_fill()
    if inner.has_nulls() or 2 * len(given) > len(body) + 1 or given.n_unique() < len(given):
        return body
    if inner.n_unique() == len(inner) or pl.DataFrame([filled, inner]).is_duplicated().any():
        return body
    if kind_of(inner[0]) == "number" and not inner.str.contains(r"^\d{1,4}$").all():
        return body
    notes.append("Each label in the first column was repeated in the empty cells below it.")
    return body.with_columns(filled)


def _match_names(
    names: list[str | None], body: pl.DataFrame
) -> tuple[list[str | None], pl.DataFrame]:
    kept = [j for j, column in enumerate(body) if names[j] or column.null_count() < len(body)]
    names, body = [names[j] for j in kept], body[:, kept]
    if body.is_empty():
        raise InputError("The file has a header but no rows of data. Check the export.")
    if any(names) and names[-1] is None:
        last = body[:, -1]
        if not last.has_nulls() and all(names[:-1]) and body[:, 0].is_unique().all():
            if kind_of(body[0, 0]) == "text" or body[:, 0].head(3).to_list() == ["1", "2", "3"]:
                return [None, *names[:-1]], body  # R writes no name above its row names
        row = body.row(int(last.is_not_null().arg_true()[0]))
        if kind_of(row[-1]) == "number":
            raise InputError(
                f"The row {' | '.join(filter(None, row))[:80]!r} has more cells than the header. "
                "Name every column, and put numbers that hold the delimiter in quotation marks."
            )
    return [name and re.sub(r"(?<=\d)e0$", "", " ".join(name.split())) for name in names], body

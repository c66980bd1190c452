"""Where a table's data start, and its columns' names from one row or several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from breaktest._data.periods import TIME_NAMES

from .kinds import Pattern, Row, count_filled, is_comment, is_note, kind_of, lists_periods, text_of

_MOST_HEADER_ROWS = 4


@dataclass
class Header:
    names: list[str | None]
    rows: list[int]
    start: int
    """The first row of data."""


def find_header(top: Sequence[Row], joined: Sequence[bool], pattern: Pattern) -> Header | None:
    """None if no row is data. `joined` says of each row that no empty row comes before it."""
    start = _first_values(top, pattern)
    if start is None:
        return None
    best = _best_row(top, joined, start, pattern)
    if best is None:
        while start and pattern.is_valueless(top[start - 1]) and count_filled(top[start - 1]) > 1:
            start -= 1
        return Header([None] * len(top[0]), [], start)
    start = max(start, best + 1)
    if start < len(top) - 1 and top[start][0] is None and not _are_distinct(top[best], pattern):
        start += lists_periods(top[best])  # the numbers of months, under their years
    while start < len(top) - 1 and top[start][0] is None and not any(pattern.matches(top[start])):
        if any(top[start][j] for j in pattern.labels):
            break
        start += 1  # units
    while start - 1 > best and pattern.is_valueless(top[start - 1]):
        start -= 1
    header = _join_rows(top, joined, best, start, pattern)
    _name_labels(header, top, pattern)
    return header


def _first_values(top: Sequence[Row], pattern: Pattern) -> int | None:
    def fits(row: Row) -> bool:
        # Beside a word where a period should be, numbers describe the series: "Base year, 2015".
        is_word = kind_of(row[0]) == "text" and not re.search(r"\d", row[0] or "")
        return pattern.fits(row) and not (pattern.dated and is_word)

    for i, row in enumerate(top):
        if not fits(row):
            continue
        matches = pattern.matches(row)
        is_sure = 0 in pattern.kinds and row[0] and len(matches) > 1 and all(matches)
        following = top[i + 1 : i + 3]
        if lists_periods(row) and not is_sure:
            return i
        if any(map(lists_periods, following)) and not is_sure:
            continue
        if is_sure or all(fits(each) or pattern.is_valueless(each) for each in following):
            while i and fits(top[i - 1]):
                i -= 1
            return i
    last = [i for i, row in enumerate(top) if fits(row) and pattern.matches(row)]
    return next((i for i in last if top[i][0]), last[0] if last else None)


def _is_time_name(cell: str | None) -> bool:
    return bool(cell and TIME_NAMES.fullmatch(re.sub(r"\s*\(.*\)$", "", cell)))


def _best_row(
    top: Sequence[Row], joined: Sequence[bool], start: int, pattern: Pattern
) -> int | None:
    """The fullest row above the data, or else the first row of them."""
    filled = list(map(count_filled, top))
    width = max(filled[start : start + 10])

    def is_wide(i: int) -> bool:
        if is_comment(top[i]):
            return (
                i == start - 1 and filled[i] == width and not is_note(str(top[i][0]).lstrip("# "))
            )
        if pattern.is_valueless(top[i]):
            return False
        names_values = filled[i] > 1 and all(top[i][j] for j in pattern.values)
        return filled[i] >= max(width - 1, min(width, 2)) or filled[i] > 0.7 * width or names_values

    def merit(i: int) -> tuple[int, int]:
        names = [top[i][j] for j in pattern.values or pattern.kinds]
        return len(names) - names.count(None), len(set(names))

    wide = list(filter(is_wide, range(start)))
    best = max(wide, key=lambda i: (merit(i), min(filled[i], width), i), default=None)
    is_short = best is None or filled[best] < width - 1
    if lists_periods(top[start]) and 0 not in pattern.kinds and top[start + 1 :]:
        is_named = best == start - 1 and _are_distinct(top[start - 1], pattern)
        if is_short or not (is_named or any(map(lists_periods, (top[best or 0], top[start + 1])))):
            return start
    if is_short and pattern.heads(top[start]) and (best is None or merit(best) < merit(start)):
        return start
    if best is None:
        # With two columns, a lone name above the data may be a title or the second column's name.
        above = [i for i in range(start)[-3:] if top[i][0] is None or filled[i] > 1]
        above = [i for i in above if not is_comment(top[i]) and merit(i)[0]]
        return next((i for i in above[::-1] if top[i][0] is None or 2 * filled[i] > width), None)
    first = best
    while first and joined[first]:
        first -= 1
    rivals = [i for i in wide if first <= i and merit(i) == merit(best)]
    rivals = [i for i in rivals if top[best][0] or not top[i][0]]
    rivals = [i for i in rivals if not is_note(top[i][0] or "")] or [best]
    worded = [i for i in rivals if i == start - 1 or "time" not in map(kind_of, top[i])]
    named = [i for i in worded if _is_time_name(top[i][0])]
    row = top[best]
    is_plain = not is_note(row[0] or "") and all(kind_of(row[j]) == "text" for j in pattern.values)
    is_plain &= not re.search(r"\d[-./]\d\d[-./]\d", text_of(row))  # such as a date of release
    if not pattern.dated or (row[0] and best == start - 1 and is_plain):
        return best
    # Rows such as title, code, unit and release date describe each series; the first names it.
    return named[-1] if named else rivals[0]


def _are_distinct(names: Row, pattern: Pattern) -> bool:
    given = [names[j] for j in pattern.values if j]
    return None not in given and len(set(given)) == len(given)


def _join_rows(
    top: Sequence[Row], joined: Sequence[bool], best: int, start: int, pattern: Pattern
) -> Header:
    """The fewest neighbouring rows that tell the columns apart."""
    for count in range(1, _MOST_HEADER_ROWS + 1):
        for first in range(max(0, best - count + 1), min(best, start - count) + 1):
            rows = top[first : first + count]
            if count > 1 and not (
                all(joined[first + 1 : first + count]) and all(any(row[1:]) for row in rows)
            ):
                continue
            names = _stack(rows, min((j for j in pattern.values if j), default=1))
            if _are_distinct(names, pattern):
                return Header(names, list(range(first, first + count)), start)
    return Header(list(top[best]), [best], start)


def _stack(rows: Sequence[Row], first_value: int) -> list[str | None]:
    """A merged cell holds its text on the left, and covers the names below it to its right."""
    names: list[str | None] = []
    covering: list[str | None] = [None] * len(rows)
    for j, column in enumerate(zip(*rows, strict=True)):
        given = [i for i, cell in enumerate(column) if cell]
        if not given or j < first_value:
            names.append(column[given[-1]] if given else None)
            continue
        covering[given[0] :] = column[given[0] :]
        names.append(" ".join(dict.fromkeys(filter(None, covering))))
    return names


def _name_labels(header: Header, top: Sequence[Row], pattern: Pattern) -> None:
    """The corner of a header may name what runs across, with the labels' names in a row below."""
    names, below = header.names, header.rows[-1] + 1
    if is_comment(names):
        names[0] = str(names[0]).lstrip("# ") or None
    if pattern.dated and below < header.start and not _is_time_name(names[0]):
        row = top[header.start - 1]
        if _is_time_name(row[0]):
            names[0] = row[0]
            header.rows.append(header.start - 1)
        elif header.start - below > 2:
            names[0] = None
    elif below == header.start < len(top) - 1 and pattern.is_valueless(top[below]):
        if _is_time_name(names[0]) and lists_periods(names):
            for j in pattern.labels:
                names[j] = top[below][j]
            header.rows.append(below)
            header.start += 1

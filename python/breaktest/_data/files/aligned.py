"""Text whose columns are lined up with spaces, between titles and notes in plain prose."""

import re
from collections import Counter
from itertools import groupby, pairwise

Span = tuple[int, int]
_VALUE = re.compile(r"[-+−<(]?[.,]?\d([\d.,:/-]*\d)?\.?([eE][-+]?\d+)?[%*#)]?|[-*.:]+|NaN|NA")
# Words that single spaces join are one label, and a flag belongs to the number before it.
_CELL = re.compile(r"[^\W\d]\S*(?: (?!NaN?\b|NA\b)[^\W\d]\S*)*|\S+(?: [a-z]\b(?!\S))?")
_PHRASE = re.compile(r"\S+(?: \S+)*")


def _is_data(line: str) -> bool:
    cells = _CELL.findall(line)
    values = sum(bool(_VALUE.fullmatch(cell.split()[0])) for cell in cells)
    if line.lstrip().startswith("#") or len(cells) < 2 or not re.search(r"\d", line):
        return False
    return 2 * values > len(cells) or (2 * values == len(cells) and "  " in line.strip())


def is_aligned(lines: list[str]) -> bool:
    """Whether the later lines, past any titles, are values with only spaces between them."""

    def is_spaced(line: str) -> bool:
        if " " not in line or re.search(r'[\t;|"]|, | ,\D', line) or not _is_data(line):
            return False
        return "  " in line or not re.search(r",|^\W?\d{1,3}( \d{3})+(\.\d+)?$", line)

    later = lines[len(lines) // 3 :]
    return sum(map(is_spaced, later)) >= max(2, 0.5 * len(later))


def _spans(run: list[list[re.Match[str]]]) -> list[Span]:
    """Where the columns of some lines of data lie, from those with the usual number of cells."""
    counts = Counter(map(len, run))
    width = max(n for n, count in counts.items() if 2 * count >= max(counts.values()))
    full = [cells for cells in run if len(cells) == width][:200]
    return [
        (min(cell.start() for cell in column), max(cell.end() for cell in column))
        for column in zip(*full, strict=True)
    ]


def _place(cells: list[re.Match[str]], spans: list[Span]) -> list[str]:
    """Cells go under the nearest column, so that a gap does not shift the later ones."""
    if len(cells) == len(spans) or any(a[1] > b[0] for a, b in pairwise(spans)):
        return [cell[0] for cell in cells]
    row = [""] * (len(spans) + 1)
    for cell in cells:
        overlaps = [min(cell.end(), end) - max(cell.start(), start) for start, end in spans]
        j = overlaps.index(max(overlaps))
        if cell.start() > spans[-1][1] and (row[j] or not _VALUE.fullmatch(cell[0])):
            j = len(spans)
        row[j] = f"{row[j]} {cell[0]}".strip()
    return row


def _text_row(line: str, spans: list[Span]) -> list[str]:
    """A line just above data is a header if its words, or its phrases, match the columns."""
    bare = re.sub(r"^\s*#", lambda mark: " " * len(mark[0]), line)
    words, phrases = list(re.finditer(r"\S+", bare)), list(_PHRASE.finditer(bare))
    if len(phrases) == len(spans) or (len(words) != len(spans) and len(phrases) > 1):
        fits_words = len(words) < len(spans) or all(len(word[0]) < 6 for word in words)
        row = _place(words if fits_words and len(phrases) != len(spans) else phrases, spans)
    elif len(words) == len(spans) or (len(words) == len(spans) - 1 and bare.startswith("  ")):
        row = _place(words, spans)
    else:
        return [line.strip()]
    return row if bare == line else [f"# {row[0]}", *row[1:]]


def split_aligned(text: str) -> list[list[str]]:
    """A row for each line."""
    lines = re.split(r"\r\n|\r|\n", text.expandtabs())
    rows = [[line.strip()] for line in lines]
    filled = [i for i, line in enumerate(lines) if re.search(r"[^-=_\s]", line)]
    above: list[int] = []
    spans: list[Span] = []
    for is_data, group in groupby(filled, lambda i: _is_data(lines[i])):
        numbers = list(group)
        if not is_data:
            above = numbers
            continue
        run = [list(_CELL.finditer(lines[i])) for i in numbers]
        # A few lines after a repeated header may all be incomplete.
        own = _spans(run)
        ends = {end for _, end in spans}
        spans = spans if len(run) < 3 and all(end in ends for _, end in own) else own
        for i, cells in zip(numbers, run, strict=True):
            rows[i] = _place(cells, spans)
        for i in above[::-1][:3]:
            if i != above[-1] and "  " not in lines[i].strip():
                break
            rows[i] = _text_row(lines[i], spans)
    return rows

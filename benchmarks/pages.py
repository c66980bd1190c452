"""Writes measured tables into the docs, between a pair of markers."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def fill(page: Path, name: str, text: str) -> None:
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    filled, count = re.subn(
        f"{start}.*?{end}", lambda _: f"{start}\n\n{text}\n\n{end}", page.read_text(), flags=re.S
    )
    if count != 1:
        raise SystemExit(f"{page} needs one pair of markers {start} and {end}.")
    page.write_text(filled)


def read_section(page: Path, name: str) -> str:
    return page.read_text().partition(f"<!-- {name} -->")[2].partition(f"<!-- /{name} -->")[0]


def read_table(text: str) -> tuple[str, list[dict[str, str]]]:
    """The words above a table, and its rows by column."""
    caption, bar, rest = text.strip().partition("| ")
    header, _, *rows = (line[2:-2].split(" | ") for line in (bar + rest).splitlines())
    return caption.strip(), [dict(zip(header, row, strict=True)) for row in rows]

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


def update_rows(page: Path, name: str, text: str, key_columns: Sequence[int]) -> None:
    """Puts the rows of the table in `text` in place of those with their keys, or at the end."""

    def split(section: str) -> tuple[str, dict[tuple[str, ...], str]]:
        head, _, rows = section.strip().partition("--- |\n")
        keyed = {tuple(row.split(" | ")[i] for i in key_columns): row for row in rows.splitlines()}
        return f"{head}--- |", keyed

    section = page.read_text().partition(f"<!-- {name} -->")[2].partition(f"<!-- /{name} -->")[0]
    (old_head, old_rows), (head, rows) = split(section), split(text)
    if head != old_head:
        raise SystemExit(f"{page} was measured on another CPU. To rewrite it, run every benchmark.")
    fill(page, name, "\n".join([head, *(old_rows | rows).values()]))

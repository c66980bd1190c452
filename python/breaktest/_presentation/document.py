"""A summary as content, and its text and HTML forms."""

import textwrap
from dataclasses import dataclass
from html import escape

from .wording import for_console


@dataclass(frozen=True)
class Listing:
    caption: str
    header: list[str]
    rows: list[list[str]]

    def lines(self) -> list[str]:
        rows = [[for_console(cell) for cell in row] for row in [self.header, *self.rows]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return [
            "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in rows
        ]

    def html(self) -> str:
        return f"<h3>{escape(self.caption)}</h3>{self._table()}"

    def folded_html(self) -> str:
        return f"<details><summary>{escape(self.caption)}</summary>{self._table()}</details>"

    def _table(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(row("td", cells) for cells in self.rows)
        return f"<table>{row('th', self.header)}{body}</table>"


@dataclass(frozen=True)
class Document:
    title: str
    verdict: str
    facts: list[tuple[str, str]]
    listings: list[Listing]
    notes: tuple[str, ...]
    lead: str = ""
    """The start of `verdict`, if that must stay whole on the first line."""

    def text(self) -> str:
        width = max(len(name) for name, _ in self.facts) + 2
        opening = for_console(self.lead), _wrap(self.verdict.removeprefix(self.lead).lstrip())
        lines = [*filter(None, opening), "", self.title]
        lines += [f"  {name:<{width}}{for_console(value)}" for name, value in self.facts]
        for listing in self.listings:
            lines += ["", for_console(listing.caption), *listing.lines()]
        if self.notes:
            lines += ["", "Notes", *(_wrap(note, "  - ", "    ") for note in self.notes)]
        return "\n".join(lines)

    def html(self, figure: str = "") -> str:
        facts = "".join(
            f"<tr><th>{escape(name)}</th><td>{escape(value)}</td></tr>"
            for name, value in self.facts
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        # The classes keep a notebook's MathJax from reading $x$ in a name as a formula.
        return (
            f'<div class="breaktest tex2jax_ignore mathjax_ignore"><h2>{escape(self.title)}</h2>'
            f'<p class="verdict">{escape(self.verdict)}</p><table class="facts">{facts}</table>'
            + figure
            + "".join(listing.html() for listing in self.listings)
            + (f"<h3>Notes</h3><ul>{notes}</ul>" if notes else "")
            + "</div>"
        )


def _wrap(text: str, first: str = "", later: str = "") -> str:
    return textwrap.fill(
        for_console(text), 92, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )

"""One HTML page that needs no other file, and runs no script."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from breaktest._base.release import version

from .document import Document, Listing

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h3 { margin: 1.6rem 0 .4rem }
.verdict { font-size: 1.15rem; padding: .7rem 1rem; background: #f3f5f9;
           border-left: 4px solid #4c72b0 }
summary { margin-top: 1.2rem; font-weight: bold; cursor: pointer }
img { width: 100%; margin-top: 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums;
        display: block; overflow-x: auto }
th, td { padding: .2rem 1.2rem .2rem 0; border-bottom: 1px solid #e3e3e3; text-align: right;
         overflow-wrap: normal }
th:first-child, td:first-child, .facts td { text-align: left }
pre { background: #f5f5f5; padding: .7rem 1rem; white-space: pre-wrap }
footer { color: #666; font-size: .85rem; margin-top: 2rem }
"""


def _setting_text(value: Any) -> str:
    return (", ".join(map(str, value)) or "none") if isinstance(value, tuple) else str(value)


def report_page(
    document: Document,
    svg: bytes,
    settings: Mapping[str, Any],
    command: str,
    appendices: Sequence[Listing] = (),
) -> str:
    figure = (
        f'<img alt="The data and the evidence. {escape(document.verdict)}" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
    )
    rows = [[name, _setting_text(value)] for name, value in settings.items() if value is not None]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
        f"<title>{escape(document.title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><main>{document.html(figure)}\n"
        f"{''.join(listing.folded_html() for listing in appendices)}"
        f"{Listing('Settings', ['option', 'value'], rows).html()}\n"
        f"<h3>To repeat this analysis</h3><pre>{escape(command)}</pre></main>\n"
        f"<footer>Made by breaktest {version()}.</footer></body></html>\n"
    )

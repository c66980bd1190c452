"""Redraws the figures of the README and the manual, by running the examples that they show.

The studies draw their own.
"""

import contextlib
import io
import re
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).resolve().parent.parent
PAGES = {"README.md": "nile.png", "docs/detect.md": "detect.png"}


def redraw(page: str, image: str) -> None:
    """The image shows the last example above it."""
    text = (ROOT / page).read_text(encoding="utf-8")
    above = text[: text.index(f"{image})")]
    example = re.findall(r"```python\n(.*?)```", above, re.DOTALL)[-1]
    with contextlib.redirect_stdout(io.StringIO()):
        exec(example, {})
    plt.gcf().savefig(ROOT / "docs" / image, dpi=110)
    plt.close("all")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    for page, image in PAGES.items():
        redraw(page, image)

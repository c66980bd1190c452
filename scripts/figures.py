"""Redraws the figures of the README and the manual, by running the examples that they show.

The studies draw their own.
"""

import contextlib
import io
import re
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).resolve().parent.parent
IMAGES = {
    "nile.png": "README.md",
    "detect.png": "docs/detect.md",
    "example-claims.png": "docs/examples.md",
    "example-rate.png": "docs/examples.md",
    "example-beta.png": "docs/examples.md",
}


def redraw(page: str, image: str) -> None:
    """The image shows the last figure that the examples above it draw."""
    text = (ROOT / page).read_text(encoding="utf-8")
    above = text[: text.index(f"{image})")]
    examples = re.findall(r"```python\n(.*?)```", above, re.DOTALL)
    with contextlib.redirect_stdout(io.StringIO()):
        exec("\n".join(examples), {})
    plt.gcf().savefig(ROOT / "docs" / image, dpi=110)
    plt.close("all")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    for image, page in IMAGES.items():
        redraw(page, image)

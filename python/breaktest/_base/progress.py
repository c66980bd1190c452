"""A progress bar that appears only when a job turns out to be slow."""

import sys
from time import monotonic
from typing import Any, Self


class Progress:
    """Call it with the share of the work done. `show=None` waits a second, and for a viewer."""

    def __init__(self, show: bool | None, title: str) -> None:
        self._show, self._title, self._start = show, title, monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        self(0.0)
        return self

    def __call__(self, share: float) -> None:
        if self._show is None and monotonic() - self._start >= 1:
            self._show = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        if not self._show:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
            self._bar = tqdm(
                total=1, initial=share, desc=self._title, bar_format=layout, leave=False
            )
        self._bar.update(share - self._bar.n)

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

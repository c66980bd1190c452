"""Following a job: a bar once it turns out to be slow, and stopping it from another thread."""

import sys
from collections.abc import Callable
from contextvars import ContextVar
from time import monotonic
from typing import Any, Self

# Ctrl-C reaches only the main thread. A job on another one learns of it by asking this.
is_abandoned: ContextVar[Callable[[], bool]] = ContextVar("is_abandoned", default=lambda: False)


class Abandoned(BaseException):
    """Unwinds a job whose result nobody awaits. Like Ctrl-C, it passes `except Exception`."""


def stop_if_abandoned(share: float = 0.0) -> None:
    """Also serves as the core's callback, where there is no bar to show."""
    if is_abandoned.get()():
        raise Abandoned


class Progress:
    """Call it with the share of the work done. `show=None` waits a second, and for a viewer."""

    def __init__(self, show: bool | None, title: str) -> None:
        self._show, self._title, self._start = show, title, monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        self(0.0)
        return self

    def __call__(self, share: float) -> None:
        stop_if_abandoned()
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

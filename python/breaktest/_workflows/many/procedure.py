"""A test with its options, ready to run on one input after another."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from breaktest._base import checks
from breaktest._base.errors import InputError, suggest
from breaktest._base.progress import stop_if_abandoned
from breaktest._data.containers import detached
from breaktest._data.table import Column
from breaktest._procedures import load_procedure

TESTS = ("detect", "short_panel", "long_panel", "regression", "autoregression")


@dataclass(frozen=True)
class Input:
    """The arguments that bring one data set to a test, or why there are none."""

    arguments: tuple[Any, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    error: str | None = None


@dataclass(frozen=True)
class Procedure:
    function: Callable[..., Any]
    options: Mapping[str, Any]
    parameters: frozenset[str]
    takes_any_option: bool

    @classmethod
    def of(cls, test: Any, options: Mapping[str, Any]) -> "Procedure":
        """`test` is a function, a `functools.partial` of one, or the name of one of ours."""
        if isinstance(test, partial) and not test.args:
            return cls.of(test.func, {**test.keywords, **options})
        if not callable(test):
            name = test.replace("-", "_").removesuffix("_test") if isinstance(test, str) else test
            name = checks.choice("test", name, TESTS)
            test = load_procedure(name if name == "detect" else f"{name}_test")
        parameters = inspect.signature(test).parameters
        takes_any = any(each.kind == each.VAR_KEYWORD for each in parameters.values())
        return cls(test, dict(options), frozenset(parameters), takes_any)

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def takes(self, option: str) -> bool:
        return self.takes_any_option or option in self.parameters

    def without(self, *names: str) -> "Procedure":
        return replace(self, options={k: v for k, v in self.options.items() if k not in names})

    def portable(self, given: Input) -> Input:
        """The input as an executor may take it. A user's own test gets what the user passed."""
        if not getattr(self.function, "__module__", "").startswith("breaktest."):
            return given
        try:
            return replace(
                given,
                arguments=tuple(map(_detach, given.arguments)),
                options=detached(given.options),
            )
        except InputError as error:
            return Input((), error=str(error))

    def with_portable_options(self) -> "Procedure":
        shared = self.portable(Input(tuple(self.options.values())))
        if shared.error:
            raise InputError(shared.error)
        return replace(self, options=dict(zip(self.options, shared.arguments, strict=True)))

    def check_options(self) -> None:
        for option in self.options:
            if not self.takes(option):
                raise InputError(
                    f"{option}= is not an option of {self.name}."
                    + (suggest(option, self.parameters) or " Remove it.")
                )

    def as_input(self, data: Any) -> Input:
        if isinstance(data, Input):
            return data
        if isinstance(data, tuple) and len(data) == 2 and "x" in self.parameters:
            return Input(data)
        return Input((data,))

    def run(self, given: Input, **shared: Any) -> Any:
        stop_if_abandoned()
        if given.error is not None:
            raise InputError(given.error)
        shared |= {"workers": 1, "progress": False}
        taken = {name: value for name, value in shared.items() if self.takes(name)}
        return self.function(*given.arguments, **{**taken, **self.options, **given.options})


def _detach(data: Any) -> Any:
    """Also inside a list of series. Lists of plain numbers, which may be long, are not walked."""
    if type(data) in (list, tuple) and not all(map(np.isscalar, data[:1] + data[-1:])):
        items = map(_detach, data)
        return type(data)(each.values if isinstance(each, Column) else each for each in items)
    return detached(data)


def derive_seed(*parts: object) -> int:
    """A seed that depends on what a job is, and not on where or when it runs."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=6).digest())

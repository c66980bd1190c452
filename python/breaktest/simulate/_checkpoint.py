"""The finished parts of a study: JSON lines that are only ever appended."""

import hashlib
import inspect
import json
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from breaktest._base.errors import InputError

FORMAT, FORMAT_VERSION = "breaktest.study", 1


def identity(value: Any) -> Any:
    """What tells one model, test or option from another, in any process."""
    if isinstance(value, partial):
        return identity([value.func, value.args, value.keywords])
    if isinstance(value, dict):
        return sorted((str(key), identity(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return [identity(item) for item in value]
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(repr(value.tolist()).encode()).hexdigest()]
    if inspect.isfunction(value):
        if value.__module__.startswith("breaktest."):
            return value.__name__
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        held = [each for each in held if not callable(each)]
        with suppress(OSError):
            return identity([inspect.getsource(value), value.__defaults__, held])
        constants = [each for each in value.__code__.co_consts if not inspect.iscode(each)]
        return identity([value.__code__.co_code, value.__code__.co_names, constants, held])
    if isinstance(value, np.generic):
        value = value.item()
    return repr(int(value) if isinstance(value, float) and value.is_integer() else value)


class Checkpoint:
    """Each line has a key made from all that decides it, so no line is used for another study."""

    def __init__(self, path: Any, seed: int) -> None:
        """A file that exists brings its own `seed`."""
        self._path = None if path is None else Path(path).expanduser()
        self.seed = seed
        self.parts: dict[str, list[list[Any]]] = {}
        if self._path is None:
            return
        try:
            lines = self._path.read_bytes().splitlines() if self._path.exists() else []
            if lines:
                self._load(lines)
            else:
                header = {"format": FORMAT, "format_version": FORMAT_VERSION, "seed": seed}
                self._path.write_text(json.dumps(header), encoding="utf-8")
        except OSError as error:
            raise InputError(
                f"The checkpoint {path} cannot be used: {error.strerror}. Choose another place."
            ) from error

    def _load(self, lines: list[bytes]) -> None:
        header = None
        with suppress(ValueError):
            header = json.loads(lines[0])
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(f"{self._path} is not a study's checkpoint. Name a new file.")
        if header["format_version"] > FORMAT_VERSION:
            raise InputError("This checkpoint is from a newer breaktest. Upgrade to resume it.")
        self.seed = header["seed"]
        for line in lines[1:]:
            with suppress(ValueError):  # a line that an interruption cut short is run again
                part = json.loads(line)
                self.parts[part["key"]] = part["runs"]

    def add(self, key: str, test: str, runs: list[list[Any]]) -> None:
        self.parts[key] = runs
        if self._path is not None:
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"key": key, "test": test, "runs": runs}))

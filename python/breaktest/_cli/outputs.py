"""Output files, written whole or not at all, and never over the input."""

import os
import secrets
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from breaktest._base.errors import InputError


def check_targets(targets: Mapping[str, str], source: str) -> None:
    """Before the work starts, so that none is wasted."""
    paths = {option: Path(os.path.realpath(name)) for option, name in targets.items()}
    if len(set(paths.values())) < len(paths):
        raise InputError(f"{' and '.join(targets)} name the same file. Give each its own.")
    for option, path in paths.items():
        if not os.path.isdir(path.parent):
            raise InputError(f"The folder of {targets[option]} does not exist. Create it first.")
        if os.path.exists(path) and not path.is_file():
            raise InputError(f"{targets[option]} is not a file. Give {option} a file name.")
        if _is_input(path, source):
            raise InputError(f"{option} would overwrite the input. Give it another name.")


def _is_input(path: Path, source: str) -> bool:
    with suppress(OSError, ValueError):
        given = os.fstat(sys.stdin.fileno()) if source == "-" else Path(source).expanduser().stat()
        return os.path.samestat(path.stat(), given)
    return False


def write_whole(contents: Mapping[str, bytes]) -> None:
    paths = {name: Path(os.path.realpath(name)) for name in contents}
    drafts: dict[str, Path] = {}
    name = ""
    try:
        for name, path in paths.items():
            drafts[name] = path.with_name(f".breaktest-{secrets.token_hex(6)}")
            drafts[name].write_bytes(contents[name])
            # Windows could only copy the read-only flag, and then not delete the draft.
            if path.exists() and sys.platform != "win32":
                drafts[name].chmod(path.stat().st_mode)
        for name, path in paths.items():
            drafts[name].replace(path)
    except OSError as error:
        remedy = "Choose another place."
        if sys.platform == "win32" and isinstance(error, PermissionError):
            remedy = "Close it if another program has it open, or choose another place."
        raise InputError(f"{name} cannot be written: {error.strerror}. {remedy}") from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()

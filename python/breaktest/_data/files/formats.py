"""What a file holds, told by its content: text, workbooks and ready frames."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

import polars as pl

from breaktest._base.errors import InputError, first_few

from .archives import GZIP_MARK, ZIP_MARKS, Unpacker
from .records import json_frames
from .source import check_cells, is_text
from .statistical import find_package, read_dataset

MAX_ARCHIVE_DEPTH = 3

_OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OFFICE_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_DOCUMENT = re.compile(rb"(\xef\xbb\xbf)?\s*(%PDF-|\{\\rtf|<\?xml|<!doctype|<html)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Member:
    name: str | None
    """Its path in an archive, or its key in a JSON file of several tables."""
    kind: Literal["text", "workbook", "frame"]
    data: bytes = b""
    frame: pl.DataFrame | None = None


def members(data: bytes, notes: list[str] | None = None) -> list[Member]:
    """One or more, in the file's order. `notes` is told what was skipped or assumed."""
    search = _Search(Unpacker(len(data)), [] if notes is None else notes)
    found = list(search.open(data, None, 0))
    skipped = first_few(map(repr, search.skipped), len(search.skipped))
    if not found:
        raise InputError(
            f"The archive holds no table{', only ' + skipped if skipped else ''}. "
            "Give a file of text, a workbook or a dataset."
        )
    if skipped:
        search.notes.append(f"Skipped what is not a table in the archive: {skipped}.")
    return found


class _Search:
    def __init__(self, unpacker: Unpacker, notes: list[str]) -> None:
        self.unpacker, self.notes = unpacker, notes
        self.skipped: list[str] = []

    def open(self, data: bytes, name: str | None, depth: int) -> Iterator[Member]:
        if data.startswith(GZIP_MARK):
            _check_depth(depth)
            yield from self.open(self.unpacker.gunzip(data), name, depth + 1)
        elif data.startswith(ZIP_MARKS):
            yield from self._open_zip(data, name, depth)
        elif data.startswith(_OLD_WORKBOOK_MARK):
            # Old Word files and thumbnail caches share the mark, but lack a workbook's stream.
            if name is None or any(s.encode("utf-16-le") in data for s in ("Workbook", "Book\0")):
                yield Member(name, "workbook", data)
            else:
                self.skipped.append(name)
        elif data.startswith(b"PAR1") and not is_text(data):
            yield Member(name, "frame", frame=_read_parquet(data))
        elif package := find_package(data):
            yield Member(name, "frame", frame=read_dataset(data, package, self.notes))
        elif name is not None and (not data or not is_text(data) or _DOCUMENT.match(data)):
            self.skipped.append(name)
        elif (frames := json_frames(data, self.notes)) is None:
            yield Member(name, "text", data)
        elif frames:
            for key, frame in frames:
                yield Member(_inside(name, key) if len(frames) > 1 else name, "frame", frame=frame)
        elif name is not None:
            self.skipped.append(name)
        else:
            raise InputError(
                "The JSON holds no table. Give a list of records, or a list for each column."
            )

    def _open_zip(self, data: bytes, name: str | None, depth: int) -> Iterator[Member]:
        paths = self.unpacker.zip_paths(data)
        is_office = not _OFFICE_PARTS.isdisjoint(paths)
        is_writing = "content.xml" in paths and b"opendocument.text" in data[:100]
        if "xl/workbook.xml" in paths or (
            is_office and not is_writing and not _WORKBOOK_PARTS.isdisjoint(paths)
        ):
            self.unpacker.measure_zip(data)
            yield Member(name, "workbook", data)
        elif is_office:
            self.skipped.append(name or "a document")
        else:
            _check_depth(depth)
            for path, content in self.unpacker.unzip(data, _is_content):
                yield from self.open(content, _inside(name, path), depth + 1)


def _is_content(path: str) -> bool:
    """Not a folder, nor what macOS adds to an archive."""
    parts = PurePosixPath(path).parts
    is_added = any(part in ("__MACOSX", ".DS_Store") or part.startswith("._") for part in parts)
    return not (is_added or path.endswith("/"))


def _inside(outer: str | None, inner: str) -> str:
    return f"{outer}/{inner}" if outer else inner


def _check_depth(depth: int) -> None:
    if depth >= MAX_ARCHIVE_DEPTH:
        raise InputError(
            f"The file has archives within archives, past the limit of {MAX_ARCHIVE_DEPTH} levels. "
            "Unpack it, and give the table itself."
        )


def _read_parquet(data: bytes) -> pl.DataFrame:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        check_cells(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        return scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError("The Parquet file is damaged or cut short. Export it again.") from error

"""gzip and zip, unpacked in memory and within a limit."""

import copy
import gzip
import io
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from breaktest._base.errors import InputError

from . import source

GZIP_MARK = b"\x1f\x8b"
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
MAX_FILES = 10_000
# Chosen by judgement: tables shrink 3 to 50 times, and a run of one byte 1,000 times.
MAX_RATIO = 200
ALWAYS_ALLOWED = 100_000_000
_KEPT_UNMEASURED = 1 << 25
_PIECE = 1 << 20
_DAMAGE = (BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError, OverflowError)


class Unpacker:
    """Counts the bytes that really come out of a file and of the archives within it."""

    def __init__(self, packed_size: int) -> None:
        self._limit = _limit(packed_size)
        self._bytes = self._files = 0

    def gunzip(self, data: bytes) -> bytes:
        packed = io.BytesIO(data)

        def opener() -> Any:
            packed.seek(0)
            return gzip.GzipFile(fileobj=packed)

        with _reporting_damage():
            return self._read([opener], packed)[0]

    def zip_paths(self, data: bytes) -> list[str]:
        with _reporting_damage():
            return ZipFile(io.BytesIO(data)).namelist()

    def unzip(self, data: bytes, is_wanted: Callable[[str], bool]) -> list[tuple[str, bytes]]:
        with _reporting_damage():
            archive = ZipFile(packed := io.BytesIO(data))
            entries = [entry for entry in archive.infolist() if is_wanted(entry.filename)]
            contents = self._read(self._openers(archive, entries), packed)
        return [(entry.filename, content) for entry, content in zip(entries, contents, strict=True)]

    def measure_zip(self, data: bytes) -> None:
        """For a workbook, whose parts another library unpacks."""
        with _reporting_damage():
            archive = ZipFile(packed := io.BytesIO(data))
            for opener in self._openers(archive, archive.infolist()):
                for _ in self._pieces(opener, packed):
                    pass

    def _openers(self, archive: ZipFile, entries: list[ZipInfo]) -> list[Callable[[], Any]]:
        self._files += len(entries)
        if self._files > MAX_FILES:
            raise InputError(
                f"The archive is above the limit of {MAX_FILES:,} files. "
                "Unpack it, and give the table itself."
            )
        _check(self._bytes + sum(entry.file_size for entry in entries), self._limit)
        return [partial(_open_entry, archive, entry) for entry in entries]

    def _read(self, openers: list[Callable[[], Any]], packed: io.BytesIO) -> list[bytes]:
        """Large contents are measured first and unpacked again, so a refusal holds little."""
        kept: list[list[bytes]] = []
        for opener in openers:
            kept.append([])
            for piece in self._pieces(opener, packed):
                if self._bytes <= _KEPT_UNMEASURED:
                    kept[-1].append(piece)
        if self._bytes <= _KEPT_UNMEASURED:
            return [b"".join(pieces) for pieces in kept]
        return [opener().read() for opener in openers]

    def _pieces(self, opener: Callable[[], Any], packed: io.BytesIO) -> Iterator[bytes]:
        with opener() as stream:
            start, before = packed.tell(), self._bytes
            while piece := stream.read(_PIECE):
                self._bytes += len(piece)
                _check(self._bytes, self._limit)
                _check(self._bytes - before, _limit(packed.tell() - start))  # stops a bomb early
                yield piece


def _limit(packed_size: int) -> int:
    return min(source.MAX_BYTES, max(ALWAYS_ALLOWED, MAX_RATIO * packed_size))


def _check(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"The file unpacks past the limit of {limit:,} bytes for data of its packed size. "
            "If you trust it, unpack it and give the table itself, or export a part."
        )


def _open_entry(archive: ZipFile, entry: ZipInfo) -> Any:
    if entry.flag_bits & 1:
        raise InputError(
            f"{entry.filename!r} in the archive is encrypted. Unpack it with its password."
        )
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # zipfile bounds no other's output
        raise InputError(
            f"{entry.filename!r} in the archive is packed by a method other than deflate. "
            "Unpack it, and give the table itself."
        )
    unbounded = copy.copy(entry)
    unbounded.file_size = 1 << 62  # zipfile would stop at the declared size, which may be false
    return archive.open(unbounded)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, NotImplementedError) as error:
        raise InputError(
            "The archive or workbook is damaged or cut short. Download or save it again."
        ) from error

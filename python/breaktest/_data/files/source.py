"""A file's bytes, within the limits, and its text in UTF-8."""

import codecs
import os
import re
from typing import Any

from breaktest._base.errors import InputError, import_extra

MAX_BYTES = 2_000_000_000
MAX_CELLS = 200_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "mac_roman",
    "cp850",
    "cp932",
    "gbk",
    "cp949",
]


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file is above the limit of {MAX_BYTES:,} bytes. Export a part of it."
        )


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"The table has {rows:,} rows and {columns:,} columns, above the limit of "
            f"{MAX_CELLS:,} cells. Export the part that you need."
        )


def read_bytes(source: Any) -> bytes:
    if hasattr(source, "read"):
        return _read_stream(source)
    try:
        with open(os.path.expanduser(os.fspath(source)), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_bytes(size)
            return file.read() if size else _read_stream(file)  # a pipe reports no size
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}. Check the path.") from error
    except TypeError as error:
        raise InputError("read_table takes a path or an open file.") from error


def _read_stream(stream: Any) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(1 << 24):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        check_bytes(size := size + len(piece))
    return b"".join(pieces)


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = encoding or _find_encoding(data, notes)
    try:
        if encoding != "utf-8" or not data.isascii():
            data = data.decode(encoding).lstrip("\ufeff").encode()
    except LookupError as error:
        raise InputError(f'encoding={encoding!r} is unknown. Try encoding="cp1252".') from error
    except UnicodeError as error:
        raise InputError(f"The file is not {encoding} text. Give its encoding=.") from error
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data or re.search(rb"[\x01-\x08]", data[:4096]):
        raise InputError(
            "The file is not text, a workbook, Parquet, Stata, SPSS or SAS, nor a zip or gzip of "
            "them. Unpack it, or save it as one of those."
        )
    return data


def is_text(data: bytes) -> bool:
    start = data[:4096].rstrip(b"\x00\x1a")
    return bool(_unicode_form(data)) or not re.search(rb"[\x00-\x08]", start)


def _unicode_form(data: bytes) -> str | None:
    """From a byte order mark, or from the zeros of UTF-16."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) < len(start) // 20 + 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _find_encoding(data: bytes, notes: list[str]) -> str:
    if encoding := _unicode_form(data):
        return encoding
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError as error:
        text = data.decode(errors="replace")
        if (bad := text.count("\ufffd")) * 5 < sum(not c.isascii() for c in text[:1_000_000]) - bad:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"The file is UTF-8 but for a stray byte in line {line:,}. "
                "Correct it, or give encoding=."
            ) from error
        encoding = _guess_code_page(data)
        notes.append(f"The file was read as {encoding}. If names look wrong, give encoding=.")
        return encoding
    return "utf-8"


def _guess_code_page(data: bytes) -> str:
    """Western text has lone accents and signs, from which no detector can tell the code page."""
    sample = data[:1_000_000]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) and sum(map(len, runs)) <= 1.5 * len(runs):
        return "cp1252"
    words = b" ".join(
        set(re.findall(rb"(?<![\x40-\xff])[\x40-\x7e]*[\x80-\xff][\x40-\xff]*", sample))
    )
    best = (
        import_extra("charset_normalizer", "cli").from_bytes(words, cp_isolation=_CODE_PAGES).best()
    )
    return best.encoding if best else "latin-1"

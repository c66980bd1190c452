"""Archives, JSON and the statistical packages' files, told by their content."""

import datetime as dt
import gzip
import io
import json
import struct
import sys
import tracemalloc
import zipfile
import zlib

import pandas as pd
import polars as pl
import pyreadstat
import pytest
from breaktest import InputError
from breaktest._data.files import archives
from breaktest._data.files.formats import members
from fuzzing import zipped

CSV = b"year,v\n2001,1.5\n2002,2\n2003,4\n"
COLUMNS = {"year": [2001, 2002, 2003], "v": [1.5, None, 4]}
RECORDS = pl.DataFrame(COLUMNS, strict=False).to_dicts()
ROWS = [list(record.values()) for record in RECORDS]


def columns_of(data, notes=None):
    (member,) = members(data if isinstance(data, bytes) else json.dumps(data).encode(), notes)
    return member.frame.to_dict(as_series=False)


def test_an_archive_gives_its_tables_in_order():
    book, parquet, notes = io.BytesIO(), io.BytesIO(), []
    pl.read_csv(CSV).write_excel(book)
    pl.read_csv(CSV).write_parquet(parquet)
    files = {
        "z.csv": CSV,
        "folder/": b"",
        "__MACOSX/._z.csv": b"\0\5\26\7",
        "logo.png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        "guide.pdf": b"%PDF-1.4 1 2 3",
        "book": book.getvalue(),
        "inner.zip": zipped({"a.gz": gzip.compress(CSV), "b": parquet.getvalue()}),
        "wide.txt": CSV.decode().encode("utf-16"),
    }
    found = members(zipped(files), notes)
    assert [(member.name, member.kind) for member in found] == [
        ("z.csv", "text"),
        ("book", "workbook"),
        ("inner.zip/a.gz", "text"),
        ("inner.zip/b", "frame"),
        ("wide.txt", "text"),
    ]
    assert found[2].data == CSV
    assert notes == ["Skipped what is not a table in the archive: 'logo.png', 'guide.pdf'."]


def patched(archive, offset, value):
    """Changes a field of the last entry in a zip's directory."""
    at = archive.rindex(b"PK\1\2") + offset
    return archive[:at] + value + archive[at + len(value) :]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(CSV)[:-9], "damaged"),
        (zipped({"a": CSV})[:-9], "damaged"),
        (patched(zipped({"a": CSV}), 16, b"1234"), "damaged"),
        (patched(zipped({"a": CSV}), 8, b"\1"), "encrypted"),
        (zipped({"a": CSV}, zipfile.ZIP_BZIP2), "other than deflate"),
        (zipped({}), "no table"),
        (gzip.compress(gzip.compress(zipped({"a": gzip.compress(CSV)}))), "3 levels"),
        (b"[" * 100_000, "64 levels"),
        (b'{"a":' * 65 + b"1" + b"}" * 65, "64 levels"),
        (b'[{"a":1},\n{"a":', "line 2"),
        (b'{"error": "no such series"}', "no table"),
        (b'{"a":' * 60 + b"1" + b"}" * 60, "no table"),
        (b'{"dataSets": [], "structure": {}}', "as CSV"),
        (b"[[]]", "no table"),
        (b'[["a","b"],[1,2],[3]]', "differ in length"),
        (b'[{"a":"\\ud800"}]', "no character"),
        (b"<stata_dta><header>", "Stata file is damaged"),
        (b"\x1c" + bytes(7) + b"ENCRYPTEDSAV", "encrypted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        members(data)


@pytest.mark.parametrize("part", [None, "a.csv", "xl/workbook.xml"])
def test_a_bomb_is_refused_in_little_memory_whatever_size_it_declares(part):
    if part is None:
        bomb = gzip.compress(bytes(10**7)) * 300
    else:
        bomb = zipped({part: bytes(archives.ALWAYS_ALLOWED + 10**7)})
        bomb = patched(
            patched(bomb, 24, struct.pack("<I", 9)), 16, struct.pack("<I", zlib.crc32(bytes(9)))
        )
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="unpacks past the limit"):
            members(bomb)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_large_contents_are_read_after_they_are_measured(monkeypatch):
    monkeypatch.setattr(archives, "_KEPT_UNMEASURED", len(CSV) + 1)
    found = members(zipped({"a": CSV, "b": gzip.compress(CSV * 2)}))
    assert [member.data for member in found] == [CSV, CSV * 2]


@pytest.mark.parametrize(
    "data",
    [
        RECORDS,
        COLUMNS,
        {"units": "km", "count": 3, "result": {"observations": RECORDS}},
        [{"page": 1, "pages": 1}, RECORDS],
        [list(COLUMNS), *ROWS],
        {"columns": list(COLUMNS), "index": [0, 1, 2], "data": ROWS},
        {name: dict(enumerate(values)) for name, values in COLUMNS.items()},
        dict(enumerate(RECORDS)),
        "\n".join(map(json.dumps, RECORDS)).encode(),
        json.dumps(RECORDS, indent=2).encode("utf-16"),
        gzip.compress(json.dumps(RECORDS).encode()),
    ],
    ids=range(11),
)
def test_forms_of_json_agree(data):
    assert columns_of(data) == COLUMNS


def test_nested_json():
    notes = []
    series = [{"id": {"code": code}, "tags": ["x"], "data": RECORDS} for code in "AB"]
    long = {"id.code": list("AAABBB")} | {name: values * 2 for name, values in COLUMNS.items()}
    assert columns_of({"series": series}, notes) == long
    assert notes == ["Left out the JSON fields that hold lists: 'tags'."]
    by_day = {"rates": {"2020-01-02": {"USD": 1.1}, "2020-01-03": {"USD": 1.2}}}
    assert columns_of(by_day) == {"index": ["2020-01-02", "2020-01-03"], "USD": [1.1, 1.2]}


@pytest.mark.parametrize("values", [[1, 2, None, 4], {"3": 4, "0": 1, "1": 2}])
def test_json_stat(values):
    geo, time = {"index": {"PL": 1, "BE": 0}}, {"index": ["2001", "2002"]}
    dimensions = {"time": {"category": time}, "geo": {"category": geo}}
    assert columns_of({"id": ["geo", "time"], "dimension": dimensions, "value": values}) == {
        "geo": ["BE", "BE", "PL", "PL"],
        "time": ["2001", "2002"] * 2,
        "value": [1, 2, None, 4],
    }


def test_brackets_in_text_are_not_json():
    text = '\\"' + "[" * 99
    assert columns_of([{"a": text}]) == {"a": [text]}
    assert members(b"[Date],[Value]\n2001,2\n")[0].kind == "text"


@pytest.mark.parametrize("writer", ["write_dta", "write_sav", "write_xport"])
def test_statistical_packages(writer, tmp_path):
    days = [dt.date(2020, 1, day) for day in (1, 2, 3)]
    frame = pl.DataFrame({"day": days} | COLUMNS, strict=False)
    getattr(pyreadstat, writer)(frame, tmp_path / "file")
    assert columns_of((tmp_path / "file").read_bytes()) == {"day": days} | COLUMNS


@pytest.mark.parametrize("version", [114, 118])
def test_stata_periods_and_labels(version):
    dates = pd.to_datetime(["1959-10-01", "1980-07-01"])
    frame = pd.DataFrame({"q": dates, "m": dates, "area": pd.Categorical(["North", "South"])})
    file = io.BytesIO()
    frame.to_stata(file, convert_dates={"q": "tq", "m": "tm"}, write_index=False, version=version)
    assert columns_of(file.getvalue()) == {
        "q": ["1959Q4", "1980Q3"],
        "m": ["1959-10", "1980-07"],
        "area": ["North", "South"],
    }


def test_spss_missing_codes_months_and_partial_labels(tmp_path):
    seconds = (dt.date(2020, 3, 1) - dt.date(1582, 10, 14)).total_seconds()
    pyreadstat.write_sav(
        pl.DataFrame({"month": [seconds] * 3, "age": [30.0, 99.0, 90.0]}),
        tmp_path / "file",
        missing_ranges={"age": [99]},
        variable_value_labels={"age": {99: "Refused", 90: "90 or more"}},
        variable_format={"month": "MOYR8"},
    )
    expected = {"month": [dt.date(2020, 3, 1)] * 3, "age": [30, None, 90]}
    assert columns_of((tmp_path / "file").read_bytes()) == expected


def test_a_crash_in_the_library_is_an_input_error(tmp_path, monkeypatch):
    (tmp_path / "pyreadstat.py").write_text("import os; os.kill(os.getpid(), 9)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="SPSS file is damaged"):
        members(b"$FL2@(#)")


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(ImportError, match="'cli' extra"):
        members(b"<stata_dta>")

"""What differs on Windows and macOS, as far as any system can imitate it."""

import csv
import errno
import io
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import breaktest as bt
import pandas as pd
import pytest
from breaktest import _cli
from breaktest._cli import arguments, main, outputs

NAMES = ["Pešta", "東京"]


def pretend_windows(monkeypatch, module):
    """For one module, since libraries would go looking for the rest of Windows."""
    monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))


def windows_stream(monkeypatch, name, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\r\n", write_through=True)
    monkeypatch.setattr(sys, name, stream)
    return stream.buffer


@pytest.fixture
def file(tmp_path, rng):
    path = tmp_path / "data.csv"
    pd.DataFrame(rng.normal(size=(40, 2)), columns=NAMES).to_csv(path, index=False)
    return str(path)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_a_report_prints_in_a_windows_code_page(monkeypatch, file, encoding):
    written = windows_stream(monkeypatch, "stdout", encoding)
    assert main(["detect", file, "--value", "東京", "--seed", "1"]) == 0
    assert rb"\u6771\u4eac" in written.getvalue()


def test_a_redirected_table_keeps_its_names_and_has_no_blank_rows(monkeypatch, file):
    written = windows_stream(monkeypatch, "stdout", "cp1252")
    windows_stream(monkeypatch, "stderr", "cp437")
    assert main(["screen", file, "--seed", "1"]) == 0
    _, *rows = csv.reader(written.getvalue().decode().splitlines())
    assert sorted(row[0] for row in rows) == NAMES


def test_csv_text_survives_a_windows_text_file(tmp_path):
    text = bt.Screening((bt.ScreeningRow("a\rb", 1.5),), {}, ()).to_csv()
    (tmp_path / "table.csv").write_text(text, newline="\r\n")
    with open(tmp_path / "table.csv", newline="") as saved:
        assert [row[:1] for row in csv.reader(saved)] == [["name"], ["a\rb"]]


def test_a_file_held_open_is_named_and_left_whole(monkeypatch, tmp_path):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    held = tmp_path / "held.html"
    held.write_bytes(b"old")
    pretend_windows(monkeypatch, outputs)
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(bt.InputError, match=r"held\.html cannot be written.*Close it"):
        outputs.write_whole({str(held): b"new", str(tmp_path / "other.png"): b"new"})
    assert list(tmp_path.iterdir()) == [held]
    assert held.read_bytes() == b"old"


def test_a_pipe_closed_on_windows_ends_quietly(monkeypatch, file):
    def refuse(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with open(os.devnull, "w") as sink:
        monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=refuse, fileno=sink.fileno))
        pretend_windows(monkeypatch, _cli)
        assert main(["regression", file, "--value", "Pešta"]) == 0


def test_words_are_quoted_for_the_command_prompt(monkeypatch):
    pretend_windows(monkeypatch, arguments)
    words = [r"C:\data\a.csv", "net sales", "R&D"]
    assert list(map(arguments.shell_word, words)) == [words[0], '"net sales"', '"R&D"']


def test_spawned_processes_give_the_same_numbers(monkeypatch, rng):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    series = {name: rng.normal(size=40) for name in NAMES}
    options = {"test": "regression", "n_resamples": 99, "rng": 1}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        spawned = bt.screen(series, executor=pool, **options)
    assert all(row.pvalue for row in spawned.rows)
    assert spawned.to_csv() == bt.screen(series, **options).to_csv()

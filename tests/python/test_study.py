"""simulate.study, and the command that reruns the papers' tables."""

import re
import shutil
import subprocess
import sys
from functools import partial
from importlib import import_module

import breaktest as bt
import numpy as np
import pytest
from breaktest.simulate import regression
from scipy import stats
from support import ROOT

from studies.__main__ import NAMES

study = partial(bt.simulate.study, rng=1)
CHOW = partial(bt.regression_test, statistic="chow", at=20, variance="iid", method="asymptotic")


def test_power_equals_that_of_the_noncentral_f():
    model = partial(regression, 40, regressor=False)
    found = study(CHOW, model, vary={"shift": [0, 0.5, 1]}, runs=800)
    for row in found.rows:
        exact = stats.ncf.sf(stats.f.isf(0.05, 1, 38), 1, 38, 10 * row.setting["shift"] ** 2 + 1e-9)
        assert row.standard_error == pytest.approx(np.sqrt(exact * (1 - exact) / 800), rel=0.2)
        assert abs(row.rate - exact) < 3 * row.standard_error
        assert row.rate == np.mean(row.pvalues <= 0.05)
    assert list(found.to_pandas()["shift"]) == found.to_polars()["shift"].to_list() == [0, 0.5, 1]
    assert found.plot().axes[0].get_xlabel() == "shift"
    assert "Monte Carlo error" in found.summary()


def test_tests_share_data_whatever_the_threads():
    tests = {"sieve": "regression", "wild": partial(bt.regression_test, method="wild")}
    one, two = (study(tests, regression, runs=60, workers=n) for n in (1, 2))
    assert one == two
    assert list(one.rows[0].statistics) == list(one.rows[1].statistics)
    assert len(set(one.rows[0].statistics)) == 60


def test_searches_report_coverage():
    settings = [{"shift": 0}, {"shift": [3, 0], "at": [30, 60]}]
    calm, moved = study(bt.find_breaks, regression, vary=settings, runs=30).rows
    assert calm.coverage is None
    assert (moved.rate, moved.coverage > 0.85) == (1, True)


class Interruptible:
    def __init__(self, limit=None):
        self.calls, self.limit = 0, limit

    def __call__(self, rng):
        self.calls += 1
        if self.calls == self.limit:
            raise KeyboardInterrupt
        return rng.normal(size=40)

    def __repr__(self):
        return "Interruptible"


def test_an_interrupted_study_resumes(tmp_path):
    run = partial(bt.simulate.study, CHOW, runs=100, workers=1, checkpoint=tmp_path / "study.jsonl")
    with pytest.raises(KeyboardInterrupt):
        run(Interruptible(60))
    with (tmp_path / "study.jsonl").open("a") as file:
        file.write('\n{"key": "cut sh')
    resumed = run(model := Interruptible())
    assert model.calls == 50
    assert resumed == run(Interruptible(), checkpoint=None, rng=resumed.settings["seed"])
    run(model, runs=125)
    assert model.calls == 75
    run(model, at=21)
    assert model.calls == 175


def test_another_file_is_never_taken_for_a_checkpoint(tmp_path):
    (tmp_path / "data.csv").write_text("a,b")
    with pytest.raises(bt.InputError, match="not a study's checkpoint"):
        study(CHOW, regression, checkpoint=tmp_path / "data.csv")
    assert (tmp_path / "data.csv").read_text() == "a,b"


def test_refused_runs_are_counted():
    found = study("regression", lambda rng: rng.poisson(0.03, 30), runs=50)
    row = found.rows[0]
    assert row.failures > 0
    assert row.failures + row.runs == 50
    assert "constant" in found.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"shift": 1}}, "a list for each"),
        ({"vary": {"shif": [1]}}, "shif"),
        ({"shift": 1}, "not an option of regression_test"),
        ({"statistic": "f"}, "refused every run"),
        ({"n_resamples": 9}, "never reject"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bt.InputError, match=message):
        study("regression", regression, runs=5, **options)


def test_progress(capsys):
    study(CHOW, regression, runs=30, progress=True)
    assert "Simulating" in capsys.readouterr().err


@pytest.mark.long
def test_the_command_fills_every_table(tmp_path):
    docs = shutil.copytree(ROOT / "docs", tmp_path / "docs", ignore=shutil.ignore_patterns("*.png"))
    pages = {import_module(f"studies.{name}").PAGE for name in NAMES}
    marked = re.compile(r"(<!-- ([\w-]+) -->).*?(<!-- /\2 -->)", re.S)
    for page in pages:
        (docs / page).write_text(marked.sub(r"\1\3", (docs / page).read_text()))
    places = ["--docs", docs, "--checkpoints", tmp_path]
    subprocess.run([sys.executable, "-m", "studies", "--scale", "0", *places], cwd=ROOT, check=True)

    def shape(folder):
        found = (m for page in pages for m in marked.finditer((folder / page).read_text()))
        tables = {m[2]: m[0].count("\n|") for m in found}
        return tables | {"defaults": tables["defaults"] > 0}  # it lists only sizes that stray

    assert shape(docs) == shape(ROOT / "docs")
    assert len(list(docs.glob("calibration/*.png"))) == 3

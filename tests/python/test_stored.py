"""What commit 7cb1474 stored still opens whole, and its seeds give the same results."""

import gzip
import json
import pickle
import shutil

import breaktest as bt
import matplotlib.pyplot as plt
import numpy as np
import pytest
from stored import write
from support import assert_holds

STORED = pickle.loads(gzip.decompress((write.HERE / "objects-1.pickle.gz").read_bytes()))
SEEDED = list(map(json.loads, (write.HERE / "seeded-1.jsonl").read_text().splitlines()))
# Their replicates missed the level in version 1, so their p-values differ: see docs/results.md.
RECALIBRATED = {
    ("short_panel_test", "sup_f", "auto"),
    *(("autoregression_test", name, "auto") for name in ("trimmed", "max", "weighted")),
    *(
        ("long_panel_test", name, method)
        for name in ("whitened_cusum", "standardized_cusum", "cusum")
        for method in ("auto", "sieve")
    ),
}


@pytest.mark.parametrize("index", range(len(STORED["results"])))
def test_results_open_whole(index):
    content, fields, summary = STORED["results"][index]
    result = pickle.loads(content)
    assert_holds(result.to_dict(), fields)
    assert set(summary.replace("×", "x").split()) <= set(result.summary().split())
    assert summary.splitlines()[0] in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result
    figure = result.plot()
    plt.close(figure)
    assert figure.axes[0].lines


def test_partials_of_public_functions_open():
    public = [vars(bt.simulate), vars(bt.datasets), {n: getattr(bt, n) for n in bt.__all__}]
    for name, content in STORED["functions"]:
        assert pickle.loads(content).func in [names.get(name) for names in public]


def test_samples_and_datasets_open():
    sample, fresh = pickle.loads(STORED["sample"]), bt.simulate.regression(20, shift=1, rng=1)
    assert sample.breaks == fresh.breaks
    np.testing.assert_allclose(sample.data, fresh.data, rtol=1e-9)
    np.testing.assert_allclose(sample.x, fresh.x, rtol=1e-9)
    nile = pickle.loads(STORED["dataset"])
    assert nile.credit == bt.datasets.nile().credit
    assert bt.find_breaks("flow", data=nile, time="year", rng=1).breaks[0].last_before == 1898


@pytest.mark.parametrize("index", range(len(STORED["monitors"])))
def test_monitors_resume_to_the_same_alarm(index):
    content, text, alarm = STORED["monitors"][index]
    fresh, update = write.monitors()[index]
    for monitor in pickle.loads(content), bt.Monitor.from_json(text), fresh:
        found = monitor.update(**update)
        assert (found.index, found.label) == (alarm["index"], alarm["label"])
        assert found.process == pytest.approx(alarm["process"], rel=1e-9)
        assert found.boundary == pytest.approx(alarm["boundary"], rel=1e-9)


def test_a_checkpoint_resumes_without_computing(tmp_path):
    class NoWork:
        def submit(self, job):
            raise AssertionError("a stored run was computed again")

    path = shutil.copy(write.HERE / "study-1.jsonl", tmp_path)
    options = write.STUDY | {"workers": None, "executor": NoWork(), "checkpoint": path}
    study = bt.simulate.study(write.STUDY_TESTS, bt.simulate.regression, **options)
    assert_holds(study.to_dict(), STORED["results"][-1][1])


@pytest.mark.parametrize(
    ("family", "options", "expected"),
    SEEDED,
    ids=["-".join(map(str, [family, *options.values()])) for family, options, _ in SEEDED],
)
def test_seeds_give_the_same_figures(family, options, expected):
    found = write.figures(family, options)
    if (family, options.get("statistic"), options.get("method")) in RECALIBRATED:
        found, expected = found[::3], expected[::3]  # the statistic and the date
    assert found == pytest.approx(expected, rel=1e-9, abs=0)

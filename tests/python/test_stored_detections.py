"""What commit c2fde64 detected is still found, and what it stored still opens whole."""

import gzip
import json
import pickle

import breaktest as bt
import matplotlib.pyplot as plt
import pytest
from stored import write_detections as write
from support import assert_holds

STORED = pickle.loads(gzip.decompress((write.HERE / "detections-1.pickle.gz").read_bytes()))
PINNED = list(map(json.loads, (write.HERE / "detected-1.jsonl").read_text().splitlines()))
CALLS = write.calls()


@pytest.mark.parametrize("pinned", PINNED, ids=[row["name"] for row in PINNED])
def test_the_same_breaks_are_found(pinned):
    y, options = CALLS[pinned["name"]]
    found = write.answer(bt.detect(y, **options, rng=1))
    assert found["verdict"] == pinned["verdict"]
    assert found["breaks"] == [[kind, pytest.approx(at, abs=2)] for kind, at in pinned["breaks"]]


@pytest.mark.parametrize("name", STORED)
def test_detections_open_whole(name):
    content, fields, _ = STORED[name]
    result = pickle.loads(content)
    assert_holds(result.to_dict(), fields)
    assert result.summary().splitlines()[0].split()[0] in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result
    figure = result.plot()
    plt.close(figure)
    assert figure.axes[0].lines

"""Writes the detections of format 1 here. It ran on commit c2fde64; never run it on a later one.

The tests also import it, to put the same series to today's code.
"""

import gzip
import json
import pickle
from pathlib import Path

import breaktest as bt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

HERE = Path(__file__).parent
T = np.arange(240)
MONTHS = pd.period_range("2001-01", periods=240, freq="M")
PLAIN = {"background": "independent", "changes": "level", "season": None, "n_resamples": 0}


def calls():
    """By name: the data and the options. RandomState's streams never change."""
    rng = np.random.RandomState(20)

    def noise(n=240):
        return rng.standard_normal(n)

    wave, late = np.sin(T * np.pi / 6), T >= 150
    gaps = np.where(rng.rand(240) < 0.1, np.nan, 0)
    return {
        "nile": (bt.datasets.nile(), {}),
        "noise": (noise(), {}),
        "trend": (0.05 * T + noise(), {}),
        "walk": (noise().cumsum(), {}),
        "wild last value": (noise() + 14 * (T == 239), {}),
        "step": (noise() + 3 * late, {}),
        "step with gaps": (noise() + 3 * late + gaps, {}),
        "step and outlier in a season": (
            pd.Series(50 + 6 * wave + noise() - 5 * late + 20 * (T == 40), MONTHS, name="sales"),
            {},
        ),
        "step in AR(0.5)": (lfilter([1], [1, -0.5], noise()) + 6 * late, {}),
        "step in a walk": (noise().cumsum() + 14 * late, {}),
        "step in growth": (
            pd.Series(100 * np.exp(0.01 * T + 0.2 * wave + 0.03 * noise() - 0.3 * late), MONTHS),
            {},
        ),
        "turn": (0.3 * np.minimum(T, 300 - T) + noise(), {}),
        "spread": (noise() * np.where(late, 4, 1), {}),
        "episode": (noise() + 6 * (late & (T < 170)), {}),
        "counts": (rng.poisson(np.where(late, 9, 3)), {}),
        "yes or no": (rng.rand(240) < np.where(late, 0.8, 0.15), {}),
        "many steps": (np.repeat(rng.uniform(6, 12, 12) * (-1) ** T[:12], 20) + noise(), {}),
        "penalised": (noise() + 3 * late, {"n_resamples": 0}),
        "plain": (noise() + 3 * late, PLAIN),
        "long": (noise(8000) + 2 * (np.arange(8000) // 3000), {}),
        "short panel": (rng.standard_normal((40, 10)) + 2 * (T[:10] >= 6), {}),
        "long panel": (rng.standard_normal((12, 60)) + 1.5 * (T[:60] >= 35), {}),
    }


def answer(found):
    return {"verdict": found.verdict, "breaks": [[b.kind, b.index] for b in found.breaks]}


def write():
    found = {name: bt.detect(y, **options, rng=1) for name, (y, options) in calls().items()}
    rows = (
        {"name": name, **answer(each), "statistic": each.statistic, "pvalue": each.pvalue}
        for name, each in found.items()
    )
    (HERE / "detected-1.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    del found["long"]
    series = {name: calls()[name][0] for name in ("noise", "step", "spread")}
    found["screen"] = bt.screen(series, test="detect", rng=1)
    stored = {name: (pickle.dumps(x), x.to_dict(), x.summary()) for name, x in found.items()}
    (HERE / "detections-1.pickle.gz").write_bytes(gzip.compress(pickle.dumps(stored)))


if __name__ == "__main__":
    write()

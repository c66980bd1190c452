"""The size of the default tests with fixed coefficients, weights or several breaks.

Run `python -m studies.partial_change [samples] [case ...]`; it prints the table of
docs/regressions.md.
"""

import sys
from typing import Any

import breaktest as bt
import numpy as np

N = 120
ERRORS = ("independent", "AR(0.5)", "variance triples")
CASES: dict[str, dict[str, Any]] = {
    "monthly dummies fixed": {"y": "y ~ x + C(month)", "fixed": "month"},
    "intercept fixed": {"y": "y", "x": "x", "fixed": "intercept"},
    "trend fixed": {"y": "y", "x": "t", "fixed": "t"},
    "weights": {"y": "weighted", "x": "x", "weights": "w"},
    "n_breaks=2": {"y": "y", "n_breaks": 2},
    "udmax": {"y": "y", "statistic": "udmax"},
    "wdmax": {"y": "y", "statistic": "wdmax"},
}


def draw(rng: np.random.Generator, errors: str) -> dict[str, Any]:
    t, noise = np.arange(N), rng.normal(size=2 * N)
    for i in range(1, 2 * N) if errors == "AR(0.5)" else ():
        noise[i] += 0.5 * noise[i - 1]
    y = noise[N:] * np.where((t >= N // 2) & (errors == "variance triples"), np.sqrt(3), 1)
    w = rng.lognormal(size=N)
    x = 1 + rng.normal(size=N)
    return {"y": y, "x": x, "t": t, "month": t % 12, "w": w, "weighted": y / np.sqrt(w)}


def size(case: str, errors: str, samples: int) -> float:
    rng, options = np.random.default_rng(0), CASES[case] | {"n_resamples": 99, "workers": 1}
    runs = (bt.regression_test(data=draw(rng, errors), rng=rng, **options) for _ in range(samples))
    return float(np.mean([each.reject for each in runs]))


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    print("| | " + " | ".join(ERRORS) + " |\n" + "| --- " * (len(ERRORS) + 1) + "|")
    for name in sys.argv[2:] or CASES:
        sizes = (f"{size(name, errors, count):.3f}" for errors in ERRORS)
        print(f"| {name} | {' | '.join(sizes)} |", flush=True)

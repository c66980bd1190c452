"""How often find_breaks says "none": of stable series, and of breaks that its limits hide.

Run `python studies/overlooked.py [runs]`.
"""

import sys
from collections import Counter
from collections.abc import Callable

import breaktest as bt
import numpy as np
from scipy.signal import lfilter

Sample = tuple[np.ndarray, np.ndarray]
Draw = Callable[[np.random.Generator], Sample]


def stable(n: int, ar: float = 0.0, df: int | None = None, regressors: int = 0) -> Draw:
    def draw(rng: np.random.Generator) -> Sample:
        shocks = rng.standard_t(df, n + 100) if df else rng.normal(size=n + 100)
        return lfilter([1], [1, -ar], shocks)[100:], rng.normal(size=(n, regressors))

    return draw


def shifted(path: np.ndarray, of_slope: bool = False) -> Draw:
    def draw(rng: np.random.Generator) -> Sample:
        x = rng.normal(size=(len(path), int(of_slope)))
        return rng.normal(size=len(path)) + path * (x[:, 0] if of_slope else 1), x

    return draw


TIME = np.arange(1000)
STABLE = {
    f"n={n} {options}": stable(n, **options)
    for n in (40, 140, 1000)
    for options in ({}, {"ar": 0.5}, {"ar": 0.9}, {"df": 3}, {"ar": 0.5, "regressors": 2})
}
HIDDEN = {
    "stripes": shifted(4.0 * (TIME // 100 % 2)),
    "teeth": shifted(2.5 * (TIME[:140] // 10 % 2)),
    "episode": shifted(3.0 * (abs(TIME - 500) < 5)),
    "late break": shifted(3.0 * (TIME >= 992)),
    "stripes of a slope": shifted(2.0 * (TIME // 50 % 2), of_slope=True),
    "episode of a slope": shifted(4.0 * (abs(TIME - 500) < 10), of_slope=True),
}


def main(runs: int) -> None:
    for name, draw in (STABLE | HIDDEN).items():
        verdicts = Counter()
        for seed in range(runs):
            found = bt.find_breaks(*draw(np.random.default_rng(seed)), rng=seed, workers=1)
            verdicts[found.verdict] += 1
        shares = [f"{v} {verdicts[v] / runs:4.0%}" for v in ("none", "unclear", "break")]
        print(f"{name:42}", *shares, sep="  ")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)

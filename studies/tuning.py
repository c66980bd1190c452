"""The scenarios for setting the constants of cpp/src/detect/tuning.hpp (see docs/model.md).

They differ from those of the reported studies in their lengths, parameters and draws.
`python -m studies.tuning [WORD ...]` prints the verdicts on those whose names hold a word.
"""

import argparse
import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import breaktest as bt
import numpy as np

from . import scenarios as s

Draw = Callable[[np.random.Generator], np.ndarray]


def of(n: int, *parts: s.Scenario) -> Draw:
    return lambda rng: s.summed(*parts)(rng, n)


def walk(size: float = 1, shocks: s.Scenario = s.noise) -> s.Scenario:
    return s.scaled(size, s.accumulated(shocks))


def teeth(size: float, width: int) -> s.Scenario:
    return lambda _, n: size * (np.arange(n) // width % 2)


CALM: dict[str, Draw] = {
    "noise 45": of(45, s.noise),
    "noise 150": of(150, s.noise),
    "rise 1.2 in 100": of(100, s.trend(1.2), s.noise),
    "rise 0.7 in 300": of(300, s.trend(0.7), s.noise),
    "rise 2 in 36": of(36, s.trend(2), s.noise),
    "rise 6 in 150": of(150, s.trend(6), s.noise),
    "AR(0.35) 70": of(70, s.arma([0.35])),
    "AR(0.8) 150": of(150, s.arma([0.8])),
    "AR(0.85) and noise 150": of(150, s.scaled(0.5, s.arma([0.85])), s.noise),
    "drift 0.25 in 150": of(150, walk(0.25), s.noise),
    "drift 0.35 in 45": of(45, walk(0.35), s.noise),
    "drift 0.1 in 700": of(700, walk(0.1), s.noise),
    "walk 150": of(150, walk()),
    "walk t(4.5) 45": of(45, walk(1, s.student(4.5))),
    "walk t(4.5) 150": of(150, walk(1, s.student(4.5))),
    "walk t(3.2) 45": of(45, walk(1, s.student(3.2))),
    "walk t(3.2) 150": of(150, walk(1, s.student(3.2))),
    "walk t(3.2) 700": of(700, walk(1, s.student(3.2))),
    "gamma 150": of(150, lambda rng, n: rng.gamma(0.7, size=n) - 0.1),
    "t(2.5) 700": of(700, s.student(2.5)),
    "spikes 150": of(150, s.spikes(0.06, 9), s.noise),
    "GARCH 150": of(150, s.garch(0.12, 0.82)),
    "GARCH 700": of(700, s.garch(0.09, 0.88)),
    "evolving season 150": of(150, s.arma([*[0] * 11, 0.75])),
    "moving total 150": of(150, s.arma(ma=[1] * 6)),
    "cycle 150": of(150, s.arma([1.4, -0.7])),
    "curve 150": of(150, s.scaled(2, s.arch), s.noise),
    "counts 150": of(150, s.counts(1.5)),
    "events 150": of(150, s.events(0.3)),
    "events 45": of(45, s.events(0.25)),
}

CHANGED: dict[str, Draw] = {
    "step 0.6 in 400": of(400, s.step(0.6), s.noise),
    "step 0.9 in 150": of(150, s.step(0.9), s.noise),
    "step 1.6 in 100": of(100, s.step(1.6), s.noise),
    "step 2.5 in 45": of(45, s.step(2.5), s.noise),
    "step 3 in AR(0.4) 100": of(100, s.step(3), s.arma([0.4])),
    "step 2 on a trend 150": of(150, s.step(2), s.trend(5), s.noise),
    "step 7.5 in a walk 150": of(150, s.step(7.5), walk()),
    "step 4 in drift 150": of(150, s.step(4), walk(0.25), s.noise),
    "rise 4 from flat 150": of(150, s.ramp(4, 0.55, 1), s.noise),
    "rise 4 to flat 150": of(150, s.ramp(4, 0, 0.45), s.noise),
    "S-curve 15 in 150": of(150, s.s_curve(15, 0.035), s.noise),
    "spread 2.7 in 180": of(180, lambda rng, n: s.noise(rng, n) * (1 + s.step(1.7)(rng, n))),
    "teeth 2.6 by 9": of(153, teeth(2.6, 9), s.noise),
}


def verdicts(name: str, runs: int) -> str:
    found = []
    for run in range(runs):
        y = (CALM | CHANGED)[name](np.random.default_rng([1, zlib.crc32(name.encode()), run]))
        found.append(bt.detect(y, rng=run, workers=1, progress=False))
    shares = [np.mean([each.verdict == v for each in found]) for v in ("break", "unclear", "none")]
    breaks = np.mean([len(each.breaks) for each in found if each.breaks] or [0])
    return f"{name:26}" + "".join(f"{each:8.3f}" for each in shares) + f"{breaks:8.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.tuning", description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--runs", type=int, default=400)
    given = parser.parse_args()
    names = [name for name in CALM | CHANGED if any(word in name for word in given.words)]
    print(f"{'':26}   break unclear    none  breaks")
    with ProcessPoolExecutor() as executor:
        print(*executor.map(verdicts, names, [given.runs] * len(names)), sep="\n")


if __name__ == "__main__":
    main()

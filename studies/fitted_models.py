"""The size and power of the tests of generalised linear models, and of the end-of-sample test."""

from collections.abc import Callable
from functools import partial
from typing import Any

import breaktest as bt
import numpy as np
import statsmodels.api as sm
from scipy.signal import lfilter
from scipy.special import expit

from benchmarks.pages import table

from .lab import Lab, Sections, share

PAGE = "fitted-models.md"
SIZE_RUNS, POWER_RUNS = 1000, 200
POISSON, BINOMIAL = sm.families.Poisson(), sm.families.Binomial()


def persistent(rng: np.random.Generator, n: int, ar: float, df: float | None = None) -> Any:
    """An autoregression of variance 1, with normal or Student's innovations."""
    shocks = rng.standard_t(df, n + 50) * np.sqrt(1 - 2 / df) if df else rng.normal(size=n + 50)
    return lfilter([np.sqrt(1 - ar**2)], [1, -ar], shocks)[50:]


def counts(rng: np.random.Generator, eta: Any, level: float, mixing: Any = None) -> Any:
    factor = 1 if mixing is None else mixing(rng, len(eta))
    return rng.poisson(level * np.exp(eta) * factor), POISSON


def trials(rng: np.random.Generator, eta: Any) -> Any:
    successes = rng.binomial(20, rng.beta(5 * expit(eta), 5 * expit(-eta)))
    return np.column_stack([successes, 20 - successes]), BINOMIAL


MODELS: dict[str, Callable[..., Any]] = {
    "Poisson, mean 5": partial(counts, level=5),
    "Poisson, mean 0.5": partial(counts, level=0.5),
    "Counts of mean 5, overdispersed by a gamma(2) factor": partial(
        counts, level=5, mixing=lambda rng, n: rng.gamma(2, 0.5, n)
    ),
    "Counts of mean 20, with a lognormal AR(0.5) factor": partial(
        counts, level=20, mixing=lambda rng, n: np.exp(0.4 * persistent(rng, n, 0.5))
    ),
    "Logit": lambda rng, eta: (1.0 * (rng.random(len(eta)) < expit(eta - 1)), BINOMIAL),
    "Beta-binomial, 20 trials": trials,
    "Gamma(2), log link": lambda rng, eta: (
        rng.gamma(2, np.exp(eta)),
        sm.families.Gamma(sm.families.links.Log()),
    ),
}
ERRORS = {"Normal": (0, None), "AR(0.5)": (0.5, None), "AR(0.8)": (0.8, None), "t(3)": (0, 3)}
ENDS = [(100, 1), (100, 5), (100, 10), (100, 20), (250, 10)]


def generalised_rejects(name: str, n: int, change: float, seed: int) -> bool:
    rng = np.random.default_rng([n, seed])
    x = rng.normal(size=n)
    y, family = MODELS[name](rng, x * (0.4 + change * (np.arange(n) >= n // 2)))
    fit = sm.GLM(y, sm.add_constant(x), family).fit()
    # The default method, named so that no time goes on the rivals behind the verdict.
    return bt.regression_test(fit, method="sieve", n_resamples=399, rng=seed, workers=1).reject


def end_rejects(errors: str, n: int, m: int, shift: float, seed: int) -> bool:
    rng = np.random.default_rng([n, m, seed])
    ar, df = ERRORS[errors]
    x = persistent(rng, n + m, ar)
    y = x + persistent(rng, n + m, ar, df) + shift * (np.arange(n + m) >= n)
    return bt.regression_test(y, x, statistic="end_of_sample", at=n).reject


def rate(lab: Lab, runs: int, rejects: Callable[..., bool], *setting: Any) -> str:
    seeds = range(max(round(runs * lab.scale), 2))
    return share(np.mean(list(lab.executor.map(partial(rejects, *setting), seeds))))


def generalised_row(lab: Lab, name: str) -> list[str]:
    sizes = [rate(lab, SIZE_RUNS, generalised_rejects, name, n, 0) for n in (100, 400)]
    return [name, *sizes, rate(lab, POWER_RUNS, generalised_rejects, name, 400, 0.4)]


def end_row(lab: Lab, n: int, m: int) -> list[Any]:
    sizes = [rate(lab, SIZE_RUNS, end_rejects, errors, n, m, 0) for errors in ERRORS]
    return [n, m, *sizes, rate(lab, POWER_RUNS, end_rejects, "Normal", n, m, 2)]


def sections(lab: Lab) -> Sections:
    header = ["Data", "Size, n = 100", "Size, n = 400", "Power, n = 400"]
    yield "generalised", table(header, [generalised_row(lab, name) for name in MODELS])
    header = ["Before", "After", *(f"Size: {name}" for name in ERRORS), "Power"]
    yield "end-of-sample", table(header, [end_row(lab, n, m) for n, m in ENDS])

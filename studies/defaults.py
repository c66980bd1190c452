"""The size of every default in hard settings, and the promises of dating and monitoring."""

import math
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import breaktest as bt
import numpy as np
from matplotlib.figure import Figure

from benchmarks.pages import table

from .lab import Lab, Sections, share

PAGE = "calibration/defaults.md"
RUNS = 4000
LOW, HIGH = 0.03, 0.07
_COMMON = {
    "normal": {},
    "t₃": {"errors": "t3"},
    "skewed": {"errors": "skewed"},
    "counts": {"errors": "counts"},
    "MA(0.5)": {"ma": 0.5},
    "MA(−0.5)": {"ma": -0.5},
    "variance break": {"variance_break": 3},
}
_PANEL = _COMMON | {
    "AR(0.5)": {"ar": 0.5},
    "AR(0.9)": {"ar": 0.9},
    "10 units": {"n_units": 10},
    "5 units": {"n_units": 5},
    "30 periods": {"n_periods": 30},
}
_SERIES = _COMMON | {"GARCH": {"garch": (0.25, 0.25, 0.5)}, "30 observations": {"n": 30}}
_FACTOR = {"factor": "normal", "loadings": (0.5, 1.5)}
SETTINGS = {
    "short_panel": _PANEL
    | {
        "unequal variances": {"spread": 1},
        "factor": _FACTOR,
        "AR(0.6) factor": _FACTOR | {"factor_ar": 0.6},
    },
    "long_panel": _PANEL
    | {
        "a different AR in each unit": {"ar": (0, 0.7)},
        "factor": {"loadings": 1},
        "AR(0.6) factor": {"loadings": 1, "factor_ar": 0.6},
        "AR(0.9) factor": {"loadings": 1, "factor_ar": 0.9},
        "weak AR(0.6) factor": {"loadings": 0.3, "factor_ar": 0.6},
    },
    "regression": _SERIES
    | {
        "AR(0.5)": {"ar": 0.5},
        "AR(0.9)": {"ar": 0.9},
        "AR(0.9), in x too": {"ar": 0.9, "x_ar": 0.9},
        "AR(0.5), 30 observations": {"ar": 0.5, "n": 30},
        "variance that depends on x": {"heteroskedastic": True},
    },
    "autoregression": _SERIES
    | {
        "AR(0.6)": {"before": 0.6},
        "AR(0.9)": {"before": 0.9},
        "AR(0.9), 50 observations": {"before": 0.9, "n": 50},
        "variance break, 50 observations": {"variance_break": 3, "n": 50},
    },
}
_MEAN = partial(bt.simulate.regression, regressor=False)
_WITH_GAPS = {
    "independent": {},
    "t₃": {"errors": "t3"},
    "AR(0.5)": {"ar": 0.5},
    "AR(0.9)": {"ar": 0.9},
    "MA(−0.5)": {"ma": -0.5},
    "factor": {"loadings": 1},
    "AR(0.6) factor": {"loadings": 1, "factor_ar": 0.6},
    "AR(0.5), 30% of the cells lost": {"ar": 0.5, "lost": 0.3},
}


def long_panel_with_gaps(*, lost: float = 0.03, rng: Any = None, **options: Any) -> Any:
    """A unit is as likely to start late, or to end early, as to span all periods. It misses up
    to a third of them that way, and each value is lost with the chance `lost`."""
    generator = np.random.default_rng(rng)
    sample = bt.simulate.long_panel(rng=generator, **options)
    values = np.where(generator.random(sample.data.shape) < lost, np.nan, sample.data)
    for row in values:
        absent = generator.integers(1, len(row) // 3)
        row[[slice(0), slice(absent), slice(-absent, None)][generator.integers(3)]] = np.nan
    return replace(sample, data=values)


def sizes_with_gaps(lab: Lab) -> str:
    test = partial(bt.long_panel_test, missing="available")
    outcomes = lab.run({"": test}, long_panel_with_gaps, list(_WITH_GAPS.values()), RUNS // 2)
    rows = [[name, share(each[""].rate)] for name, each in zip(_WITH_GAPS, outcomes, strict=True)]
    return table(["`long_panel_test` with gaps", f"Size in {RUNS // 2:,} runs"], rows)


def sizes(lab: Lab) -> str:
    figure, outside = Figure(figsize=(10, 7.5), layout="constrained"), []
    for axes, (family, settings) in zip(figure.subplots(2, 2).flat, SETTINGS.items(), strict=True):
        model = getattr(bt.simulate, family)
        outcomes = lab.run({"default": family}, model, list(settings.values()), RUNS)
        rows = [outcome["default"] for outcome in outcomes]
        errors = [1.96 * row.standard_error for row in rows]
        axes.axvspan(LOW, HIGH, color="#dfe9df")
        axes.errorbar([row.rate for row in rows], list(settings), xerr=errors, fmt="o", ms=3)
        axes.set(title=f"{family}_test", xlabel="size at the 5% level", xlim=(0, 0.3))
        axes.invert_yaxis()
        outside += [
            [f"`{family}_test`", name, share(row.rate), f"{row.noted:.0%}"]
            for name, row in zip(settings, rows, strict=True)
            if not LOW <= row.rate <= HIGH
        ]
    count = sum(map(len, SETTINGS.values()))
    return "\n\n".join(
        [
            lab.save(figure, "size.png", "The size of each default in hard settings"),
            f"The size lies within .03–.07 in {count - len(outside)} of these {count} settings. "
            "The others:",
            table(["Test", "Setting", "Size", "Results with a note"], outside),
        ]
    )


def watch(y: np.ndarray, *, statistic: str, alpha: float) -> Any:
    """A monitor in the form of a test: a tenth of the series is its history."""
    monitor = bt.Monitor(y[: len(y) // 10], statistic=statistic, alpha=alpha)
    alarm = monitor.update(y[len(y) // 10 :])
    return SimpleNamespace(breaks=[alarm] if alarm else [], notes=monitor.notes)


def false_findings(lab: Lab) -> str:
    other = {"recursive_cusum": {}, "mosum": {}, "nyblom_hansen": {}, "chow": {"at": 50}}
    searches = {
        "`find_breaks`, n = 100": (bt.find_breaks, _MEAN),
        '`find_breaks` with `criterion="bic"`': (partial(bt.find_breaks, criterion="bic"), _MEAN),
        "`find_panel_breaks`, 50 × 10": (bt.find_panel_breaks, bt.simulate.short_panel),
        "`find_panel_breaks`, 50 × 50": (bt.find_panel_breaks, bt.simulate.long_panel),
    }
    for name in "cusum", "mosum":
        label = f"`Monitor`, `{name}`, 900 values after a history of 100"
        searches[label] = partial(watch, statistic=name), partial(_MEAN, n=1000)
    for name, options in other.items():
        test = partial(bt.regression_test, statistic=name, **options)
        searches[f"`regression_test`, `{name}`"] = test, bt.simulate.regression
    lines = []
    for label, (test, model) in searches.items():
        outcomes = lab.run({"": test}, model, [{}, {"ar": 0.5}], RUNS // 2)
        lines.append([label, *(share(outcome[""].rate) for outcome in outcomes)])
    return table(["Breaks found where there is none", "iid", "AR(0.5)"], lines)


def coverage(lab: Lab) -> str:
    """Shifts are in the errors' own standard deviations."""
    lines = []
    for name, ar in ("iid", 0.0), ("AR(0.5)", 0.5):
        settings = [{"n": 200, "ar": ar, "shift": k / math.sqrt(1 - ar**2)} for k in (1, 2, 4)]
        outcomes = lab.run({"": partial(bt.find_breaks, n_breaks=1)}, _MEAN, settings, RUNS // 2)
        lines.append(
            [f"`find_breaks`, n = 200, {name}", *(share(o[""].coverage) for o in outcomes)]
        )
    return table(["95% intervals that hold the true date", "1σ", "2σ", "4σ"], lines)


def sections(lab: Lab) -> Sections:
    yield "defaults", sizes(lab)
    yield "long_panel_gaps", sizes_with_gaps(lab)
    yield "dating", f"{false_findings(lab)}\n\n{coverage(lab)}"

"""The options of a regression test, checked and resolved."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._numerics import core
from breaktest._numerics.choice import choose
from breaktest._numerics.linear.intervals import ErrorModel
from breaktest._numerics.linear.model import Model
from breaktest._numerics.linear.trimming import check_trim
from breaktest._numerics.statistics import REGRESSION, Regression

VARIANCES = ("ar", "iid", "bartlett", "garch")
_CHECKS: dict[str, Callable[[Any], Any]] = {
    "trim": check_trim,
    "window": lambda value: checks.number("window", value, 0),
    "bandwidth": lambda value: checks.number("bandwidth", value, 1 - 1e-9),
    "order": lambda value: checks.whole("order", value, 0, core.MAX_ORDER),
    "ddof": lambda value: checks.whole("ddof", value, 0),
    "max_breaks": lambda value: checks.whole("max_breaks", value, 1, 1000),
    "n_breaks": lambda value: checks.whole("n_breaks", value, 1, 100),
    "phi": lambda value: checks.number("phi", value, -100, 100),
    "subsamples": lambda value: checks.flag("subsamples", value),
}


@dataclass(frozen=True)
class Options:
    """None marks what does not apply, or what the data have yet to decide."""

    statistic: str = "sup_f"
    method: str = "auto"
    trim: Any = None
    variance: str = "ar"
    bandwidth: Any = None
    order: Any = None
    ddof: Any = None
    scores: bool = False
    max_breaks: Any = None
    phi: Any = None
    subsamples: Any = None
    window: Any = None
    at: Any = None
    n_breaks: Any = None

    @property
    def row(self) -> Regression:
        return REGRESSION.rows[self.statistic]

    @property
    def seeks_several(self) -> bool:
        """Whether this is an F statistic of more than one break."""
        return self.row.basis == "splits" and (
            self.max_breaks is not None or (self.n_breaks or 1) > 1
        )

    @property
    def has_autoregression(self) -> bool:
        return self.variance == "ar" or self.method == "sieve"

    @property
    def error_model(self) -> ErrorModel:
        if self.variance == "bartlett":
            return ErrorModel("bartlett", bandwidth=self.bandwidth)
        if self.variance == "iid":
            return ErrorModel("iid")
        return ErrorModel("ar", self.order if self.variance == "ar" else 0)


def resolve(**given: Any) -> Options:
    """Check the options, and fill in the defaults that do not depend on the data."""
    asked = Options(**given)
    variance = checks.choice("variance", asked.variance, VARIANCES)
    scores = checks.flag("scores", asked.scores)
    row, chosen = choose(REGRESSION, vars(asked) | {"variance": variance, "scores": scores})
    method = "sieve" if chosen["method"] == "auto" else chosen["method"]

    only_with = checks.only_with
    only_with(variance != "garch", 'a variance other than "garch"', scores=scores)
    only_with(variance != "garch", 'a variance other than "garch"', n_breaks=asked.n_breaks)
    only_with(variance == "bartlett", 'variance="bartlett"', bandwidth=asked.bandwidth)
    only_with(variance == "iid", 'variance="iid"', ddof=asked.ddof)
    only_with(row.takes_ddof, "another statistic", ddof=asked.ddof)
    only_with(
        variance == "ar" or method == "sieve", 'variance="ar" or method="sieve"', order=asked.order
    )
    only_with(method == "asymptotic", 'method="asymptotic"', phi=asked.phi)
    if "at" in row.options and asked.at is None:
        raise InputError(f'statistic="{row.name}" needs at=, the last period before the break.')
    applying = [k for k in _CHECKS if k in row.options or not REGRESSION.taking(k)]
    checked = {k: _CHECKS[k](chosen[k]) for k in applying if chosen[k] is not None}
    implied: dict[str, Any] = {"method": method, "subsamples": row.checks_subsamples}
    return Options(**chosen | implied | checked)


def settle(options: Options, model: Model, order: int | None) -> Options:
    """The options with the defaults for this model and the errors' order."""
    n, d = model.n, model.d
    if order is not None and 3 * order > n:
        raise InputError(f"order={order} needs {3 * order} observations. Lower it.")
    window, ddof, bandwidth = options.window, options.ddof, options.bandwidth
    if window is not None:
        count = math.floor(window * n + 1e-9) if window < 1 else window
        window = checks.whole("window (in observations)", count, 2, n - 1)
    if options.variance == "iid" and ddof is None:
        ddof = 0 if options.scores or options.row.basis == "scores" else d
    if options.variance == "bartlett":
        bandwidth = bandwidth or default_bandwidth(n)
    return replace(options, order=order, window=window, ddof=ddof, bandwidth=bandwidth)


def kernel_options(options: Options, model: Model, details: dict[str, Any]) -> dict[str, Any]:
    """Settled options in the terms of the core."""
    chosen = {name: getattr(options, name) for name in ("scores", "max_breaks", "window")}
    factor: float = model.breaking if options.row.per_coefficient else 1
    if options.variance == "garch":
        # It is fitted once; replicates keep its ratio to the sample variance.
        factor *= details["garch"]["variance_ratio"]
        chosen["ddof"] = model.d if options.row.basis == "splits" else 0
    else:
        own = {"iid": "ddof", "bartlett": "bandwidth", "ar": "order"}[options.variance]
        chosen |= {"variance": options.variance, own: getattr(options, own)}
    if "ddof" in chosen:  # the core counts it once for each side, but fixed coefficients are shared
        chosen["ddof"] = max(chosen["ddof"] - model.n_fixed / 2, 0)
    given = {name: value for name, value in chosen.items() if value is not None}
    return {"max_breaks": 1, "variance_factor": factor} | given


def default_bandwidth(n: int) -> int:
    """One more than the lags of Newey and West (1994)."""
    return math.floor(4 * (n / 100) ** (2 / 9)) + 1

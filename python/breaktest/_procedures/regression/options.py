"""The options of a regression test, checked and resolved."""

import math
from dataclasses import dataclass
from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._numerics import core
from breaktest._numerics.linear.trimming import check_trim

F_STATISTICS = ("sup_f", "ave_f", "exp_f")
SUM_STATISTICS = ("cusum", "standardized_cusum", "at_most_m")
STATISTICS = (*F_STATISTICS, *SUM_STATISTICS, "recursive_cusum", "mosum", "nyblom_hansen", "chow")
METHODS = ("auto", "sieve", "wild", "residual", "simulation", "asymptotic")
VARIANCES = ("ar", "iid", "bartlett", "garch")


@dataclass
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

    def __post_init__(self) -> None:
        statistic = self.statistic = checks.choice("statistic", self.statistic, STATISTICS)
        method = checks.choice("method", self.method, METHODS)
        self.method = "sieve" if method == "auto" else method
        variance = self.variance = checks.choice("variance", self.variance, VARIANCES)
        self.scores = checks.flag("scores", self.scores)
        is_m, asymptotic = statistic == "at_most_m", method == "asymptotic"
        normed = asymptotic and statistic in ("standardized_cusum", "at_most_m")

        only_with = checks.only_with
        only_with(statistic in F_STATISTICS, "sup_f, ave_f or exp_f", trim=self.trim)
        only_with(
            statistic in SUM_STATISTICS,
            "cusum, standardized_cusum or at_most_m",
            scores=self.scores,
        )
        only_with(variance != "garch", 'a variance other than "garch"', scores=self.scores)
        only_with(variance == "bartlett", 'variance="bartlett"', bandwidth=self.bandwidth)
        only_with(variance == "iid", 'variance="iid"', ddof=self.ddof)
        only_with(self.has_autoregression, 'variance="ar" or method="sieve"', order=self.order)
        only_with(is_m, 'statistic="at_most_m"', max_breaks=self.max_breaks)
        only_with(normed, "the limit of standardized_cusum or at_most_m", phi=self.phi)
        only_with(statistic == "mosum", 'statistic="mosum"', window=self.window)
        only_with(statistic == "chow", 'statistic="chow"', at=self.at)
        only_with(statistic != "recursive_cusum", "another statistic", ddof=self.ddof)
        if statistic == "chow" and self.at is None:
            raise InputError("The Chow test needs at=, the last period before the break.")
        if (statistic, variance) == ("nyblom_hansen", "garch"):
            raise InputError('nyblom_hansen takes no GARCH variance. Use variance="ar".')
        if is_m and self.scores and asymptotic:
            raise InputError('No limit is known for at_most_m with scores=True. Use method="auto".')

        if statistic in F_STATISTICS:
            self.trim = check_trim(0.15 if self.trim is None else self.trim)
        if statistic == "mosum":
            self.window = checks.number("window", _default(self.window, 0.15), 0)
        if self.bandwidth is not None:
            self.bandwidth = checks.number("bandwidth", self.bandwidth, 1 - 1e-9)
        if self.order is not None:
            self.order = checks.whole("order", self.order, 0, core.MAX_ORDER)
        if self.ddof is not None:
            self.ddof = checks.whole("ddof", self.ddof, 0)
        if is_m:
            self.max_breaks = checks.whole("max_breaks", _default(self.max_breaks, 2), 1, 1000)
        if statistic in ("standardized_cusum", "at_most_m"):
            self.phi = checks.number("phi", _default(self.phi, 1), -100, 100)
        self.subsamples = checks.flag("subsamples", _default(self.subsamples, is_m))

    @property
    def has_autoregression(self) -> bool:
        return self.variance == "ar" or self.method == "sieve"


def default_bandwidth(n: int) -> int:
    return math.floor(4 * (n / 100) ** (2 / 9)) + 1


def _default(value: Any, default: Any) -> Any:
    return default if value is None else value

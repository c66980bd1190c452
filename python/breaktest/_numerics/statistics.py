"""Each family's statistics, a row for each. Checks, messages and flags follow from the rows.

The command line reads this for its help, so it imports neither NumPy nor SciPy.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import SimpleNamespace
from typing import Any, Generic, TypeVar


@dataclass(frozen=True, eq=False, repr=False)
class Statistic:
    name: str
    words: str
    options: Mapping[str, Any] = field(default_factory=dict)
    """The options that only some statistics take, with its defaults for them."""
    limit: tuple[str, Callable[[Any], tuple[Any, ...]]] | None = None
    """A function in `limits`, and its arguments from the facts that the family gives to `law`."""
    refuses: tuple[Mapping[str, Any], ...] = ()
    """Methods, or combinations of options, for which it is not defined."""
    kernel: str = ""
    """Its row in the C++ table, if that has another name."""

    def law(self, **facts: Any) -> Any:
        assert self.limit, "a family refuses the asymptotic method to a row without a limit"
        module, function = self.limit[0].split(".")
        make = getattr(import_module(f"{__package__}.limits.{module}"), function)
        return make(*self.limit[1](SimpleNamespace(**facts)))


Row = TypeVar("Row", bound=Statistic)


class Family(Generic[Row]):
    """The first row is the default statistic."""

    def __init__(self, methods: tuple[str, ...], *rows: Row, simulates_limit: bool = False) -> None:
        self.methods, self.simulates_limit = ("auto", *methods), simulates_limit
        self.rows = {row.name: row for row in rows}

    def taking(self, option: str) -> list[Row]:
        return [row for row in self.rows.values() if option in row.options]


def one_of(names: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


@dataclass(frozen=True, eq=False, repr=False)
class ShortPanel(Statistic):
    allows_common_movement: bool = False


SHORT_PANEL = Family(
    ("panel", "asymptotic"),
    ShortPanel("sup_f", "the largest F"),
    ShortPanel("ratio_max", "R", {"reverse": False}, allows_common_movement=True),
    ShortPanel("ratio_sum", "S", {"reverse": False}, allows_common_movement=True),
    ShortPanel("cusum", "the largest partial sum"),
    simulates_limit=True,
)


@dataclass(frozen=True, eq=False, repr=False)
class LongPanel(Statistic):
    whitens: bool = False
    is_norm: bool = False
    """Not studentized, and a function of the periods' Gram matrix alone."""


BLOCK_METHODS = ("circular", "stationary", "non_overlapping")
_SQUARES = "bridges.sup_of_centred_squares", lambda _: ()
LONG_PANEL = Family(
    ("sieve", *BLOCK_METHODS, "asymptotic"),
    LongPanel("whitened_cusum", "H of whitened units", whitens=True),
    LongPanel("standardized_cusum", "H", {"bandwidth": None}, _SQUARES),
    LongPanel("cusum", "J", is_norm=True),
)


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Statistic):
    basis: str = "splits"
    """What it is made of: F ratios of "splits", sums of "residuals", or sums of "scores"."""
    per_coefficient: bool = False
    """Divided by the number of coefficients."""
    takes_ddof: bool = True
    checks_subsamples: bool = False
    gumbels: int = 0
    """How many of them its normed limit adds up."""
    limit_allows_trend: bool = False
    limit_caveat: tuple[Callable[[Any], bool], str] | None = None
    """For which options the limit is poor, and the note that says so."""


_TRIMMED = {"trim": 0.15}  # Andrews (1993)
_UP_TO_FIVE = _TRIMMED | {"max_breaks": 5}  # Bai and Perron (2003)
REGRESSION = Family(
    ("sieve", "wild", "residual", "simulation", "asymptotic"),
    Regression(
        "sup_f",
        "the largest F",
        _TRIMMED | {"n_breaks": None},
        ("bridges.sup_f", lambda s: (s.d, *s.span)),
    ),
    Regression("ave_f", "the mean F", _TRIMMED, ("quadratic.ave_f", lambda s: (s.d, *s.span))),
    Regression("exp_f", "exponential F", _TRIMMED, ("bridges.exp_f", lambda s: (s.d, *s.span))),
    Regression(
        "udmax",
        "the largest sup-F of 1 to max_breaks breaks",
        _UP_TO_FIVE,
        ("several.udmax", lambda s: s.shape),
        refuses=({"variance": "garch"},),
    ),
    Regression(
        "wdmax",
        "the same, weighted",
        _UP_TO_FIVE,
        ("several.wdmax", lambda s: (*s.shape, s.alpha)),
        refuses=({"variance": "garch"},),
    ),
    Regression(
        "cusum",
        "D",
        {"scores": False},
        ("bridges.sup_norm", lambda s: (s.dimension,)),
        basis="residuals",
    ),
    Regression(
        "standardized_cusum",
        "H",
        {"scores": False, "phi": 1},
        ("extremes.larger_of_two_gumbels", lambda s: s.norming),
        basis="residuals",
        gumbels=1,
    ),
    Regression(
        "at_most_m",
        "M",
        {"scores": False, "max_breaks": 2, "phi": 1},
        ("extremes.sum_of_two_gumbels", lambda s: s.norming),
        refuses=({"scores": True, "method": "asymptotic"},),
        basis="residuals",
        checks_subsamples=True,
        gumbels=2,
        limit_caveat=(
            lambda options: options.max_breaks != 2,
            "The limit of M holds only near max_breaks=2: it rejects too rarely below that, and "
            'far too often above. Use method="auto".',
        ),
    ),
    Regression(
        "recursive_cusum",
        "sums of recursive residuals",
        limit=("fluctuations.recursive_cusum", lambda _: ()),
        basis="residuals",
        takes_ddof=False,
        limit_allows_trend=True,
    ),
    Regression(
        "mosum",
        "moving sums",
        {"window": 0.15},
        ("fluctuations.mosum", lambda s: (s.options.window / s.n,)),
        basis="residuals",
    ),
    Regression(
        "nyblom_hansen",
        "drifting coefficients",
        limit=("quadratic.mean_squared_bridge", lambda s: (s.d + 1,)),
        refuses=({"variance": "garch"},),
        basis="scores",
    ),
    Regression(
        "chow",
        "F at a given date",
        {"at": None},
        ("quadratic.fisher", lambda s: (s.d, s.n - 2 * s.d - s.fixed)),
        kernel="sup_f",
        per_coefficient=True,
        limit_allows_trend=True,
    ),
)


@dataclass(frozen=True, eq=False, repr=False)
class Autoregression(Statistic):
    estimator: str = "max"


# The limits are those of Hušková et al. (2008, theorem 2.1).
AUTOREGRESSION = Family(
    (
        *("wild", "sieve", "asymptotic"),
        *("residual", "residual_modified", "permutation", "pairs", "pairs_simplified"),
    ),
    Autoregression(
        "trimmed",
        "T_n(epsilon)",
        {"trim": 0.1},
        ("bridges.root_of_sup_f", lambda s: (s.d, *s.span)),
        kernel="sup_lm",
    ),
    Autoregression(
        "max",
        "T_n",
        limit=("extremes.darling_erdos", lambda s: (s.n, s.d)),
        refuses=({"method": "residual_modified"},),
        kernel="sup_lm",
    ),
    Autoregression(
        "weighted",
        "T_n(q)",
        {"beta": 0},
        ("bridges.sup_weighted_norm", lambda s: (s.d, s.options.beta)),
        kernel="weighted_lm",
        estimator="weighted",
    ),
)

from collections.abc import Callable
from typing import Any, ClassVar

from ._base.types import Floats, Integers

MAX_RESAMPLES: int
UNBOUNDED: float

class Execution:
    def __init__(
        self, workers: int = 0, progress: Callable[[float], object] | None = None
    ) -> None: ...

class Resampling(Execution):
    def __init__(
        self,
        n_resamples: int,
        seed: int = 0,
        first: int = 0,
        workers: int = 0,
        progress: Callable[[float], object] | None = None,
        draws: Floats | None = None,
    ) -> None: ...

class Observed:
    statistic: float
    dates: Integers
    path: Floats
    candidates: list[int]

def decide(statistic: float, replicates: Floats, alpha: float, /) -> tuple[float, float]: ...
def tie_threshold(statistic: float, /) -> float: ...
def active_isa() -> str: ...
def available_isas() -> list[str]: ...
def available_cpus() -> int: ...

class ShortPanelStatistic:
    __members__: ClassVar[dict[str, ShortPanelStatistic]]

class ShortPanel:
    def __init__(
        self,
        data: Floats,
        statistic: ShortPanelStatistic,
        reverse: bool = False,
        trend: bool = False,
        allow_gaps: bool = False,
        fitted_break: int = 0,
    ) -> None: ...
    def observe(self) -> Observed: ...
    def unit_order(self) -> list[int]: ...
    def bootstrap(self, resampling: Resampling, /) -> Floats: ...
    def widened_bootstrap(self, resampling: Resampling, /) -> Floats: ...
    def simulate(self, factor: Floats, resampling: Resampling, /) -> Floats: ...

class LongPanelOptions:
    def __init__(self, statistic: str, bandwidth: float, order: int, /) -> None: ...

def long_panel_date(data: Floats, /) -> int: ...
def long_panel_observe(data: Floats, options: LongPanelOptions, /) -> Observed: ...
def long_panel_blocks(
    data: Floats, options: LongPanelOptions, scheme: str, length: int, resampling: Resampling, /
) -> Floats: ...
def long_panel_sieve(
    data: Floats,
    options: LongPanelOptions,
    ar: Floats,
    fitted_break: int,
    burn_in: int,
    wild: bool,
    resampling: Resampling,
    /,
) -> Floats: ...

MAX_COEFFICIENTS: int
MAX_DESIGN_SIZE: int
MAX_ORDER: int

class SeriesStatistic:
    __members__: ClassVar[dict[str, SeriesStatistic]]

class SeriesTest:
    def __init__(
        self,
        x: Floats,
        statistic: SeriesStatistic,
        execution: Execution,
        variance: str = "iid",
        first: int = 1,
        last: int = 0,
        ddof: float = -1,
        bandwidth: float = 1,
        order: int = 1,
        variance_factor: float = 1,
        scores: bool = False,
        max_breaks: int = 2,
        weights: Floats = ...,
        window: int = 2,
        breaking: int = 0,
    ) -> None: ...
    def observe(self, y: Floats, execution: Execution, /) -> Observed: ...
    def best_date(self, y: Floats, /) -> int: ...
    def resample(
        self,
        scheme: str,
        innovations: Floats,
        ar: Floats,
        unit_variance: bool,
        resampling: Resampling,
        /,
    ) -> Floats: ...

def resample_pairs(
    scheme: str,
    x: Floats,
    errors: Floats,
    weights: Floats,
    lags: int,
    ridge: float,
    resampling: Resampling,
    /,
) -> Floats: ...
def resample_recursion(
    ar: Floats,
    start: Floats,
    innovations: Floats,
    weights: Floats,
    intercept: bool,
    weighted: bool,
    ddof: int,
    resampling: Resampling,
    /,
) -> Floats: ...
def sup_f_pvalue(x: float, dimension: int, start: float, stop: float, /) -> float: ...
def simulate_partitions(
    dimension: int,
    steps: int,
    min_length: int,
    stride: int,
    weights: Floats,
    resampling: Resampling,
    /,
) -> Floats: ...
def simulate_paths(
    functional: str,
    dimension: int,
    lag: int,
    carry: Floats,
    spread: Floats,
    weight: Floats,
    offset: Floats,
    resampling: Resampling,
    /,
) -> Floats: ...
def several_f(
    residuals: Floats, factors: Floats, variance: str, bandwidth: float, order: int, /
) -> Floats: ...
def resample_several(
    x: Floats,
    breaking: int,
    lengths: tuple[int, int, int],
    factors: Floats,
    variance: str,
    bandwidth: float,
    order: int,
    scheme: str,
    innovations: Floats,
    ar: Floats,
    resampling: Resampling,
    /,
) -> Floats: ...
def best_partial_partitions(
    x: Floats,
    y: Floats,
    breaking: int,
    lengths: tuple[int, int, int],
    max_breaks: int,
    execution: Execution,
    budget: float = ...,
) -> tuple[list[list[int]], bool]: ...
def best_partitions(
    x: Floats,
    y: Floats,
    min_length: int,
    max_breaks: int,
    execution: Execution,
    first_length: int = 0,
    last_length: int = 0,
) -> tuple[list[list[int]], bool]: ...
def rough_partitions(
    x: Floats, y: Floats, min_length: int, thresholds: list[float], execution: Execution, /
) -> list[list[int]]: ...

DETECT_MIN_LENGTH: int
DETECT_MAX_LENGTH: int

class DetectOptions:
    def __init__(
        self,
        execution: Execution,
        times: Floats,
        find_seasons: bool,
        periods: list[float],
        transform: str,
        background: str,
        changes: list[str],
        alpha: float,
        n_resamples: int | None,
        stop_early: bool,
        seed: int,
        days: Floats,
    ) -> None: ...

class DetectedBreak:
    kind: str
    index: int
    before: float
    after: float
    standard_error: float
    level: float
    gain: float
    pvalue: float
    low: int
    high: int
    also_level: bool
    also_slope: bool
    also_spread: bool
    gradual: bool
    size_low: float
    size_high: float
    chance: float
    shape: str
    span_start: int
    span_stop: int
    minor: bool
    level_change: float
    slope_change: float
    spread_change: float

class DetectedSegment:
    start: int
    stop: int
    level: float
    slope: float
    slope_low: float
    slope_high: float

class Detected:
    verdict: str
    chances: dict[str, float]
    detectable: float
    segments: list[DetectedSegment]
    n_ending_outliers: int
    n_recurring: int
    block: int
    pvalue: float
    statistic: float
    breaks: list[DetectedBreak]
    candidates: list[DetectedBreak]
    outliers: list[int]
    background: str
    has_trend: bool
    wanders: bool
    contested: bool
    volatility_clusters: bool
    logs: bool
    counts: bool
    periods: list[float]
    n_closed: int
    n_slight: int
    penalty: float
    noise: float
    n_resamples: int
    def take_components(self) -> tuple[Floats, Floats, Floats]: ...

DETECT_MIN_PERIODS: int
DETECT_MIN_UNIT_LENGTH: int

class PanelBreak:
    kind: str
    source: str
    index: int
    low: int
    high: int
    gain: float
    pvalue: float

class DetectedInPanel:
    pvalue: float
    statistic: float
    n_resamples: int
    breaks: list[PanelBreak]
    candidates: list[PanelBreak]
    outliers: list[int]
    odd_periods: list[int]
    background: str
    has_trend: bool
    wanders: bool
    contested: bool
    n_contrasts: int
    logs: bool
    periods: list[float]
    scales: Floats

def detect_panel(panel: Floats, options: DetectOptions) -> DetectedInPanel: ...
def detect(y: Floats, options: DetectOptions, /) -> Detected: ...
def examine_detect_model(
    y: Floats,
    times: Floats,
    scales: Floats,
    backgrounds: list[dict[str, object]],
    changes: list[tuple[str, int, int]],
    outliers: list[int],
    /,
) -> dict[str, object]: ...
def best_steps(y: Floats, penalty: float, /) -> tuple[list[int], float]: ...

class PanelProducts:
    def __init__(
        self, columns: list[Floats], local: int, stable: int, breaking: int, fixed: int, /
    ) -> None: ...
    def fit(
        self, partitions: list[list[int]], execution: Execution, /
    ) -> tuple[Floats, Floats]: ...
    def by_unit(self, spans: list[tuple[int, int]], /) -> Floats: ...
    def search(
        self,
        first: int,
        inner: int,
        last: int,
        max_breaks: int,
        budget: float,
        execution: Execution,
        /,
    ) -> tuple[list[list[int]], list[bool]]: ...

def flip_panel_scores(
    scores: Floats, spans: list[tuple[int, int]], weights: Floats, resampling: Resampling, /
) -> Floats: ...

class Rival:
    trend: bool
    drift: bool
    n_outliers: int

class Rivals:
    n: int
    block: int
    season: bool
    without_breaks: Rival
    with_breaks: Rival
    share: float
    breaks: list[int]
    log_factor: float
    refitted_gain: float

def weigh_rivals(
    values: Floats,
    refitted: Floats,
    are_found: bool,
    periods: list[float],
    execution: Execution,
    /,
) -> Rivals: ...

DEFAULT_TRIM: float
EXACT_SHARE: float
MOST_LAGS: int
ENOUGH_EXTREMES: int

class SieveTest:
    order: int
    def __init__(
        self,
        q: Floats,
        residuals: Floats,
        first: int,
        last: int,
        has_intercept: bool,
        execution: Execution,
    ) -> None: ...
    def take_observed(self) -> Observed: ...
    def resample(self, resampling: Resampling) -> Floats: ...

def fit_basis(
    x: Floats,
    columns: list[int | None],
    constant: int | None,
    breaking: int,
    weights: Floats,
    y: Floats,
) -> dict[str, Any]: ...
def fit_regimes(
    q: Floats, residuals: Floats, dates: list[int], breaking: int
) -> tuple[list[tuple[Floats, Floats, Floats, bool]], Floats]: ...
def pseudo_inverse(matrix: Floats, least: float) -> tuple[Floats, bool]: ...
def end_of_sample(
    q: Floats, breaking: int, residuals: Floats, whitener: Floats, execution: Execution
) -> tuple[float, Floats]: ...
def largest_shift(residuals: Floats) -> tuple[int, float]: ...
def choose_order(residuals: Floats) -> int: ...
def correct_bias(rows: Floats, n: int, n_means: float) -> Floats: ...
def keep_stationary(rows: Floats, n: int) -> Floats: ...
def fit_sieve(residuals: Floats, order: int, n_means: float) -> Floats: ...
def sieve_for(
    without_break: Floats, n_means: float, with_break: Floats, split_means: float, order: int
) -> tuple[str, Floats, Floats]: ...
def until_enough(statistic: float, most: int, draw: Callable[[int, int], Floats]) -> Floats: ...
def decide_so_far(
    statistic: float, replicates: Floats, most: int, alpha: float
) -> tuple[float, float]: ...

class RegressionFound:
    statistic: float
    pvalue: float
    index: int
    autocorrelation: float
    n_dates: int
    n_resamples: int
    residuals: Floats

def test_each(
    ys: list[Floats],
    xs: list[Floats],
    intercepts: list[bool],
    seeds: list[int],
    most: int,
    execution: Execution,
) -> list[RegressionFound | None]: ...
def detect_each(
    ys: list[Floats], options: list[DetectOptions], execution: Execution
) -> list[Detected | None]: ...

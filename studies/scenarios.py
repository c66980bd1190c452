"""Series without a break, as people have them. Each is a function of a generator and a length.

Unless a scenario says otherwise, what is new in each period has a standard deviation of 1, so that
a step of 2 means the same in all of them.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

Scenario = Callable[[Generator, int], np.ndarray]

RUN_IN = 300  # values dropped so that a recursion forgets its start


def noise(rng: Generator, n: int) -> np.ndarray:
    return rng.normal(size=n)


def student(freedom: float) -> Scenario:
    return lambda rng, n: rng.standard_t(freedom, n) * math.sqrt(1 - 2 / freedom)


def skewed(rng: Generator, n: int) -> np.ndarray:
    return np.exp(noise(rng, n)) / math.sqrt(math.e * (math.e - 1))


def counts(mean: float) -> Scenario:
    return lambda rng, n: rng.poisson(mean, n) / math.sqrt(mean)


def events(chance: float) -> Scenario:
    return lambda rng, n: rng.binomial(1, chance, n) / math.sqrt(chance * (1 - chance))


def spikes(chance: float, size: float) -> Scenario:
    return lambda rng, n: size * rng.binomial(1, chance, n)


def arma(ar: Sequence[float] = (), ma: Sequence[float] = ()) -> Scenario:
    lags = [1, *(-each for each in ar)]
    return lambda rng, n: lfilter([1, *ma], lags, noise(rng, RUN_IN + n))[RUN_IN:]


def garch(news: float, memory: float, shocks: Scenario = noise) -> Scenario:
    def draw(rng: Generator, n: int) -> np.ndarray:
        values, variance = [], 1.0
        for shock in shocks(rng, RUN_IN + n).tolist():
            values.append(shock * math.sqrt(variance))
            variance = 1 - news - memory + news * values[-1] ** 2 + memory * variance
        return np.array(values[RUN_IN:])

    return draw


def trend(rise: float) -> Scenario:
    return lambda _, n: np.linspace(0, rise, n, endpoint=False)


def season(amplitude: float, period: float = 12) -> Scenario:
    return lambda _, n: amplitude * np.sin(math.tau / period * np.arange(n))


def pattern(*values: float) -> Scenario:
    return lambda _, n: np.resize(np.array(values, dtype=float), n)


def step(size: float) -> Scenario:
    """At a random date in the middle three fifths."""
    return lambda rng, n: size * (np.arange(n) >= rng.integers(n // 5, 4 * n // 5))


def ramp(size: float, start: float, stop: float) -> Scenario:
    """Between two shares of the length."""
    return lambda _, n: size * np.clip((np.arange(n) / n - start) / (stop - start), 0, 1)


def s_curve(size: float, width: float) -> Scenario:
    """A logistic rise about the middle, whose scale is a share of the length."""
    return lambda _, n: size / (1 + np.exp((0.5 - np.arange(n) / n) / width))


def summed(*parts: Scenario) -> Scenario:
    return lambda rng, n: np.sum([part(rng, n) for part in parts], axis=0)


def scaled(factor: float, part: Scenario) -> Scenario:
    return lambda rng, n: factor * part(rng, n)


def accumulated(part: Scenario) -> Scenario:
    return lambda rng, n: np.cumsum(part(rng, n))


def growth(rng: Generator, n: int) -> np.ndarray:
    """Sevenfold in all, with a season of 20% and noise of 4%."""
    return 100 * np.exp(summed(trend(2), season(0.2), scaled(0.04, noise))(rng, n))


def arch(_: Generator, n: int) -> np.ndarray:
    """Half a sine wave, which rises by 6 and comes back."""
    return 6 * np.sin(np.linspace(0, math.pi, n))


def decay(_: Generator, n: int) -> np.ndarray:
    return 20 * np.exp(-np.linspace(0, 5, n))


def long_memory(d: float) -> Scenario:
    """Fractionally integrated noise (Hosking 1981)."""

    def draw(rng: Generator, n: int) -> np.ndarray:
        lags = np.arange(1, RUN_IN + n)
        return arma(ma=np.cumprod((lags - 1 + d) / lags).tolist())(rng, n)

    return draw


def shop(rng: Generator, n: int) -> np.ndarray:
    """Hours from a Monday's midnight. Sales peak at midday, and are zero at night and on Sunday."""
    day, hour = np.divmod(np.arange(n), 24)
    is_open = (hour >= 8) & (hour < 20) & (day % 7 < 6)
    return is_open * (20 + 5 * np.sin(math.pi * (hour - 8) / 11) + noise(rng, n))


STABLE: dict[str, Scenario] = {
    "independent": noise,
    "season": summed(season(5), noise),
    "December peak": summed(pattern(*[0] * 11, 10), noise),
    "slight trend": summed(trend(1), noise),
    "trend": summed(trend(3), noise),
    "steep trend": summed(trend(30), noise),
    "outliers": summed(spikes(0.03, 12), noise),
    "skewed": skewed,
    "AR(0.5)": arma([0.5]),
    "AR(0.9)": arma([0.9]),
    "AR(0.9) and noise": summed(scaled(0.44, arma([0.9])), noise),
    "random walk": accumulated(noise),
    "random walk, heavy tails": accumulated(student(5)),
    "drift and noise": summed(scaled(0.3, accumulated(noise)), noise),
    "counts": counts(3),
    "yes or no": events(0.2),
}

HARDER: dict[str, Scenario] = {
    "volatility clusters": garch(0.1, 0.85),
    "growth, with season and noise in proportion": growth,
    "season that evolves": arma([*[0] * 11, 0.8]),
    "12-month moving total": arma(ma=[1] * 11),
}

FURTHER: dict[str, Scenario] = {
    "AR(2), a cycle of 10": arma([1.3, -0.65]),
    "AR(2), a cycle of 30": arma([1.75, -0.8]),
    "MA(0.8)": arma(ma=[0.8]),
    "MA(−0.5)": arma(ma=[-0.5]),
    "3-month moving average": arma(ma=[1, 1]),
    "t₃": student(3),
    "random walk, t₃": accumulated(student(3)),
    "smooth curve": summed(arch, noise),
    "smooth curve, AR(0.5)": summed(scaled(3, arch), arma([0.5])),
    "decay to a floor": summed(decay, noise),
    "long memory, d = 0.4": long_memory(0.4),
    "Pareto claims": lambda rng, n: 1 + rng.pareto(2.5, n),
    "short volatility clusters": garch(0.25, 0.5),
    "long volatility clusters, t₅": garch(0.08, 0.9, student(5)),
    "rare events": counts(0.1),
}

# Each comes with the time between its values, as a NumPy unit.
CALENDAR: dict[str, tuple[str, Scenario]] = {
    "daily, with weekly and yearly seasons": (
        "D",
        summed(pattern(1, 0, 0, 1, 3, 6, -4), season(4, 365.25), arma([0.3])),
    ),
    "weekly, with a yearly season": ("W", summed(season(4, 365.25 / 7), noise)),
    "hourly, closed at night and on Sunday": ("h", shop),
}

MONTHLY = STABLE | HARDER | FURTHER


def dates(n: int, unit: str = "M") -> np.ndarray:
    """From Monday, 1 January 1990."""
    start = np.datetime64("1990-01-01")
    if unit == "W":  # NumPy's own weeks start on a Thursday
        return start + 7 * np.arange(n)
    return start.astype(f"datetime64[{unit}]") + np.arange(n)

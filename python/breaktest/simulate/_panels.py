"""The panel models of the papers."""

import numpy as np

from breaktest._base import checks
from breaktest._base.types import Floats, Seed
from breaktest._data.numbers import check_size

from ._noise import colour, innovations
from ._sample import Sample, break_index

Range = float | tuple[float, float]


def _per_unit(rng: np.random.Generator, value: Range, n_units: int) -> Floats:
    """One number for all units, or a (low, high) range to draw each unit's from."""
    if isinstance(value, tuple | list):
        return rng.uniform(value[0], value[1], n_units)
    return np.full(n_units, float(value))


def _shape(n_units: int, n_periods: int) -> tuple[int, int]:
    shape = checks.whole("n_units", n_units, 1), checks.whole("n_periods", n_periods, 2)
    check_size(shape[0] * shape[1], "The panel")
    return shape


def _shifted(values: Floats, shifts: Floats, at: int | None) -> Sample:
    index = break_index(at, values.shape[1])
    values[: len(shifts), index:] += shifts[:, None]
    return Sample(values, (index,) if shifts.any() else ())


def short_panel(
    n_units: int = 50,
    n_periods: int = 10,
    *,
    shift: Range = 0.0,
    share: float = 1.0,
    at: int | None = None,
    errors: str = "normal",
    ar: float = 0.0,
    ma: float = 0.0,
    garch: tuple[float, float, float] | None = None,
    variance_break: float = 1.0,
    spread: float = 0.0,
    factor: str | None = None,
    factor_ar: float = 0.0,
    loadings: Range = (-0.5, 0.5),
    rng: Seed = None,
) -> Sample:
    """Equation 1 of Peštová and Pešta (2015) or, with a factor, of Maciak et al. (2018).

    Args:
        n_units: The number of rows.
        n_periods: The number of columns.
        shift: The size of the break, or a range to draw it from; the papers use (1, 3).
        share: The share of units that shift.
        at: Periods before the break; by default half of them.
        errors: "normal", "t3", "t5", "skewed", "counts", "laplace" or "cauchy".
        ar: The errors' autoregressive coefficient. They are rescaled to keep their variance.
        ma: Their moving-average coefficient.
        garch: GARCH(1, 1) coefficients; the papers use (1, 0.1, 0.2).
        variance_break: What the errors are multiplied by in the second half.
        spread: The standard deviation of the logarithms of the units' scales.
        factor: The distribution of a common factor, named like `errors`.
        factor_ar: The factor's autoregressive coefficient.
        loadings: The units' loadings on the factor, or their range.
        rng: A seed or a generator.
    """
    generator = np.random.default_rng(rng)
    n_units, n_periods = _shape(n_units, n_periods)
    ar, factor_ar = checks.number("ar", ar, -1, 1), checks.number("factor_ar", factor_ar, -1, 1)
    values = colour(
        innovations(generator, errors, n_units, n_periods), ar, ma, garch, variance_break
    )
    values *= np.sqrt(1 - ar**2) * np.exp(spread * generator.standard_normal((n_units, 1)))
    checks.only_with(factor is not None, "a factor", factor_ar=factor_ar or None)
    if factor is not None:
        common = colour(innovations(generator, factor, 1, n_periods), factor_ar)
        values += np.outer(
            _per_unit(generator, loadings, n_units), common * np.sqrt(1 - factor_ar**2)
        )
    moved = round(checks.number("share", share, -1e-9, 1 + 1e-9) * n_units)
    return _shifted(values, _per_unit(generator, shift, moved), at)


def long_panel(
    n_units: int = 50,
    n_periods: int = 50,
    *,
    shift: Range = 0.0,
    share: float = 1.0,
    at: int | None = None,
    errors: str = "normal",
    ar: Range = 0.0,
    ma: float = 0.0,
    variance_break: float = 1.0,
    loadings: Range = 0.0,
    factor_ar: float = 0.0,
    rng: Seed = None,
) -> Sample:
    """Section 3 of Wegner and Wendler: autoregressions whose innovations share a factor.

    `ar` is the paper's rho and `loadings` its beta; either may be a range to draw each unit's from.
    The paper draws `shift` from (-0.5, 0.5) or (0.1, 0.5). The rest is as in `short_panel`.
    """
    generator = np.random.default_rng(rng)
    n_units, n_periods = _shape(n_units, n_periods)
    shocks = innovations(generator, errors, n_units, n_periods)
    factor = innovations(generator, errors, 1, n_periods)[0]
    factor_ar = checks.number("factor_ar", factor_ar, -1, 1)
    for t in range(1, len(factor) if factor_ar else 0):
        factor[t] = factor_ar * factor[t - 1] + np.sqrt(1 - factor_ar**2) * factor[t]
    shocks += np.outer(_per_unit(generator, loadings, n_units), factor)
    values = colour(shocks, _per_unit(generator, ar, n_units), ma, None, variance_break)
    moved = round(checks.number("share", share, -1e-9, 1 + 1e-9) * n_units)
    return _shifted(values, _per_unit(generator, shift, moved), at)

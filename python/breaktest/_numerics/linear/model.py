"""A regression without a break, in an orthonormal basis."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Integers
from breaktest._data.numbers import EPSILON, varies
from breaktest._data.series import Series
from breaktest._numerics import core

_TRENDING_SHARE = 0.5  # of a straight line, that the regressors explain; chosen by judgement


@dataclass(frozen=True)
class Model:
    """Centring, scaling and QR keep designs such as a year and its square accurate."""

    series: Series
    names: list[str]
    q: Floats
    """Orthonormal columns that span the design."""
    residuals: Floats
    """In units of `scale`."""
    scale: float
    coefficients: Floats
    transform: Floats
    """Turns a change of coefficients on `q` into one of the user's."""
    has_intercept: bool

    @property
    def n(self) -> int:
        return len(self.q)

    @property
    def d(self) -> int:
        return len(self.names)

    @property
    def has_trend(self) -> bool:
        """Whether the regressors account for most of a straight line in time."""
        time = np.arange(self.n) - (self.n - 1) / 2
        return bool(((time @ self.q) ** 2).sum() > _TRENDING_SHARE * (time @ time))


def count_coefficients(series: Series) -> int:
    adds_one = series.intercept and (len(series.y) < 2 or bool(varies(series.x).all()))
    return len(series.names) + adds_one


def check_design_size(n: int, d: int) -> None:
    """Refuse, before anything is fitted, what the core could not factor at every date."""
    if 1 <= d <= core.MAX_COEFFICIENTS and n > (most := core.MAX_DESIGN_SIZE // (d * d + d)):
        raise InputError(
            f"The design is too large: {d} coefficients allow {most:,} "
            f"observations, not {n:,}. Aggregate them, or use fewer regressors or lags."
        )


def fit_model(series: Series) -> Model:
    y_varies, constants = varies(series.y[None])[0], np.flatnonzero(~varies(series.x))
    if not y_varies:
        raise InputError(
            f"{series.name!r} is constant, so there is nothing to test. Check the choice of column."
        )
    names, design, constant = _with_intercept(series, constants)
    d, n = design.shape
    if not 1 <= d <= core.MAX_COEFFICIENTS:
        raise InputError(
            f"The model has {d} coefficients; it needs from 1 to {core.MAX_COEFFICIENTS}. "
            "Change the regressors, or intercept=."
        )
    columns = np.vstack([design, series.y])
    level = np.abs(columns).max(axis=1)
    centre = np.zeros(d + 1)
    if constant is not None:
        centre = columns.sum(axis=1) / n
        centre[constant] = 0
        columns -= centre[:, None]
    scale = np.abs(columns).max(axis=1)
    columns /= scale[:, None]
    # The norm that rounding alone gives a scaled column; it grows with the level removed.
    noise = 4 * EPSILON * np.sqrt(n) * (level / scale + 10)

    packed, reflectors, _, _ = lapack.dgeqrf(columns[:d].T)
    r = np.triu(packed[:d])
    q = lapack.dorgqr(packed, reflectors)[0]
    inverse = _invert(r, names, noise[:d], constant)
    projection = columns[d] @ q
    residuals = columns[d] - q @ projection
    if np.sqrt(residuals @ residuals) <= noise[d] + np.abs(inverse @ projection) @ noise[:d]:
        raise InputError(
            f"The regressors fit {series.name!r} perfectly, so there is nothing left to test. "
            "Check that it is not among them, or made from them."
        )
    transform = inverse * (scale[d] / scale[:d, None])
    offset = np.zeros(d)
    if constant is not None:
        transform[constant] -= centre[:d] @ transform / design[constant, 0]
        offset[constant] = centre[d] / design[constant, 0]
    coefficients = transform @ projection + offset
    return Model(
        series, names, q, residuals, scale[d], coefficients, transform, constant is not None
    )


def _with_intercept(series: Series, constants: Integers) -> tuple[list[str], Floats, int | None]:
    """A constant regressor serves as the intercept."""
    for j in constants:
        if series.x[j, 0] == 0:
            raise InputError(f"The regressor {series.names[j]!r} is constant at zero. Remove it.")
    if len(constants) > 1:
        first, second = (series.names[j] for j in constants[:2])
        raise InputError(f"The regressors {first!r} and {second!r} are both constant. Remove one.")
    if len(constants) or not series.intercept:
        return series.names, series.x, int(constants[0]) if len(constants) else None
    return ["intercept", *series.names], np.vstack([np.ones(len(series.y)), series.x]), 0


def _invert(r: Floats, names: list[str], noise: Floats, constant: int | None) -> Floats:
    inverse = np.zeros_like(r)
    for j in range(len(r)):
        combination = inverse[:j, :j] @ r[:j, j]
        if abs(r[j, j]) <= 10 * (noise[j] + np.abs(combination) @ noise[:j]):
            involved = [names[i] for i in np.flatnonzero(np.abs(combination) > 1e-6)]
            raise InputError(
                f"The regressors {', '.join(map(repr, involved))} and {names[j]!r} are collinear"
                f"{'' if constant is None or len(involved) < 2 else ', given the intercept'}. "
                "Remove one of them."
            )
        inverse[:j, j], inverse[j, j] = -combination / r[j, j], 1 / r[j, j]
    return inverse

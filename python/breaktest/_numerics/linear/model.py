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
    """Orthonormal columns that span the design. The first of them span the part that breaks."""
    residuals: Floats
    """In units of `scale`."""
    scale: float
    coefficients: Floats
    transform: Floats
    """Turns a change of coefficients on `q` into one of the user's."""
    has_intercept: bool
    fixed_names: tuple[str, ...] = ()
    """The coefficients that do not break."""
    fixes_intercept: bool = False

    @property
    def n_fixed(self) -> int:
        return len(self.fixed_names)

    @property
    def breaking(self) -> int:
        return self.d - self.n_fixed

    @property
    def root_weights(self) -> Floats | float:
        """What multiplies each row of the design, and so of `q` and the residuals."""
        return 1.0 if self.series.weights is None else np.sqrt(self.series.weights)

    def n_means(self, n_regimes: int) -> int:
        return 1 if self.fixes_intercept else n_regimes * self.has_intercept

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


def count_breaking(series: Series) -> int:
    return count_coefficients(series) - len(series.fixed.regressors) - series.fixed.intercept


def check_design_size(n: int, d: int) -> None:
    """Refuse, before anything is fitted, what the core could not factor at every date."""
    if 1 <= d <= core.MAX_COEFFICIENTS and n > (most := core.MAX_DESIGN_SIZE // (d * d + d)):
        raise InputError(
            f"The design is too large: {d} coefficients allow {most:,} "
            f"observations, not {n:,}. Aggregate them, or use fewer regressors or lags."
        )


def fit_model(series: Series) -> Model:
    if not varies(series.y[None])[0]:
        raise InputError(
            f"{series.name!r} is constant, so there is nothing to test. Check the choice of column."
        )
    names, design, constant, order = arrange_design(series)
    (d, n), breaking = design.shape, count_breaking(series)
    if not 1 <= d <= core.MAX_COEFFICIENTS:
        raise InputError(
            f"The model has {d} coefficients; it needs from 1 to {core.MAX_COEFFICIENTS}. "
            "Change the regressors, or intercept=."
        )
    columns = np.vstack([design[order] if breaking < d else design, series.y])
    roots = None if series.weights is None else np.sqrt(series.weights)
    level = np.abs(columns if roots is None else columns * roots).max(axis=1)
    centre, place = np.zeros(d + 1), None if constant is None else order.index(constant)
    if place is not None:
        centre = np.average(columns, axis=1, weights=series.weights)
        centre[place] = 0
        if place >= breaking:  # centred, these would carry a break into the fixed intercept
            centre[:breaking] = 0
        columns -= centre[:, None]
    if roots is not None:
        columns *= roots
    scale = np.abs(columns).max(axis=1)
    columns /= scale[:, None]
    # The norm that rounding alone gives a scaled column; it grows with the level removed.
    noise = 4 * EPSILON * np.sqrt(n) * (level / scale + 10)

    packed, reflectors, _, _ = lapack.dgeqrf(columns[:d].T)
    r = np.triu(packed[:d])
    q = lapack.dorgqr(packed, reflectors)[0]
    inverse = _invert(r, [names[j] for j in order], noise[:d], constant)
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
        transform[place] -= centre[:d] @ transform / design[constant, 0]
        offset[constant] = centre[d] / design[constant, 0]
    transform = transform[np.argsort(order)]
    coefficients = transform @ projection + offset
    return Model(
        series,
        names,
        q,
        residuals,
        scale[d],
        coefficients,
        transform,
        constant is not None,
        tuple(names[j] for j in order[breaking:]),
        constant in order[breaking:],
    )


def arrange_design(series: Series) -> tuple[list[str], Floats, int | None, list[int]]:
    """The names and rows of the design; which is constant; and an order with the fixed last."""
    names, design, constant = _with_intercept(series, np.flatnonzero(~varies(series.x)))
    added = len(names) - len(series.names)
    fixed = {j + added for j in series.fixed.regressors}
    if series.fixed.intercept and constant is not None:
        fixed.add(constant)
    return names, design, constant, sorted(range(len(names)), key=fixed.__contains__)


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

"""A regression without a break, in an orthonormal basis."""

from dataclasses import dataclass

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.types import Floats, Integers
from breaktest._data.numbers import varies
from breaktest._data.series import Series
from breaktest._numerics import core

_TRENDING_SHARE = 0.5  # of a straight line, that the regressors explain; chosen by judgement


@dataclass(frozen=True)
class Model:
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
    def is_mean(self) -> bool:
        """Whether it is an unweighted mean and nothing else."""
        return self.d == 1 and self.has_intercept and self.series.weights is None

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
    names, constant, order = _arrange(series)
    d, breaking = len(names), count_breaking(series)
    if not 1 <= d <= core.MAX_COEFFICIENTS:
        raise InputError(
            f"The model has {d} coefficients; it needs from 1 to {core.MAX_COEFFICIENTS}. "
            "Change the regressors, or intercept=."
        )
    added, place = d - len(series.names), None if constant is None else order.index(constant)
    columns = [j - added if j >= added else None for j in order]
    weights = np.empty(0) if series.weights is None else series.weights
    basis = core.fit_basis(series.x.T, columns, place, breaking, weights, series.y)
    if basis["collinear"]:
        *involved, last = (repr(names[order[j]]) for j in basis["collinear"])
        raise InputError(
            f"The regressors {', '.join(involved)} and {last} are collinear"
            f"{'' if constant is None or len(involved) < 2 else ', given the intercept'}. "
            "Remove one of them."
        )
    if basis["is_perfect"]:
        raise InputError(
            f"The regressors fit {series.name!r} perfectly, so there is nothing left to test. "
            "Check that it is not among them, or made from them."
        )
    centre, scale = basis["centres"], basis["scales"]
    transform = basis["inverse"] * (scale[d] / scale[:d, None])
    offset = np.zeros(d)
    if constant is not None:
        height = 1 if added else series.x[constant, 0]
        transform[place] -= centre[:d] @ transform / height
        offset[constant] = centre[d] / height
    transform = transform[np.argsort(order)]
    coefficients = transform @ basis["projection"] + offset
    return Model(
        series,
        names,
        basis["q"],
        basis["residuals"],
        scale[d],
        coefficients,
        transform,
        constant is not None,
        tuple(names[j] for j in order[breaking:]),
        constant in order[breaking:],
    )


def arrange_design(series: Series) -> tuple[list[str], Floats, int | None, list[int]]:
    """The names and rows of the design; which is constant; and an order with the fixed last."""
    names, constant, order = _arrange(series)
    adds_one = len(names) > len(series.names)
    design = np.vstack([np.ones(len(series.y)), series.x]) if adds_one else series.x
    return names, design, constant, order


def _arrange(series: Series) -> tuple[list[str], int | None, list[int]]:
    names, constant = _with_intercept(series, np.flatnonzero(~varies(series.x)))
    added = len(names) - len(series.names)
    fixed = {j + added for j in series.fixed.regressors}
    if series.fixed.intercept and constant is not None:
        fixed.add(constant)
    return names, constant, sorted(range(len(names)), key=fixed.__contains__)


def _with_intercept(series: Series, constants: Integers) -> tuple[list[str], int | None]:
    """A constant regressor serves as the intercept."""
    for j in constants:
        if series.x[j, 0] == 0:
            raise InputError(f"The regressor {series.names[j]!r} is constant at zero. Remove it.")
    if len(constants) > 1:
        first, second = (series.names[j] for j in constants[:2])
        raise InputError(f"The regressors {first!r} and {second!r} are both constant. Remove one.")
    if len(constants) or not series.intercept:
        return series.names, int(constants[0]) if len(constants) else None
    return ["intercept", *series.names], 0

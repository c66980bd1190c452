"""The scores' covariance in each regime, and the dates' confidence intervals (Bai 1997)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from breaktest._base.types import Floats
from breaktest._numerics.limits.argmax import LIKELIHOOD_RATIO_95, argmax_quantile

from .autoregressive import fit_sieve, whiten
from .regimes import Partition

BLOCK = 32_768  # rows at a time, so that a long series needs little memory


@dataclass(frozen=True)
class ErrorModel:
    """What standard errors and intervals allow for."""

    kind: str
    """"iid"; "ar" (of order 0 for unequal variances alone); or "bartlett"."""
    order: int = 0
    bandwidth: float = 1


def score_covariances(partition: Partition, errors: ErrorModel) -> list[Floats]:
    """The covariance of the sum of q e in each regime, with no correction for its coefficients."""
    model = partition.model
    if errors.kind == "ar" and errors.order:
        n_means = model.n_means(len(partition.regimes))
        sieve = fit_sieve(partition.residuals, errors.order, n_means)
        innovations = whiten(partition.residuals[None], sieve[None])[0]
    covariances: list[Floats] = []
    for regime in partition.regimes:
        rows = slice(regime.start, regime.stop)
        q, e = model.q[rows], partition.residuals[rows]
        if errors.kind == "iid":
            covariances.append(regime.gram * (e @ e / len(e)))
            continue
        if errors.kind == "ar" and errors.order:
            covariances.append(_filtered_products(sieve, q, innovations[rows]))
            continue
        scores = q * e[:, None]
        covariance = scores.T @ scores
        for lag in range(1, min(len(e), int(np.ceil(errors.bandwidth)))):
            products = scores[lag:].T @ scores[:-lag]
            covariance += (1 - lag / errors.bandwidth) * (products + products.T)
        covariances.append(covariance)
    return covariances


def standard_errors(
    partition: Partition, covariances: list[Floats], signs: dict[int, int]
) -> Floats | None:
    """Of the user's coefficients, added up over the regimes that `signs` numbers; None if one of
    those cannot give them. Through the fixed coefficients, every regime's errors count."""
    model, regimes, r = partition.model, partition.regimes, partition.model.breaking

    def freedom(count: int) -> float:
        return count - r - model.n_fixed * count / model.n

    if not all(
        regimes[i].full_rank and freedom(regimes[i].stop - regimes[i].start) > 0 for i in signs
    ):
        return None
    sizes = np.abs(model.transform).max(axis=1)  # kept apart, since their squares could overflow
    directions, variances = model.transform / sizes[:, None], np.zeros(model.d)
    shared = None
    if partition.fixed_inverse is not None:
        total = np.sum([sign * regimes[i].partialling(r) for i, sign in signs.items()], axis=0)
        shared = total.T @ partition.fixed_inverse
    for j in signs if shared is None else range(len(regimes)):
        influence, count = signs.get(j, 0) * regimes[j].inverse, regimes[j].stop - regimes[j].start
        if shared is not None:
            influence = influence + shared @ regimes[j].partialling(r)
        bread = directions @ influence
        if freedom(count) > 0:
            variances += (bread @ covariances[j] * bread).sum(axis=1) * (count / freedom(count))
    return sizes * np.sqrt(np.abs(variances))


def _filtered_products(sieve: Floats, q: Floats, innovations: Floats) -> Floats:
    """The sum of q e equals that of v u, for innovations u and q filtered backwards."""
    total, latest = np.zeros((q.shape[1],) * 2), q[:0]
    q, innovations = q[::-1], innovations[::-1]
    for start in range(0, len(q), BLOCK):
        # Whitened, the last outputs lead the filter back to its state.
        inputs = np.vstack([whiten(latest.T, sieve[None]).T, q[start : start + BLOCK]])
        # A banded solve, since importing scipy.signal would double the time of a small run.
        band = np.repeat(np.append(1, -sieve)[:, None], len(inputs), axis=1)
        outputs = lapack.dtbtrs(band, inputs, uplo="L", diag="U")[0]
        scores = outputs[len(latest) :] * innovations[start : start + BLOCK, None]
        total += scores.T @ scores
        latest = outputs[-len(sieve) :]
    return total


def date_interval(
    partition: Partition, covariances: list[Floats], i: int, widen: bool
) -> tuple[int, int] | None:
    """The 95% interval for the date after regime i, with moments that differ on its two sides."""
    before, after = partition.regimes[i : i + 2]
    date, shift = before.stop, after.change - before.change
    if partition.is_exact:
        return date, date
    signals, noises = [], []
    for regime, covariance in zip((before, after), covariances[i : i + 2], strict=True):
        count, total = regime.stop - regime.start, float(shift @ regime.gram @ shift)
        if not regime.full_rank or count <= partition.model.breaking or total <= 1e-100:
            return None
        signals.append(total / count)
        noises.append(max(float(shift @ covariance @ shift) / total, 1e-30 * total))
    # The estimate falls early by the first regime's noise, so the truth may lie that much later.
    later = argmax_quantile(noises[0] / noises[1]) * noises[0] / signals[0]
    earlier = argmax_quantile(noises[1] / noises[0]) * noises[1] / signals[1]
    low, high = date - math.ceil(earlier), date + math.ceil(later)
    if widen:
        # Bai's interval is short when noise has inflated the estimated shift. Add every date
        # that fits almost as well, which is where the truth then tends to lie.
        q = partition.model.q[before.start : after.stop]
        residuals = partition.model.residuals[before.start : after.stop]
        # The difference of the squared residuals under the two regimes, as a product.
        loss = q @ ((before.change + after.change) / -2)
        loss += residuals
        loss *= q @ (2 * shift)
        np.cumsum(loss, out=loss)
        bound = loss[date - before.start - 1] + LIKELIHOOD_RATIO_95 * max(noises)
        is_close = loss <= bound
        low = min(low, before.start + 1 + int(is_close.argmax()))
        high = max(high, after.stop - int(is_close[::-1].argmax()))
    return max(low, 1), min(high, partition.model.n - 1)

"""A fitted generalised linear model (McCullagh and Nelder 1989), whoever fitted it."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from breaktest._base.errors import InputError
from breaktest._base.types import Floats

Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Family:
    words: str
    mean: Curve
    """Of the linear predictor, like its derivative `slope`."""
    slope: Curve
    variance: Curve
    """Of the mean, up to a factor."""


@dataclass(frozen=True)
class GeneralisedFit:
    rows: Any
    """A response for `read_series`, whose values are places in the arrays below."""
    family: Family
    y: Floats
    weights: Floats
    offset: Floats
    predictor: Floats
    """The fitted linear predictor, with the offset."""


def _special(name: str) -> Curve:
    return lambda eta: getattr(import_module("scipy.special"), name)(eta)


# The inverse of each link, and its derivative, under R's names.
_LINKS: dict[str, tuple[Curve, Curve]] = {
    "identity": (np.positive, np.ones_like),
    "log": (np.exp, np.exp),
    "logit": (_special("expit"), lambda eta: 0.25 / np.cosh(eta / 2) ** 2),
    "probit": (_special("ndtr"), lambda eta: np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)),
    "cloglog": (lambda eta: -np.expm1(-np.exp(eta)), lambda eta: np.exp(eta - np.exp(eta))),
    "cauchit": (lambda eta: 0.5 + np.arctan(eta) / np.pi, lambda eta: 1 / (np.pi * (1 + eta**2))),
    "sqrt": (np.square, lambda eta: 2 * eta),
    "inverse": (np.reciprocal, lambda eta: -1 / eta**2),
    "1/mu^2": (lambda eta: eta**-0.5, lambda eta: -0.5 * eta**-1.5),
}


def named_family(name: str, link: str, theta: float = np.inf) -> Family:
    """`theta` is the shape of a negative binomial."""
    variances: dict[str, Curve] = {
        "gaussian": np.ones_like,
        "poisson": np.positive,
        "binomial": lambda mu: mu * (1 - mu),
        "gamma": np.square,
        "inverse.gaussian": lambda mu: mu**3,
        "negative binomial": lambda mu: mu + mu**2 / theta,
    }
    name, link = name.lower(), link.lower()
    if (variance := variances.get(name.removeprefix("quasi"))) is None or link not in _LINKS:
        raise InputError(
            f"The family {name!r} with the link {link!r} cannot be tested. The families are "
            f"{', '.join(variances)}; and the links {', '.join(_LINKS)}."
        )
    return Family(f"{name}, {link} link", *_LINKS[link], variance)

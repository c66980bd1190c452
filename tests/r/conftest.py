import os

import breaktest as bt
import numpy as np
import pytest
from support import unavailable


@pytest.fixture(scope="session")
def r():
    """r(code, name=array, ...) evaluates R code, and returns its value as a flat array."""
    libraries = os.environ.get("LD_LIBRARY_PATH", "")
    try:
        from rpy2 import robjects

        # R puts the system's libraries first, and later child processes would load its libpython.
        os.environ["LD_LIBRARY_PATH"] = libraries
        robjects.r("suppressMessages({library(strucchange); library(sandwich)})")
    except Exception:
        unavailable("R with strucchange, sandwich and rpy2")

    def evaluate(code, **values):
        for name, value in values.items():
            vector = robjects.FloatVector(np.ravel(value, order="F"))
            matrix = np.ndim(value) == 2
            robjects.globalenv[name] = (
                robjects.r.matrix(vector, nrow=len(value)) if matrix else vector
            )
        return np.array(list(robjects.r(f"as.numeric({{{code}}})")))

    return evaluate


def real(code):
    def load(r):
        columns = int(r(f"frame <- as.matrix({code}); ncol(frame)")[0])
        values = r("frame").reshape(columns, -1).T
        return values[:, 0], values[:, 1:]

    return load


def generated(n, d, shift):
    def make(r):
        rng = np.random.default_rng(n)
        x = rng.normal(1, 2, (n, d - 1))
        return x.sum(1) + rng.normal(size=n) + shift * (np.arange(n) > 0.6 * n), x

    return make


def four_factors(r):
    data = bt.datasets.factors()
    x = np.column_stack([data[name] for name in ("MktRF", "SMB", "HML", "Mom")])
    return (data["Utils"] - data["RF"])[-240:], x[-240:]


SETS = {
    "Nile": real("Nile"),
    "RealInt": real("RealInt"),
    "durab": real("durab"),
    "UKDriverDeaths": real("embed(log10(UKDriverDeaths), 13)[, c(1, 2, 13)]"),
    "USIncExp": real("diff(log(USIncExp))"),
    "PhillipsCurve": real("na.omit(PhillipsCurve[, c('dw', 'dp1', 'du', 'u1')])"),
    "factors": four_factors,
    "stable": generated(120, 2, 0),
    "small shift": generated(201, 3, 0.5),
    "wide": generated(150, 7, 1),
}


@pytest.fixture(params=SETS)
def regression(request, r):
    """y and x, with `y` and the whole design `X` set in R."""
    y, x = SETS[request.param](r)
    r("0", y=y, X=np.column_stack([np.ones(len(y)), x]))
    return y, x

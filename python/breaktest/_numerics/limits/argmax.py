"""The limit law of a least-squares date (Bai 1997, appendix B)."""

import math

from scipy import special

from .law import find_root

LIKELIHOOD_RATIO_95 = -2 * math.log(1 - math.sqrt(0.95))  # 7.35 (Siegmund 1988)


def argmax_tail(x: float, ratio: float) -> float:
    """The chance that the date errs by more than x to one side, in units of that side's noise
    over its signal. `ratio` is that side's noise over the other's."""
    c = (1 + 2 * ratio) / (ratio * (1 + ratio))
    d = c * (1 + 2 * ratio)
    # erfcx takes the common factor exp(-x / 8) out of every term.
    root = math.sqrt(x / 2)
    terms = (d - 2 + x / 2) * special.erfcx(root / 2) - c * special.erfcx((0.5 + ratio) * root)
    return math.exp(-x / 8) * (terms / 2 - math.sqrt(x / (2 * math.pi)))


def argmax_quantile(ratio: float, tail: float = 0.025) -> float:
    ratio = min(ratio, 1e12)
    if ratio / (1 + ratio) <= tail:
        return 0.0
    return find_root(lambda x: math.log(argmax_tail(x, ratio) / tail), 0, 40, 1e-7)

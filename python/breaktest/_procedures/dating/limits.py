"""What to say when trim or max_breaks keeps breaks out of the answer."""

import math
from collections.abc import Sequence
from itertools import pairwise

from breaktest._base.errors import count_of
from breaktest._numerics.linear.regimes import Partition
from breaktest._numerics.linear.trimming import LeastLengths, shortest_segment

# Chosen by judgement: the dates are rough, so the trim and the count advised leave some room.
_TRIM_SHARE, _SPARE_SHARE = 0.7, 0.2
_MOST_ADVISED = 100  # breaks; beyond this the exact search is slow


def limits_that_hide(dates: Sequence[int], least: LeastLengths, max_breaks: int) -> list[str]:
    binding = {"trim": least.slack(dates) < 0, "max_breaks": len(dates) > max_breaks}
    return [name for name, binds in binding.items() if binds]


def remedy(
    dates: Sequence[int], least: LeastLengths, max_breaks: int, d: int, is_mean: bool = False
) -> str:
    """The options that would admit these dates."""
    if is_mean and len(dates) > _MOST_ADVISED:
        return "Run detect, which has no such limits."
    options = []
    if least.slack(dates) < 0:
        shortest = min(stop - start for start, stop in pairwise([0, *dates, least.n]))
        trim = min(max(int(_TRIM_SHARE * shortest), shortest_segment(d)), least.inner)
        options.append(f"trim={trim}")
    if len(dates) > max_breaks:
        options.append(f"max_breaks={math.ceil((1 + _SPARE_SHARE) * len(dates))}")
    return f"Use {' and '.join(options)}{', or run detect' * is_mean}."


def hidden_note(dates: Sequence[int], limits: Sequence[str], advice: str) -> str:
    return (
        f"A search without the limit{'s' * (len(limits) > 1)} of {' and '.join(limits)} fits "
        f"plainly better, with about {count_of(len(dates), 'break')}. {advice}"
    )


def binding_notes(chosen: Partition, least: LeastLengths, at_most: bool) -> list[str]:
    """For limits that are reached, though nothing plain lies beyond them."""
    if at_most:
        return ["No more breaks were allowed. To look for more, raise max_breaks= and lower trim=."]
    for regime in chosen.regimes:
        if (
            1
            < (length := regime.stop - regime.start)
            == max(least.within(regime.start, regime.stop))
        ):
            return [
                f"A regime has just the least length allowed, {length:,}, so a break may lie "
                "nearer to the edge or to another break. Try a smaller trim."
            ]
    return []

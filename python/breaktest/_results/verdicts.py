"""A result's verdict, and the words for one that rivals have changed."""

from breaktest._base.errors import count_of
from breaktest._data.labels import Labels
from breaktest._numerics.rivals import Doubt

from .parts import Break, make_break
from .summary import break_text

_MOST_DATES = 3
_SLOW = ("a trend", "a common cycle", "drift")


def verdict_of(found: bool, doubt: Doubt | None = None) -> str:
    if doubt is not None and not doubt.confirmed:
        return "unclear"
    return "break" if found else "none"


def doubt_text(doubt: Doubt, breaks: tuple[Break, ...], periods: Labels) -> str:
    """The whole verdict if it is "unclear", or else what follows "2 breaks found."."""
    allowed = f"Allowing for {_listed(doubt.rivals)}, " if doubt.rivals else "On a closer look, "
    if doubt.confirmed:
        verb = "stands" if len(doubt.confirmed) == 1 else "stand"
        return (
            f"{allowed}only {len(doubt.confirmed)} {verb}: {_dates(doubt.confirmed, periods)}. "
            "Run detect to weigh the others."
        )
    shown = f"{allowed}the series seems to change {_dates(doubt.shown, periods)}."
    if not breaks:
        hiding = f"{_listed(doubt.rivals)} may hide a break from this test"
        if not doubt.rivals:
            hiding = "several breaks may hide each other from this test"
            hiding = hiding if len(doubt.shown) > 1 else "this test may have missed a break"
        return f"Unclear: {hiding}. {shown} Run detect."
    claim = f"The test points to {count_of(len(breaks), 'break')}, "
    claim += _dates(tuple(each.index for each in breaks), periods)
    if doubt.shown:
        return f"Unclear: a break at another date fits better. {claim}. {shown} Run detect."
    slow = [name for name in doubt.rivals if name in _SLOW]
    rivals = _listed(tuple(slow) or doubt.rivals) or "a trend or drift"
    return (
        f"Unclear: {rivals} could explain the data about as well as a break. {claim}, but does not "
        "allow for that. Run detect, which does."
    )


def hidden_text(shown: tuple[int, ...], periods: Labels, limits: list[str], advice: str) -> str:
    """The verdict of a search that found nothing, though a freer one finds the breaks `shown`."""
    seen = f"The series seems to change {_dates(shown, periods)}."
    if not limits:
        return (
            f"Unclear: several breaks may hide each other from this test. {seen} "
            f"Use n_breaks={len(shown)} to date them, or run detect."
        )
    hidden = "a break" if len(shown) == 1 else "breaks"
    return f"Unclear: {_listed(tuple(limits))} may hide {hidden} from this search. {seen} {advice}"


def _listed(words: tuple[str, ...], last: str = " and ") -> str:
    return last.join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _dates(indices: tuple[int, ...], periods: Labels) -> str:
    texts = [break_text(make_break(periods, index)) for index in indices[:_MOST_DATES]]
    if more := len(indices) - len(texts):
        texts.append(f"at {count_of(more, 'later date')}")
    return _listed(tuple(texts), ", and ")

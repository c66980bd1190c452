"""Which coefficients are the same in every regime."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from breaktest._base.errors import InputError, first_few, suggest

INTERCEPT = "intercept"


@dataclass(frozen=True)
class Fixed:
    regressors: tuple[int, ...] = ()
    """Their places among the regressors, in order."""
    intercept: bool = False

    def __bool__(self) -> bool:
        return bool(self.regressors) or self.intercept


def term_of(name: str) -> str:
    """The term behind a coded column: C(month) for C(month)[T.2]."""
    return re.sub(r"(?<=.)\[[^\]]*\](?=:|$)", "", name)


def resolve_fixed(fixed: Any, names: Sequence[str], terms: Sequence[str], intercept: bool) -> Fixed:
    """`terms` has the term of each regressor in `names`. `intercept` is whether one is added."""
    if fixed is None:
        return Fixed()
    places: set[int] = set()
    holds_intercept = False
    for item in fixed if isinstance(fixed, Iterable) and not isinstance(fixed, str) else [fixed]:
        if found := _places(item, names, terms):
            places.update(found)
        elif intercept and _bare(item) == INTERCEPT:
            holds_intercept = True
        else:
            known = list(dict.fromkeys([INTERCEPT] * intercept + list(terms)))
            raise InputError(
                f"fixed names {str(item)[:60]!r}, which is not in the model.{suggest(item, known)} "
                f"The model has {first_few(map(repr, known), len(known), 20)}."
            )
    if (places or holds_intercept) and len(places) == len(names) and holds_intercept == intercept:
        held = list(dict.fromkeys([INTERCEPT] * intercept + list(terms)))
        raise InputError(
            f"fixed names every coefficient ({first_few(map(repr, held), len(held), 20)}), so "
            "nothing is left to break. Leave out those that may change."
        )
    return Fixed(tuple(sorted(places)), holds_intercept)


def _places(item: Any, names: Sequence[str], terms: Sequence[str]) -> list[int]:
    if isinstance(item, bool) or not isinstance(item, str | Integral):
        raise InputError(f"fixed takes names or column numbers, not {repr(item)[:60]}.")
    if not isinstance(item, str):
        if not 0 <= int(item) < len(names):
            raise InputError(
                f"fixed names column {item} of x, which has {len(names)}, counted from 0."
            )
        return [int(item)]
    # The closest spelling wins; "month" also names C(month).
    for spell in str, _bare, _variable:
        pairs = enumerate(zip(names, terms, strict=True))
        if found := [j for j, pair in pairs if spell(item) in map(spell, pair)]:
            return found
    return []


def _bare(text: object) -> str:
    return "".join(str(text).casefold().replace("`", "").split())


def _variable(text: object) -> str:
    inner = re.fullmatch(r"(?:c|factor|as\.factor)\(([^(),]+)(?:,.*)?\)", _bare(text))
    return ":".join(sorted((inner[1] if inner else _bare(text)).split(":")))

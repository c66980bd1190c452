"""Numbers and missing values as people write them."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from breaktest._base.errors import InputError

MISSING = frozenset(
    [
        *("", ".", "..", "...", "…", "-", "--", "---", "–", "—", "?", ":", "*", "\\n"),
        *("na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "nat", "null", "none", "nil"),
        *("missing", "(blank)", "n.d.", "n/d", "k.a.", "not available", "unknown"),
        *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?"),
    ]
)
_ANSWERS = ("no", "yes"), ("false", "true"), ("n", "y"), ("f", "t")
_CURRENCY = (
    r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪¢]|zł|Kč|kr\.?"
    r"|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR"
)
_DRESSED = re.compile(
    rf"(?P<before>(?:[-+(]|{_CURRENCY}|\s){{0,8}})"
    r"(?P<digits>[.,]?\d(?:[\d.,'’\s]{0,60}\d)?\.?)(?P<power>[eE][-+]?\d{1,3})?"
    rf"(?P<after>(?:[-)%]|{_CURRENCY}|\s){{0,8}})",
)
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<gap>[{group}'’\s])(\d{{3}}(?P=gap))*\d{{3}}"
        rf"|[1-9]\d?(,\d\d)+,\d{{3}}(?!,))(?P<fraction>[{mark}]\d*)?"  # as in India
    )
    for mark, group in (".,", ",.")
}
_DASH = re.compile(rf"(?:{_CURRENCY}|\s)*[-–—]+(?:{_CURRENCY}|\s)*")


@dataclass(frozen=True)
class Spelling:
    readings: dict[str, float]
    """The value under each decimal mark that makes sense of the text."""
    unit: str
    is_stored: bool
    """Whether it is a program's own form, such as 1.5e3, which says nothing about the others."""


def is_missing_text(text: str) -> bool:
    return text.casefold() in MISSING or bool(_DASH.fullmatch(text))


def read_answers(texts: Iterable[str]) -> dict[str, float] | None:
    """Yes and no, or true and false, as 1 and 0. None if there is any other text, or none."""
    words = {text: text.strip().casefold() for text in texts if not is_missing_text(text.strip())}
    for pair in _ANSWERS:
        if words and all(word in pair for word in words.values()):
            return {text: float(pair.index(word)) for text, word in words.items()}
    return None


def read_number(text: str) -> Spelling | None:
    if text.lower().lstrip("+-") in ("inf", "infinity") and not text[1:].startswith(("+", "-")):
        return Spelling(dict.fromkeys(".,", float(text)), "", True)
    # A leading apostrophe, or ="...", is how spreadsheets are told to keep a number as text.
    bare = re.sub(r'^="(.*)"$|^\'', r"\1", text).replace("−", "-").replace("–", "-")
    if not (parts := _DRESSED.fullmatch(bare)):
        return None
    dress = parts["before"] + " " + parts["after"]
    signs = "".join(re.findall(r"[-+()]", dress))
    if signs not in ("", "+", "-", "()"):
        return None
    unit = "".join(re.sub(r"[-+()]", "", dress).split())
    power = int((parts["power"] or "e0")[1:]) - 2 * ("%" in unit)
    sign = "-" if signs in ("-", "()") else ""
    readings = {}
    for mark, pattern in _DIGITS.items():
        if found := pattern.fullmatch(parts["digits"]):
            fraction = (found["fraction"] or ".")[1:]
            if not (parts["power"] and found["gap"]):
                whole = re.sub(r"\D", "", found[1])
                readings[mark] = float(f"{sign}0{whole}.{fraction}e{power}")
    if parts["power"] and "." in readings:
        return Spelling(dict.fromkeys(".,", readings["."]), unit, True)
    return Spelling(readings, unit, False) if readings else None


class WrittenNumbers:
    """The distinct texts of one column, which decide their decimal mark together."""

    def __init__(self, texts: Iterable[str], where: str) -> None:
        self.where = where
        self.spellings = {text: read_number(text) for text in texts if not is_missing_text(text)}
        self.witnesses = {
            next(iter(spelling.readings)): text
            for text, spelling in self.spellings.items()
            if spelling and len(spelling.readings) == 1
        }
        """For each decimal mark, a text that can be read in no other way."""

    def values(
        self,
        decimal: str | None = None,
        elsewhere: Collection[str] = (),
        delimiter: str | None = None,
    ) -> dict[str, float]:
        """The texts that are numbers. `elsewhere` has the marks of the file's other columns."""
        numbers = {text: s for text, s in self.spellings.items() if s}
        mark = self._choose_mark(decimal, elsewhere, delimiter)
        units = {
            s.unit: t
            for t, s in numbers.items()
            if s.unit or (not s.is_stored and s.readings[mark])
        }
        if len(units.keys() - {""}) > 1 or {"", "%"} <= units.keys():
            first, second, *_ = (units[unit] for unit in sorted(units, reverse=True))
            raise InputError(f"{self.where} mixes units, as in {first!r} and {second!r}. Use one.")
        return {text: s.readings[mark] for text, s in numbers.items()}

    def _choose_mark(
        self, decimal: str | None, elsewhere: Collection[str], delimiter: str | None
    ) -> str:
        where, witnesses = self.where, self.witnesses
        if decimal:
            for mark in witnesses.keys() - {decimal}:
                raise InputError(
                    f'{where} holds {witnesses[mark]!r}, against decimal="{decimal}". '
                    "Correct the one or the other."
                )
            return decimal
        if len(witnesses) > 1:
            raise InputError(
                f"{where} mixes decimal points and commas, as in {witnesses['.']!r} and "
                f"{witnesses[',']!r}. Write its numbers in one way."
            )
        unsure = [t for t, s in self.spellings.items() if s and len(set(s.readings.values())) > 1]
        if witnesses or not unsure or len(elsewhere) == 1:
            return next(iter(witnesses or elsewhere or "."))
        # 1.234 is a decimal where commas part the cells, unless it stands among values such as 987.
        hundreds = any(len(text) == 3 and text.isdigit() for text in self.spellings)
        if all("," not in text for text in unsure) and delimiter != ";" and not hundreds:
            return "."
        raise InputError(
            f"{where} has numbers such as {unsure[0]!r}, which are ambiguous: the mark could part "
            'thousands or decimals. Read the file with decimal="." or decimal=",".'
        )

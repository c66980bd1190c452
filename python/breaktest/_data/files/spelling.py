"""Numbers and missing values as people write them."""

import re
from dataclasses import dataclass

MISSING = frozenset(
    [
        *("", ".", "..", "...", "…", "-", "--", "---", "–", "—", "?", ":", "*", "\\n"),
        *("na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "nat", "null", "none", "nil"),
        *("missing", "(blank)", "n.d.", "n/d", "k.a.", "not available", "unknown"),
        *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?"),
    ]
)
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

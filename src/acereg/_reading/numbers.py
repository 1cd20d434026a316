"""Numbers as people and programs write them."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats

MARKS = (".", ",")
_LONGEST = 400  # characters; a double printed in full has about 320
_CURRENCY = (
    r"[A-Z]{0,2}[$¢£¤¥\u20a0-\u20c0฿]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|"
    r"Rs\.?|kr\.?|zł|Kč"
)
_UNIT = r" ?(?P<unit>(?:°|[^\W\d_])(?:[^\W\d_]|[/°.]|\^\d|(?<=m)[23]){0,11})"
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_INFINITE = re.compile(r"([+-]?)(inf|infinity|∞|1\.#inf)", re.IGNORECASE)
_PLAIN_BYTES = b"0123456789.eE+- \0"


def _grammar(mark: str) -> re.Pattern[str]:
    other = "," if mark == "." else "."
    point = re.escape(mark)
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other} '])(?:\d{{2,3}}(?P=group))*\d{{3}}"
    return re.compile(
        rf"'?(?P<sign>[+-]?) ?(?P<before>{_CURRENCY})? ?(?P<open>\(?)(?P<inner_sign>-?)"
        rf"(?P<inner>{_CURRENCY})?(?={point}?\d)"
        rf"(?P<whole>{grouped}|\d*)(?:{point}(?P<fraction>\d*))?"
        # Fortran drops the letter of an exponent with three digits.
        r"(?:[eEdD](?P<exponent>[+-]?\d+)|(?P<bare_exponent>[+-]\d{3}))?"
        rf"(?P<last_sign>-?)(?: ?(?P<after>%|‰|{_CURRENCY})|{_UNIT})?(?P<close>\)?)"
    )


_GRAMMARS = {mark: _grammar(mark) for mark in MARKS}


@dataclass(frozen=True)
class Numbers:
    """Some texts as numbers. One that is no number is NaN."""

    values: Floats
    #: What each has beside it: "", "%", a currency, or a word such as "kg".
    units: list[str]

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


def is_number(text: str, with_words: bool = False) -> bool:
    """Whether the text is a number under either decimal mark. `with_words` allows "3 kg"."""
    readings = (parse_number(text, mark) for mark in MARKS)
    return any(
        not math.isnan(value) and (with_words or not unit or is_symbol(unit))
        for value, unit in readings
    )


def number_in(text: str) -> float:
    """The value under a decimal point, or else under a comma; or NaN."""
    value = parse_number(text, ".")[0]
    return parse_number(text, ",")[0] if math.isnan(value) else value


def is_symbol(unit: str) -> bool:
    """Whether a unit is a percent or currency sign, rather than a word."""
    return bool(re.fullmatch(f"%|‰|{_CURRENCY}", unit))


def parse_numbers(texts: list[str], mark: str) -> Numbers:
    joined = "\0".join(texts)
    if mark == "." or "." not in joined:
        joined = joined.replace(mark, ".").replace("D+", "e+").replace("D-", "e-")
        if (values := plain_numbers(joined)) is not None:
            return Numbers(values.astype(float), [""] * len(texts))
    parsed = [parse_number(text, mark) for text in texts]
    return Numbers(np.array([value for value, _ in parsed], float), [unit for _, unit in parsed])


def only_mark(texts: list[str]) -> str | None:
    """The decimal mark, if more of the texts are numbers under it than under the other."""
    point, comma = (parse_numbers(texts, mark).count for mark in MARKS)
    return None if point == comma else "." if point > comma else ","


def plain_numbers(joined: str) -> np.ndarray | None:
    """The quick way for cells, joined by NUL, that are all written as a program would."""
    if joined.encode(errors="replace").translate(None, _PLAIN_BYTES):
        return None
    cells = joined.split("\0")
    whole = not any(sign in joined for sign in ".eE")
    for kind in (int, float) if whole else (float,):
        try:
            return np.fromiter(map(kind, cells), np.int64 if kind is int else float, len(cells))
        except (ValueError, OverflowError):
            continue
    return None


def lossless_numbers(texts: list[str]) -> np.ndarray | None:
    """The texts as numbers, unless they are codes such as 007, 1E5, or both 1.1 and 1.10."""
    joined = "\0".join(texts)
    numbers = None if re.search(r"(^|\0)(0\d|\+|\d{16})|[eE]", joined) else plain_numbers(joined)
    if numbers is None or (numbers == numbers.round()).all():
        return numbers
    return numbers if np.unique(numbers).size == len(set(texts)) else None


def parse_number(text: str, mark: str) -> tuple[float, str]:
    """The value, or NaN; and its unit."""
    if len(text) > _LONGEST:
        return math.nan, ""
    if not text.isascii():
        # Not superscripts or fractions, which would turn 10² into 102.
        text = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
        ).translate(_SIGNS)
    match = _GRAMMARS[mark].fullmatch(text)
    if match is None:
        infinite = _INFINITE.fullmatch(text)
        return (float(f"{infinite[1]}inf") if infinite else math.nan), ""
    signs = match["sign"] + match["open"] + match["inner_sign"] + match["last_sign"]
    units = [unit for unit in match.group("before", "inner", "after", "unit") if unit]
    if (
        len(signs) > 1
        or len(units) > 1
        or bool(match["open"]) != bool(match["close"])
        or (match["bare_exponent"] and not match["fraction"])
    ):
        return math.nan, ""
    whole = match["whole"].replace(match["group"], "") if match["group"] else match["whole"]
    exponent = match["exponent"] or match["bare_exponent"] or "0"
    value = float(f"{whole}.{match['fraction'] or ''}e{exponent}")
    return (value if signs in ("", "+") else -value), "".join(units)

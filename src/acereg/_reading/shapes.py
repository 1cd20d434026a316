"""What a table's rows of data are like, by which every other row is judged."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from acereg._reading.dates import is_date
from acereg._reading.labels import NOTHING, is_missing
from acereg._reading.numbers import is_number
from acereg._reading.rows import extent, filled

_JUDGED_ROWS, _JUDGED_COLUMNS = 20, 50
_FULL_SHARE = 0.6  # of the columns, which a row must fill to be more than a title
_RULE = re.compile(r"[-=:+| ]+|```\w*")
_NON_DETECT = re.compile(r"(?i)[<>≤≥].+|n[./]?d\.?|b[dq]l|blq|lo[dq]|trace|(not|below) (det|mea).+")
_RDB_FORMAT = re.compile(r"(?i)\d+[sdn]")
#: A unit, a type, a question or a description.
_ANNOTATION = re.compile(
    r"[(\[{].*[)\]}]|.*\?|\S+( [^\s(\[]+){2,}|\S*[/%°^²³µμ$€£]\S*|deg ?\w*|[mkc]?[mglLsVAWNJK]|"
    r"(?i:[hkmg]?(pa|hz)|m?bar|psi|pp[mbt]|rpm|mph|ft|in|lbs?|ha|hr?s?|min|sec|yrs?|m?mol|m[23]|"
    r"kwh|ntu|db|usd|eur|gbp|units?|percent|(second|minute|hour|day|week|month|year|metre|meter|"
    r"gram|inche|pound|dollar|euro|volt|count)s|avg|smp|numeric|number|int(eger)?|float|double)"
)


@lru_cache(maxsize=2**12)
def is_value(text: str) -> bool:
    return is_number(text) or is_date(text)


def is_word(text: str) -> bool:
    """Whether a cell is neither a value, nor what stands for one, as "NA" and "<0.5" do."""
    stands_in = is_missing(text) or text.lower() in NOTHING or _NON_DETECT.fullmatch(text)
    return not (stands_in or is_value(text))


def is_decoration(cells: list[str]) -> bool:
    """Whether a row is a ruled line or a code fence."""
    text = "".join(cells).strip()
    return bool(_RULE.fullmatch(text)) and any(
        mark in cell for cell in cells for mark in ("---", "===", "```")
    )


def form_of(label: str) -> str:
    """What the labels P1 and P22 share."""
    return re.sub(r"\d+", "0", label.strip())


@dataclass
class Shape:
    #: How many columns mostly hold something; and how far the longest row reaches.
    used: int
    width: int
    #: The positions of the first columns of numbers or dates.
    numeric: list[int]
    #: The position and the form of each label in the other columns.
    labels: set[tuple[int, str]]

    @classmethod
    def of(cls, rows: list[list[str]]) -> "Shape":
        """Judge by the later rows, and not by comments or lines of prose, which may be many."""
        plain = [r for r in rows if r[0][:1] != "#" and (len(filled(r)) > 1 or not is_word(r[0]))]
        rows = plain if len(plain) > 1 else rows
        inside = rows[len(rows) // 2 :]
        inside = inside[:: 1 + len(inside) // _JUDGED_ROWS]
        cells = [(i, text) for row in inside for i, text in enumerate(row) if text]
        votes: Counter[int] = Counter()
        for i, text in cells:
            votes[i] += is_value(text) or -is_word(text)
        used = sum(count >= len(inside) / 2 for count in Counter(i for i, _ in cells).values())
        shape = cls(used, 0, sorted(+votes)[:_JUDGED_COLUMNS], set())
        data = [row for row in inside if shape.is_data(row)]
        shape.width = max(map(extent, data or inside))
        shape.labels = {
            (i, form_of(text)) for row in data for i, text in enumerate(row) if votes[i] < 0
        }
        return shape

    def under_numbers(self, cells: list[str]) -> list[str]:
        return filled([cells[i] for i in self.numeric if i < len(cells)])

    def count(self, cells: list[str]) -> tuple[int, int]:
        """How many values, and how many words, a row has where the data have values."""
        texts = self.under_numbers(cells)
        return sum(map(is_value, texts)), sum(map(is_word, texts))

    def has_label(self, cells: list[str]) -> bool:
        """Whether a row has a label like those of the data."""
        return any((i, form_of(t)) in self.labels and is_word(t) for i, t in enumerate(cells))

    def is_full(self, cells: list[str]) -> bool:
        names = len(filled(cells))
        row_names_only = self.used == 2 and names == 1 and not cells[0]
        return names >= _FULL_SHARE * self.used or row_names_only

    def is_data(self, cells: list[str]) -> bool:
        values, words = self.count(cells)
        may_be = self.is_full(cells) and (values > 0 or not words)
        return may_be and (values > words or self.has_label(cells))

    def is_names(self, cells: list[str]) -> bool:
        return self.is_full(cells) and self.count(cells)[1] > len(self.numeric) / 2

    def is_annotation(self, cells: list[str], above: list[str]) -> bool:
        """Whether a row reads as units or descriptions of the names above it."""
        echoes = (a.lower() in b.lower().split() for a, b in zip(above, cells, strict=False))
        return any(echoes) or any(map(_ANNOTATION.fullmatch, self.under_numbers(cells)))

    def is_formats(self, cells: list[str]) -> bool:
        """Whether a row gives each column's width and type, as "5s 10d 8n" does in RDB files."""
        are_formats = len(cells) > 1 and all(map(_RDB_FORMAT.fullmatch, cells))
        return are_formats and not self.has_label(cells) and bool(self.numeric)

    def is_units(self, cells: list[str], names: list[str]) -> bool:
        """Whether a row under the header is no data. In doubt, it is data."""
        if self.is_formats(cells):
            return True
        texts = self.under_numbers(cells)
        if any(is_number(t, with_words=True) or not (is_word(t) or is_missing(t)) for t in texts):
            return False
        if not (words := list(filter(is_word, texts))):
            return set(filled(cells)) == {"-"} and len(texts) > 1 and "" in cells
        is_unlabelled = len(words) == sum(map(is_word, cells)) and (len(words) > 1 or self.used > 2)
        describes = len(set(words)) > 1 or self.is_annotation(cells, names)
        return is_unlabelled or (describes and not self.has_label(cells))

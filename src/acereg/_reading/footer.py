"""The totals and notes that follow a table."""

import re

from acereg._base.errors import warn
from acereg._reading.header import is_value
from acereg._reading.labels import is_missing, label_key
from acereg._reading.options import WHITESPACE
from acereg._reading.rows import Origin, Row, filled

MOST_FOOTER_ROWS = 20
_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|totale|totaal|suma|итого|合计|合計|합계):?"
)
#: These are categories too, so they count only below enough rows that lack them.
_STATISTIC = re.compile(r"(mean|average|avg|median|min|max|sd|std|count):?")
_LEAST_ROWS_FOR_STATISTIC = 15
_NOTE = re.compile(r"(sources?|notes?)\b.{0,3}[: ]|[*†©]|\(\d+ rows", re.IGNORECASE)


def without_footer(tail: list[Row], width: int, origin: Origin) -> list[Row]:
    """`tail` is the last rows of the file."""
    end = len(tail)
    while end > max(1, len(tail) - MOST_FOOTER_ROWS) and width > 1:
        if filled(tail[end - 1][1]) and not _is_footer(tail[:end], width, origin):
            break
        end -= 1
    if footer := [(line, filled(cells)) for line, cells in tail[end:] if filled(cells)]:
        line, texts = footer[0]
        rest = f", with the {len(footer) - 1} below it" if len(footer) > 1 else ""
        warn(f"{origin.place(line)} ({texts[0][:40]!r}) is a total or a note: left out{rest}")
    return tail[:end]


def _is_footer(rows: list[Row], width: int, origin: Origin) -> bool:
    """Judge the last of the rows."""
    *above, (_, cells) = rows
    texts = filled(cells)
    column = next(i for i, cell in enumerate(cells) if cell.strip())
    if is_value(texts[0]) or is_missing(texts[0]):
        return False
    others = [row[column].strip() for _, row in above if len(row) > column]
    key = label_key(texts[0])
    if _TOTAL.fullmatch(key) or (
        _STATISTIC.fullmatch(key) and len(above) >= _LEAST_ROWS_FOR_STATISTIC
    ):
        return key not in map(label_key, others)
    if origin.separator == WHITESPACE:
        return len(cells) != width and (
            bool(_NOTE.match(" ".join(texts))) or not any(map(is_value, texts))
        )
    if _NOTE.match(texts[0]) and not any(map(is_value, texts)):
        return True
    if len(texts) > 1 or column > 0:
        return False
    # A lone text could be a row's label, with all its values missing.
    lines = [line for line, row in rows if filled(row)]
    lone = 1
    while lone < len(lines) - 1 and len(filled(dict(rows)[lines[-lone - 1]])) == 1:
        lone += 1
    after_gap = len(lines) > lone and lines[-1] - lines[-lone - 1] > lone
    no_separator = len(cells) == 1 and origin.separator is not None
    return after_gap or no_separator or sum(map(is_value, others)) > len(others) / 2

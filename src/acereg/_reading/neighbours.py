"""Several tables in one file, of which one is read. An empty line and new names begin the next."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise

from acereg._base.messages import Argument, Message
from acereg._reading.labels import label_key
from acereg._reading.rows import Origin, Row, filled
from acereg._reading.shapes import Shape, is_value, is_word

_LEAST_ROWS, _LONGEST_GAP = 3, 10


def end_of_table(head: list[Row], expected: Sequence[str]) -> int:
    """How many of the first rows to judge: through the table with the names, or the largest."""
    starts, is_apart = [0], False
    for i, (_, cells) in enumerate(head):
        texts = filled(cells)
        if is_apart and _are_names(texts):
            starts.append(i)
        is_apart = not texts or (is_apart and len(texts) == 1)  # a title may come between
    if len(starts) == 1:
        return len(head)
    wanted = set(map(label_key, expected))

    def merit(bounds: tuple[int, int]) -> tuple[int, int, int]:
        rows = [texts for _, cells in head[slice(*bounds)] if (texts := filled(cells))]
        values = [sum(map(is_value, texts)) for texts in rows]
        # Details such as "Run,3" have one value a row.
        is_table = sum(count > 1 for count in values) >= _LEAST_ROWS
        named = max((len(wanted & set(map(label_key, texts))) for texts in rows), default=0)
        is_last = bounds[1] == len(head)
        return (named, sum(values), bounds[1]) if is_table or is_last else (-1, 0, 0)

    return max(pairwise([*starts, len(head)]), key=merit)[1]


def until_next_table(
    rows: Iterator[Row], names: list[str], shape: Shape, origin: Origin
) -> Iterator[Row]:
    """The rows of this table. Any other, and all below it, is left out with a notice."""
    gap: list[Row] = []  # empty lines and comments, and any titles after them
    was_apart = False  # as every row is, where every other line is empty
    for row in rows:
        cells = row[1]
        if not gap and cells and cells[0][:1].isalnum():  # nearly every row
            was_apart = False
            yield row
            continue
        texts = filled(cells)
        is_title = len(texts) == 1 and is_word(texts[0]) and len(gap) in range(1, _LONGEST_GAP)
        if not texts or texts[0].startswith("#") or is_title:
            gap.append(row)
            continue
        held = [*gap, row]
        has_title = any(filled(cells) and cells[0][:1] != "#" for _, cells in gap)
        if gap and not was_apart and _is_new_header(cells, names, shape, has_title):
            held += islice(rows, 1)
            below = held[-1][1]
            if below is not cells and len(filled(below)) > 1 and len(below) <= len(cells):
                rest = [each for each in chain(held, rows) if filled(each[1])]
                origin.leave_out(rest, "begins another table")
                other = f"to read the table on {origin.place(row[0])} instead, use "
                origin.doubt(Message(other, Argument("header_row", row[0])), aloud=True)
                return
        yield from held
        gap, was_apart = [], bool(gap)
    yield from gap


def _is_new_header(cells: list[str], names: list[str], shape: Shape, has_title: bool) -> bool:
    """Two words alone, in a table of two columns, may be a remark such as "pump,failed"."""
    new, old = (list(map(label_key, filled(each))) for each in (cells, names))
    is_remark = len(new) == len(old) == 2 and not set(new) & set(old) and not has_title
    is_data = shape.has_label(cells) or not shape.count(cells)[1]
    return _are_names(filled(cells)) and new != old and not is_remark and not is_data


def _are_names(texts: list[str]) -> bool:
    return len(set(texts)) == len(texts) > 1 and all(map(is_word, texts))

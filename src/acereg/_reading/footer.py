"""The totals and notes that follow a table."""

import re
from collections.abc import Iterator
from itertools import dropwhile, takewhile

import numpy as np

from acereg._base.errors import warn
from acereg._base.messages import Argument
from acereg._base.types import Integers
from acereg._reading.labels import label_key
from acereg._reading.numbers import is_number, number_in
from acereg._reading.options import WHITESPACE, advise
from acereg._reading.rows import Origin, RawColumn, Row, filled
from acereg._reading.shapes import Shape, is_value, is_word

TAIL_ROWS = 40
_SURE = re.compile(
    r"((grand|sub|overall|column|sample|arithmetic|geometric|weighted) ?)?(total|mean)s?"
    r"( general| all| values?| (of|for) \D*| s ?[de]m?)?|sum|(overall|weighted) average|"
    r"average(s| values?| of \D*)|st(an)?d?(ard)? ?(dev|deviation|err|error)( [sp])?|variance|"
    r"summary( statistics)?|(zwischen)?summe|(ins)?gesamt(summe|ergebnis)?|total[et]|totaal|razem|"
    r"итого|всего|合计|合計|总计|합계|geomean|coefficient of variation|mittelwert|durchschnitt|"
    r"standardabweichung|stabw|moyenne|[eé]cart type|promedio|desvio padr[aã]o|gemiddelde|"
    r"desviaci[oó]n (est[aá]ndar|t[ií]pica)|среднее|平均值?|평균"
)
#: These are categories too, so they open a summary only above another, or below many rows.
_LIKELY = re.compile(r"average|avg|median|count|minimum|maximum")
#: These are names, places and codes too, so they only continue a summary.
_FURTHER = re.compile(r"min|max|s ?d|std|s ?e ?m?|cv|n|range")
_MANY_ROWS = 15
MOST_TYPED_ROWS = 100_000  # a longer table comes from a program: no means, no slips
#: A row whose label has one of these words may get a notice.
_SUMMARY_WORD = re.compile(
    r"(?i)\b((sub)?totals?|sum(me|s)?|means?|averages?|avg|median|overall|std|dev)\b|^all\b|^max$"
)
_FEW_ROWS, _JUDGED_COLUMNS, _JUDGED_LABELS, _LEAST_CHANCE = 5, 20, 2000, 1e-3
_NOTE = re.compile(r"(?i)(sources?|notes?|legend)\b.{0,3}([: ]|$)|[*†©]|\(\d+ rows")


def without_footer(tail: list[Row], width: int, shape: Shape, origin: Origin) -> list[Row]:
    """`tail` is the last rows of the file. Only an unbroken run at its end can be left out."""
    labels = [_label(cells, origin) for _, cells in tail]
    end, is_apart, in_summary = len(tail), False, False
    for i, (_, cells) in enumerate(tail[1:], start=1):
        line_after = tail[i - 1][0] + 1 + "".join(tail[i - 1][1]).count("\n")
        is_apart |= tail[i][0] > line_after or not filled(cells)
        if (in_summary and is_statistic(labels[i])) or _opens_summary(labels, i, tail, shape):
            end, is_apart, in_summary = min(end, i), True, True
        elif not filled(cells) or _is_note(cells, width, shape, origin, is_apart):
            end = min(end, i)
        else:
            end, is_apart, in_summary = len(tail), False, False
    if sum(map(is_statistic, labels[end:])) > end:  # a table of statistics
        end = len(tail)
    footer = [row for row in tail[end:] if filled(row[1])]
    origin.leave_out(footer, "is a total, a summary or a note", Argument("skip_footer", 0))
    if footer and is_statistic(labels[end - 1]) and labels[end - 1] not in labels[: end - 1]:
        doubt = f"{origin.place(tail[end - 1][0])} ({labels[end - 1]!r}) was kept"
        advise(f"{doubt}; if it belongs to the summary", "skip_footer", len(tail) - end + 1)
    return tail[:end]


def is_statistic(label: str) -> bool:
    """Whether a closing row could be left out for having this label."""
    return any(form.fullmatch(_key(label)) for form in (_SURE, _LIKELY, _FURTHER))


def _key(label: str) -> str:
    """The words of a label such as "Std. Dev. (n = 20):"."""
    return " ".join(re.sub(r"\(.*\)|[\W_]", " ", label_key(label[:60])).split())


def _label(cells: list[str], origin: Origin) -> str:
    """The key of a row's first words, which spaces may have split."""
    texts = list(dropwhile(lambda text: not is_word(text), filled(cells)))
    texts = texts[: None if origin.separator == WHITESPACE else 1]
    return _key(" ".join(takewhile(lambda text: not is_value(text), texts)))


def _opens_summary(labels: list[str], i: int, tail: list[Row], shape: Shape) -> bool:
    """A label that a row above has too is a category."""
    cells, label, following = tail[i][1], labels[i], "".join(labels[i + 1 : i + 2])
    if not label or label in labels[:i]:
        return False
    if not is_word(filled(cells)[0]):  # after a number, Max is a name, and Total may be a remark
        is_remark = 2 * sum(map(bool, labels[:i])) <= i and not _exceeds(cells, tail[:i], shape)
        return bool(_SURE.fullmatch(label)) and (is_statistic(following) or not is_remark)
    is_likely = _LIKELY.fullmatch(label) or (0 in shape.numeric and is_statistic(label))
    is_backed = is_likely and (i >= _MANY_ROWS or is_statistic(following))
    first, *others = shape.under_numbers(cells) or [""]
    is_count = first.isdigit() and (first == str(i) or {first} == set(others))
    is_pair = (label, following) in [("min", "max"), is_count and ("n", "mean")]
    return bool(_SURE.fullmatch(label) or is_backed or is_pair)


def _exceeds(cells: list[str], above: list[Row], shape: Shape) -> bool:
    """Whether a row's last number is larger than all those above it, as a total is."""
    for i in [i for i in shape.numeric if i < len(cells) and is_number(cells[i].strip())][-1:]:
        others = [number_in(row[i].strip()) for _, row in above if i < len(row)]
        return bool(number_in(cells[i].strip()) > np.fmax.reduce([np.nan, *others]))
    return False


def _is_note(cells: list[str], width: int, shape: Shape, origin: Origin, is_apart: bool) -> bool:
    """Whether a row lacks the shape of the data. `is_apart` below an empty line or a summary."""
    texts, (_, words) = filled(cells), shape.count(cells)
    if not is_word(texts[0]) or shape.has_label(cells):
        return False
    is_marked, is_key = bool(_NOTE.match(" ".join(texts))), ":" in texts[0]
    is_ragged = len(cells) != width and origin.separator is not None
    if len(shape.under_numbers(cells)) > words:  # it has a value, or what stands for one
        return (is_key and is_marked) or (words > 0 and is_apart and (is_key or is_ragged))
    if len(texts) == 1 or origin.separator == WHITESPACE:
        is_ragged |= len(texts) == 1 == words
    elif not words:  # labels, and nothing else
        return is_ragged and (is_marked or is_apart)
    return is_ragged or is_marked or (is_apart and (words > 0 or " " in texts[0]))


def doubt_summaries(columns: list[RawColumn], lines: Integers, origin: Origin) -> None:
    """Tell of the first row that is kept, though its label, place or values set it apart."""
    signs = [*_labelled_rows(columns), *_rows_of_means(columns, lines.size)]
    gaps = np.flatnonzero(np.diff(lines) > 1) + 1
    if gaps.size == 1 and 3 * (lines.size - gaps[0]) <= min(gaps[0], TAIL_ROWS // 2):
        signs.append((int(gaps[0]), "is below an empty line"))
    for row, sign in signs[:1]:
        doubt = f"{origin.place(lines[row])} {sign}, but was read as data"
        if 2 * (lines.size - row) <= min(lines.size, TAIL_ROWS):
            advise(f"{doubt}; if it starts a summary", "skip_footer", lines.size - row)
        else:
            warn(doubt)


def _labelled_rows(columns: list[RawColumn]) -> Iterator[tuple[int, str]]:
    """A label that fills many rows, as "Mean" may, is a category."""
    for i, coded in ((i, c.load()) for i, c in enumerate(columns) if c.values is None):
        counts, judged = np.bincount(coded.codes), range(len(coded.texts))[-_JUDGED_LABELS:]
        for at in (at for at in judged if _SUMMARY_WORD.search(coded.texts[at])):
            key, is_last = _key(coded.texts[at]), at == coded.codes[-1] and counts[at] == 1
            is_sure = _SURE.fullmatch(key) or key.endswith(" total")
            if (is_sure or (is_last and i == 0)) and 4 * counts[at] <= coded.codes.size:
                yield int((coded.codes == at).argmax()), f"has {coded.texts[at].strip()!r}"


def _rows_of_means(columns: list[RawColumn], rows: int) -> Iterator[tuple[int, str]]:
    """The closing rows that hold the rounded mean of each column, which luck would hardly do."""
    numbers = [c.values for c in columns if c.values is not None][:_JUDGED_COLUMNS]
    for row in range(max(rows - _FEW_ROWS, _FEW_ROWS), rows if rows <= MOST_TYPED_ROWS else 0):
        chance = 1.0
        for values in numbers:
            value, above = values[row], values[:row][np.abs(values[:row]) < 1e100]  # to be squared
            if np.isfinite(value) and np.unique(above).size >= _FEW_ROWS:
                decimals = len(np.format_float_positional(value).partition(".")[2])
                digit = max(10.0**-decimals, 1e-9 * abs(value))
                if abs(value - above.mean()) > 0.501 * digit:
                    chance = 1.0
                    break
                if value not in above:  # as the centre of a designed experiment is
                    chance *= digit / max(above.std(), digit)
        if chance < _LEAST_CHANCE:
            yield row, "holds the means of the rows above it"

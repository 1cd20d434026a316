"""The totals and notes that follow a table."""

import re
from itertools import takewhile

from acereg._base.errors import warn
from acereg._base.messages import Argument, Message
from acereg._reading.header import is_value
from acereg._reading.labels import is_missing, label_key
from acereg._reading.options import WHITESPACE
from acereg._reading.rows import Origin, Row, filled

MOST_FOOTER_ROWS = 20
_TOTAL = re.compile(
    r"(grand |sub ?|overall |column )?totals?( general| all| (of|for) .*)?|sum|"
    r"(gesamt|zwischen)?summe|gesamt|"
    r"gesamtergebnis|insgesamt|total[et]|totaal|razem|suma|somme|soma|итого|всего|合计|合計|总计|합계"
)
_SURE_STATISTIC = re.compile(
    r"((overall|grand|sample|column|arithmetic|geometric|weighted) )?means?( values?| of .*)?|"
    r"(overall|weighted) average|averages|average (values?|of .*)|mean s ?[de]m?|geomean|"
    r"st(an)?d?(ard)? ?(dev|deviation|err|error)( [sp])?|"
    r"coefficient of variation|summary( statistics)?|"
    r"variance|mittelwert|durchschnitt|standardabweichung|stabw|moyenne|[eé]cart type|promedio|"
    r"desviaci[oó]n (est[aá]ndar|t[ií]pica)|desvio padr[aã]o|gemiddelde|среднее|平均值?|평균"
)
#: These are categories too, so they count only beside another, or below enough rows that lack them.
_STATISTIC = re.compile(r"average|avg|median|min(imum)?|max(imum)?|sd|std|count")
#: And these only beside another.
_WEAK_STATISTIC = re.compile(
    r"n|s d|s ?e ?m?|cv|rsd|var|range|mode|iqr|q[13]|p\d\d?|skew(ness)?|kurt(osis)?|all|overall|"
    r"(1st|3rd|lower|upper) qu(artile)?|m[eé]dia(na|ne)?|anzahl"
)
#: A last row whose label has one of these words is kept, with a notice.
_SUMMARY_WORD = re.compile(r"\b(totals?|sums?|means?|averages?|avg|overall)\b|^all\b|^σ$")
_LEAST_ROWS_FOR_STATISTIC = 15
_JUDGED_CELLS = 20
_NOTE = re.compile(r"(sources?|notes?)\b.{0,3}[: ]|[*†©]|\(\d+ rows", re.IGNORECASE)


def without_footer(tail: list[Row], width: int, origin: Origin) -> list[Row]:
    """`tail` is the last rows of the file."""
    if width == 1:
        return tail
    labels = [""]
    for position in range(1, len(tail)):
        labels.append(_own_label(tail, position, origin, follows_one=bool(labels[-1])))
    known = [label if _TOTAL.fullmatch(label) or _is_statistic(label) else "" for label in labels]
    end = _footer_start(tail, known, width, origin)
    if not _is_summary([label for label in known[end:] if label], rows_above=end):
        totals = [label if _TOTAL.fullmatch(label) else "" for label in labels]
        end = _footer_start(tail, totals, width, origin)
    if footer := [(line, filled(cells)) for line, cells in tail[end:] if filled(cells)]:
        line, texts = footer[0]
        rest = f", with the {len(footer) - 1} below it" if len(footer) > 1 else ""
        warn(
            Message(
                f"{origin.place(line)} ({texts[0][:40]!r}) is a total, a summary or a note: "
                f"left out{rest}; to keep every row, use ", Argument("skip_footer", 0),
            )
        )  # fmt: skip
    _doubt_last_rows(tail, labels[:end], origin)
    return tail[:end]


def _doubt_last_rows(tail: list[Row], labels: list[str], origin: Origin) -> None:
    """Tell of rows that are kept, though a label or an empty line sets them apart."""
    end = len(labels)
    gaps = [i for i in range(1, end) if tail[i][0] > tail[i - 1][0] + 1 and not _spans(tail[i - 1])]
    for position in range(max(end - MOST_FOOTER_ROWS, 1), end):
        label, is_last = labels[position], position == end - 1
        apart = gaps == [position] and 3 * (end - position) <= min(position, MOST_FOOTER_ROWS)
        is_likely = _STATISTIC.fullmatch(label) or _SUMMARY_WORD.search(label)
        if apart or _SURE_STATISTIC.fullmatch(label) or (is_last and is_likely):
            origin.summaries.update(line for line, _ in tail[position:])
            mark = repr(label) if label else "below an empty line"
            warn(
                Message(
                    f"{origin.place(tail[position][0])} ({mark}) was read as data; if it starts "
                    "a summary, use ", Argument("skip_footer", len(tail) - position),
                )
            )  # fmt: skip
            return


def _spans(row: Row) -> bool:
    return any("\n" in cell for cell in row[1])


def _summary_key(label: str) -> str:
    """The words of a label such as "Std. Dev. (n = 20):"."""
    return " ".join(re.sub(r"\(.*\)|[\W_]", " ", label_key(label[:60])).split())


def names_a_summary(label: str) -> bool:
    """Whether a label, such as "Mean" or "North Total", can hardly be that of a row of data."""
    key = _summary_key(label)
    return _is_sure(key) or key.endswith((" total", " subtotal"))


def may_name_a_summary(label: str) -> bool:
    """Whether a closing row could be left out for having this label."""
    key = _summary_key(label)
    return _is_sure(key) or bool(_STATISTIC.fullmatch(key))


def _is_sure(label: str) -> bool:
    return any(form.fullmatch(label) for form in (_TOTAL, _SURE_STATISTIC))


def _is_statistic(label: str) -> bool:
    return any(form.fullmatch(label) for form in (_SURE_STATISTIC, _STATISTIC, _WEAK_STATISTIC))


def _own_label(rows: list[Row], position: int, origin: Origin, follows_one: bool) -> str:
    """The key of a row's first label, if it names a summary, and no row above has it."""
    cells = [cell.strip() for cell in rows[position][1][:_JUDGED_CELLS]]
    column = next((i for i, cell in enumerate(cells) if cell and not is_value(cell)), None)
    if column is None:
        return ""
    words = takewhile(lambda cell: not is_value(cell), cells[column:])
    key = _summary_key(" ".join(words) if origin.separator == WHITESPACE else cells[column])
    may_be_any = follows_one or not any(cells[:column])  # after an identifier, Max is a name
    if not (_is_sure(key) or (may_be_any and (_is_statistic(key) or _SUMMARY_WORD.search(key)))):
        return ""
    above = (_summary_key(row[column]) for _, row in rows[:position] if len(row) > column)
    return "" if key in above else key


def _footer_start(tail: list[Row], labels: list[str], width: int, origin: Origin) -> int:
    """The position after the last row that is neither empty, labelled nor a note."""
    end = len(tail)
    while end > max(1, len(tail) - MOST_FOOTER_ROWS):
        is_marked = labels[end - 1] or not filled(tail[end - 1][1])
        if not is_marked and not _is_note(tail[:end], width, origin):
            break
        end -= 1
    return end


def _is_summary(labels: list[str], rows_above: int) -> bool:
    """Whether closing rows with these labels are statistics, rather than categories."""
    if len(labels) > rows_above:
        return False
    is_backed = len(labels) > 1 or rows_above >= _LEAST_ROWS_FOR_STATISTIC
    return any(
        _SURE_STATISTIC.fullmatch(label) or (is_backed and _STATISTIC.fullmatch(label))
        for label in labels
    )


def _is_note(rows: list[Row], width: int, origin: Origin) -> bool:
    """Judge the last of the rows."""
    *above, (_, cells) = rows
    texts = filled(cells)
    column = next(i for i, cell in enumerate(cells) if cell.strip())
    if is_value(texts[0]) or is_missing(texts[0]):
        return False
    others = [row[column].strip() for _, row in above if len(row) > column]
    if origin.separator == WHITESPACE:
        if texts[0].endswith(":") and _NOTE.match(texts[0]):
            return True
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

"""A column of dates or times, read in the way that makes it consistent."""

import re

import numpy as np

from acereg._base.errors import warn
from acereg._base.messages import Argument, Message, joined
from acereg._reading.dates import LAST_YEAR, is_date, iso_spelling, parse_dates, parse_times
from acereg._reading.distinct import Distinct
from acereg._reading.doubts import doubt_labels
from acereg._reading.options import DATE_ORDERS, SHORT_TIMES, advise
from acereg._reading.rows import JUDGED_TEXTS

_SHORT_DATE = re.compile(r"\D*(\d\d?)([-/.])\d\d?[-/.](\d+)")
_SHORT_MONTH = re.compile(r"(?i)^([a-z]{3,9})[-/ ]'?(\d\d)$|^(\d\d)[-/ ]([a-z]{3,9})$")
_SHORT_TIME = re.compile(r"-?\d+:\d\d")
_SEASON = re.compile(r"\d\d(\d\d)-(\d\d)")
_FIRST_PART = {"dmy": "day", "mdy": "month", "ymd": "year"}
#: A two-digit year that comes later is as likely to be a birth as a plan.
_FAR_YEAR = 2035


def as_dates(column: Distinct, is_wanted: bool) -> np.ndarray | None:
    """A value for each text; None if they are not dates or times."""
    texts, stated = column.texts, column.grid.options.date_order
    seasons = (_SEASON.fullmatch(text) for text in texts)
    if len(texts) > 1 and all(s and (int(s[1]) + 1) % 100 == int(s[2]) for s in seasons):
        return None  # 2009-10 and 2010-11
    texts = _as_months(column, is_wanted or bool(stated)) or texts
    if not any(map(is_date, texts[:: 1 + len(texts) // JUDGED_TEXTS])):
        return None
    order = stated or "dmy"
    dates = parse_dates(texts, order)
    if not (texts[0][:4].isdigit() and len(set(map(len, texts))) == 1):  # as ISO 8601 is
        if short := list(filter(None, map(_SHORT_DATE.match, texts))):
            column.seen.date_order = stated
            order, dates = (order, dates) if stated else _settle_order(column, dates, short)
        dates = _settle_century(column, texts, dates, order)
    if np.isnat(dates).all():
        dates = _as_times(column)
    shaped = ~np.isnat(dates)
    shaped[~shaped] = [is_date(texts[i]) for i in np.flatnonzero(~shaped)]
    if not column.is_mostly(shaped) or (np.isnat(dates).all() and not stated):
        return None
    column.refuse_strays(np.isnat(dates), "dates")
    return dates


def _as_months(column: Distinct, is_wanted: bool) -> list[str] | None:
    """The first day of each month such as Jan-19, unless the numbers fit better as days."""
    judged = column.texts[:JUDGED_TEXTS]
    if 2 * sum(map(bool, map(_SHORT_MONTH.fullmatch, judged))) <= len(judged):
        return None
    texts = [_SHORT_MONTH.sub(r"1 \1\4 \2\3", text) for text in column.texts]
    days = parse_dates([_SHORT_MONTH.sub(r"\2\3 \1\4 2000", text) for text in column.texts], "dmy")
    months = parse_dates(texts, "dmy").astype("datetime64[M]")
    days, months = days[~np.isnat(months)], months[~np.isnat(months)]
    if is_wanted or not months.size:
        return texts
    if np.isnat(days).any() or np.ptp(months).astype(int) < np.ptp(days) / np.timedelta64(1, "D"):
        doubt_labels(column.name, f"{column.texts[0]!r} was read as a month and a year")
        return texts
    advise(f"{column.cite(0)} was kept as a label; if its number is a year", "date_order", "mdy")
    return None


def _settle_century(
    column: Distinct, texts: list[str], dates: np.ndarray, order: str
) -> np.ndarray:
    """Give years of two digits the century that keeps them closest together."""
    judged = texts[:: 1 + len(texts) // JUDGED_TEXTS]
    years = np.unique(dates[~np.isnat(dates)].astype("datetime64[Y]")).astype(int) + 1970
    if not years.size or all(iso_spelling(t, order, 999) == iso_spelling(t, order) for t in judged):
        return dates
    last = given = column.grid.options.last_year or column.before.last_year
    if last is None:
        ends = range(LAST_YEAR, LAST_YEAR - (100 if years.max() > _FAR_YEAR else 1), -1)
        last = min(ends, key=lambda end: np.ptp((end - years) % 100))
    settled = last - (last - years) % 100
    # A new file's years then come within 50 of these.
    column.seen.last_year = given or int(settled.min() + settled.max()) // 2 + 50
    if not given and years.max() > _FAR_YEAR:
        doubt = f"the years of {column.name!r} were read as {settled.min()} to {settled.max()}"
        advise(f"{doubt}; to state the latest that they can be", "last_year")
    return dates if (settled == years).all() else parse_dates(texts, order, last)


def _as_times(column: Distinct) -> np.ndarray:
    """Choose between hours and minutes for 59:25, by what is nearer the times of three parts."""
    times = parse_times(column.texts)
    first = column.grid.options.short_times or column.before.short_times
    is_short = np.array([bool(_SHORT_TIME.fullmatch(text)) for text in column.texts])
    if not first and is_short.any() and not re.search("(?i)[ap]m", "".join(column.texts)):
        where = column.cite(int(is_short.argmax()))
        if (others := abs(times[~is_short & ~np.isnat(times)])).size:
            is_far = np.median(abs(times[is_short])) > np.sqrt(60) * np.median(others)
            first, other = SHORT_TIMES[::-1] if is_far else SHORT_TIMES
            advise(f"{where} was read with the {first} first; if not", "short_times", other)
        elif all(t[0] != "0" for t in column.texts) or (times > np.timedelta64(1, "D")).any():
            doubt = f"{where} was read as hours and minutes; if it is minutes and seconds, use "
            doubt += Message(Argument("short_times", "minutes"), "; and if a label")
            advise(doubt, "categorical", column.name)
    column.seen.short_times = first
    return np.where(is_short, times / 60, times) if first == "minutes" else times


def _settle_order(
    column: Distinct, day_first: np.ndarray, short: list[re.Match[str]]
) -> tuple[str, np.ndarray]:
    """Choose among the orders that make the most dates."""
    year_may_lead = all(len(date[1]) == len(date[3]) == 2 for date in short)
    readings = {"dmy": day_first}
    for order in DATE_ORDERS[1 : 3 if year_may_lead else 2]:
        readings[order] = parse_dates(column.texts, order)
    failures = {order: np.isnat(dates).sum() for order, dates in readings.items()}
    orders = [order for order in readings if failures[order] == min(failures.values())]
    before = column.before.date_order
    if short[0][2] == "." and "dmy" in orders and before not in orders:
        orders = [order for order in orders if order != "mdy"]
    chosen = before if before in orders else orders[0]
    dates = readings[chosen]
    differ = np.any([~np.isnat(dates) & (readings[o] != dates) for o in orders], axis=0)
    at = int(differ.argmax())
    where = column.cite(at)
    if chosen != before and differ.any():
        if orders != ["dmy", "ymd"] or not _is_day_first(short[0][2], dates, readings["ymd"]):
            parts = " or the ".join(_FIRST_PART[order] for order in orders)
            choices = joined(" or ", (Argument("date_order", order) for order in orders))
            raise ValueError(Message(f"{where} could have the {parts} first; use ", choices))
        advise(f"{where} was read with the day first; if the year is first", "date_order", "ymd")
    elif before and chosen != before:
        warn(f"column {column.name!r} has its dates as {chosen}; the fit had {before}")
    elif chosen == "mdy" and short[0][2] == "." and differ.any():
        doubt = f"{where} was read with the month first, as in the fit; if that is wrong"
        advise(doubt, "date_order", "dmy")
    if len(orders) == 1 or differ.any():
        column.seen.date_order = chosen
    return chosen, dates


def _is_day_first(mark: str, day_first: np.ndarray, year_first: np.ndarray) -> bool:
    """Points go with the day first; and so do slashes, if the dates then lie much closer."""
    spans = [
        np.ptp(dates[~np.isnat(dates)].astype("datetime64[D]")) for dates in (day_first, year_first)
    ]
    return mark == "." or (mark == "/" and day_first.size >= 5 and 3 * spans[0] < spans[1])

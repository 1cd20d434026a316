"""A column of dates or times, and the order of its days, months and years."""

import re

import numpy as np

from acereg._base.errors import warn
from acereg._base.messages import Argument, Message, joined
from acereg._reading.dates import is_date, parse_dates, parse_times
from acereg._reading.distinct import Distinct
from acereg._reading.doubts import doubt_labels
from acereg._reading.options import DATE_ORDERS

_SHORT_DATE = re.compile(r"\D*(\d\d?)([-/.])\d\d?[-/.](\d+)")
_SEASON = re.compile(r"\d\d(\d\d)-(\d\d)")
_FIRST_PART = {"dmy": "day", "mdy": "month", "ymd": "year"}


def as_dates(column: Distinct, stated: str | None) -> np.ndarray | None:
    """A value for each text; None if they are not dates or times."""
    texts = column.texts
    seasons = (_SEASON.fullmatch(text) for text in texts)
    if len(texts) > 1 and all(s and (int(s[1]) + 1) % 100 == int(s[2]) for s in seasons):
        return None  # 2009-10 and 2010-11
    dates = parse_dates(texts, stated or "dmy")
    is_iso = texts[0][:4].isdigit() and len(set(map(len, texts))) == 1
    if not is_iso and (short := list(filter(None, map(_SHORT_DATE.match, texts)))):
        if not stated:
            dates = _settle_order(column, dates, short)
        else:
            column.seen.date_order = stated
    if np.isnat(dates).all():
        dates = parse_times(texts)
    shaped = ~np.isnat(dates)
    shaped[~shaped] = [is_date(texts[i]) for i in np.flatnonzero(~shaped)]
    if not column.is_mostly(shaped) or (np.isnat(dates).all() and not stated):
        return None
    column.refuse_strays(np.isnat(dates), "dates")
    may_be_ratios = all(re.fullmatch(r"[1-9]\d*:\d\d", text) for text in texts)
    if may_be_ratios:
        doubt_labels(column.name, f"{texts[0]!r} was read as hours and minutes")
    return dates


def _settle_order(
    column: Distinct, day_first: np.ndarray, short: list[re.Match[str]]
) -> np.ndarray:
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
        reading = f"{where} was read with the day first; if the year is first, use "
        warn(Message(reading, Argument("date_order", "ymd")))
    elif before and chosen != before:
        warn(f"column {column.name!r} has its dates as {chosen}; the fit had {before}")
    elif chosen == "mdy" and short[0][2] == "." and differ.any():
        reading = f"{where} was read with the month first, as in the fit; if that is wrong, use "
        warn(Message(reading, Argument("date_order", "dmy")))
    if len(orders) == 1 or differ.any():
        column.seen.date_order = chosen
    return dates


def _is_day_first(mark: str, day_first: np.ndarray, year_first: np.ndarray) -> bool:
    """Points go with the day first; and so do slashes, if the dates then lie much closer."""
    spans = [
        np.ptp(dates[~np.isnat(dates)].astype("datetime64[D]")) for dates in (day_first, year_first)
    ]
    return mark == "." or (mark == "/" and day_first.size >= 5 and 3 * spans[0] < spans[1])

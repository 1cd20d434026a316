"""Dates and times of day. Each is respelt in ISO 8601, which pandas then checks and converts."""

import re

import numpy as np
import pandas as pd

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: month for month, name in enumerate(_NAMES.split(), 1) for n in (3, 4, 9)}
#: Years of two digits lie in the century that ends with this one, as in POSIX.
LAST_YEAR = 2068
_CLOCK = (
    r"(?P<hour>\d{1,6}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d{1,9})?))?"
    r" ?(?P<half>[ap]m)?"
)
_TIME_OF_DAY = re.compile(rf"(?P<sign>-?){_CLOCK}", re.ASCII)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_TIME = rf"(?:(?:t|,? |:){_CLOCK} ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(_WEEKDAY + form + _TIME, re.ASCII)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<first>\d\d?)(?P<mark>[-/])(?P<middle>\d\d?)(?P=mark)(?P<last>\d{4}|\d\d)",
        # With points, short parts would be a version number.
        r"(?=\d\d\.\d\d|.*\.\d{4})(?P<first>\d\d?)\.(?P<middle>\d\d?)\.(?P<last>\d{4}|\d\d)",
        rf"{_DAY}\.?[-/ ]?(?P<month>[a-z]{{3,9}})\.?,?[-/ ]?{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})\.?[-/ ]{_DAY},?[-/ ]{_YEAR}",
        r"(?P<year>\d{4})[-/ ](?P<month>[a-z]{3,9})[-/ ](?P<day>\d\d?)",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
        r"(?P<month>[a-z]{3,9}|\d\d(?=/))[-/ ](?P<year>[12]\d{3})",
        r"(?P<year>[12]\d{3})-(?P<month>\d\d)",
    )
]
_LONGEST = 60
_ISO_DAYS = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d)?", re.ASCII)


def is_date(text: str) -> bool:
    """Whether the text has the form of a date or a time."""
    return iso_spelling(text, "dmy") is not None or _TIME_OF_DAY.fullmatch(text.lower()) is not None


def parse_dates(texts: list[str], order: str, last_year: int = LAST_YEAR) -> np.ndarray:
    """Each text as a moment, in UTC if it names a zone; NaT if it is none."""
    if texts and _ISO_DAYS.fullmatch(texts[0]) and len(set(map(len, texts))) == 1:
        form = "%Y-%m-%d" + (f"{texts[0][10]}%H:%M:%S" if len(texts[0]) > 10 else "")
        days = pd.to_datetime(np.array(texts, dtype=object), format=form, errors="coerce")
        if not days.hasnans:
            return days.to_numpy()
    spelt = pd.Series([iso_spelling(text, order, last_year) for text in texts], dtype=object)
    moments = pd.to_datetime(spelt, format="ISO8601", utc=True, errors="coerce")
    return moments.dt.tz_localize(None).to_numpy()


def parse_times(texts: list[str]) -> np.ndarray:
    """Each text as the time since midnight, or a duration; NaT if it is none."""
    matches = (_TIME_OF_DAY.fullmatch(text.lower()) for text in texts)
    seconds = [np.nan if match is None else _seconds(match) for match in matches]
    return pd.to_timedelta(np.array(seconds, dtype=float), unit="s").to_numpy()


def clock_text(seconds: float) -> str:
    """A duration as `parse_times` reads it; nothing for NaN."""
    if np.isnan(seconds):
        return ""
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:09.6f}".removesuffix(".000000")
    return f"-{text}" if seconds < 0 else text


def _seconds(clock: re.Match[str]) -> float:
    seconds = float((clock["second"] or "0").replace(",", "."))
    total = 3600 * _hour(clock) + 60 * int(clock["minute"]) + seconds
    return -total if clock["sign"] else total


def _hour(clock: re.Match[str]) -> int:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        return hour % 12 + (12 if clock["half"] == "pm" else 0)
    return hour


def iso_spelling(text: str, order: str, last_year: int = LAST_YEAR) -> str | None:
    """The text in ISO 8601, if it has the form of a date. The day need not exist."""
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.lower().split())
    parsed = next((match for form in _FORMS if (match := form.fullmatch(text))), None)
    if parsed is None:
        return None
    parts = parsed.groupdict()
    if "first" in parts:
        by_letter = dict(zip(order, parsed.group("first", "middle", "last"), strict=True))
        parts |= {"year": by_letter["y"], "month": by_letter["m"], "day": by_letter["d"]}
    month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.get(parts["month"])
    if month is None:
        return None
    year = int(parts["year"])
    if len(parts["year"]) <= 2:
        year = last_year - (last_year - year) % 100
    day = f"{year:04}-{month:02}-{int(parts.get('day', 1)):02}"
    if parsed["hour"] is None:
        return f"{day}T00:00:00Z"  # without a zone, pandas 2 would lend it that of an earlier one
    zone = parsed["zone"] if parsed["zone"] and parsed["zone"][0] in "+-" else "Z"
    second = (parsed["second"] or "00").replace(",", ".")
    return f"{day}T{_hour(parsed):02}:{parsed['minute']}:{second}{zone}"

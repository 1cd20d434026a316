"""What the user may state about a file, so that it need not be detected."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from acereg._base.checks import check_choice, check_count
from acereg._base.errors import warn
from acereg._base.messages import Argument, Message

#: The separator that stands for any run of spaces and tabs.
WHITESPACE = " "
DATE_ORDERS = ("dmy", "mdy", "ymd")
SHORT_TIMES = ("hours", "minutes")
_SEPARATOR_NAMES = {
    "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|",
    "space": WHITESPACE, "whitespace": WHITESPACE,
}  # fmt: skip
_DECIMAL_NAMES = {"point": ".", "comma": ","}


@dataclass
class ReadOptions:
    """The options of `read_table`, checked. None means that the file decides."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    date_order: str | None = None
    na_values: Any = ()
    not_na: Any = ()
    keep_case: bool = False
    skip_lines: int | None = None
    skip_footer: int | None = None
    names: Any = ()
    skip_under_header: int | None = None
    last_year: int | None = None
    short_times: str | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            self.encoding = _check_encoding(self.encoding)
        if self.separator is not None:
            self.separator = _check_separator(self.separator)
        for name in ("header_row", "skip_lines", "skip_footer", "skip_under_header"):
            if getattr(self, name) is not None:
                setattr(self, name, check_count(name, getattr(self, name), least=0))
        if self.decimal is not None:
            check_choice("decimal", self.decimal, [".", ",", *_DECIMAL_NAMES])
            self.decimal = _DECIMAL_NAMES.get(self.decimal, self.decimal)
        if self.date_order is not None:
            check_choice("date_order", self.date_order, DATE_ORDERS)
        if self.last_year is not None:
            self.last_year = check_count("last_year", self.last_year, least=1100, most=9999)
        if self.short_times is not None:
            check_choice("short_times", self.short_times, SHORT_TIMES)
        self.na_values, self.not_na = as_texts(self.na_values), as_texts(self.not_na)
        self.names = as_texts(self.names)
        if not all(self.names):
            raise ValueError(Message(Argument("names"), " cannot hold an empty name"))

    @property
    def first_line(self) -> int:
        """The lines above this one are no part of the table."""
        return max((self.skip_lines or 0) + 1, self.header_row or 0)


def advise(doubt: str, argument: str, value: object = ...) -> None:
    """Tell of a guess, and of the argument that settles it."""
    warn(Message(doubt, ", use ", Argument(argument, value)))


def as_texts(given: Any) -> list[str]:
    """None, one value or several, as a list of text."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(item).strip() for item in (given if several else [given])]


def _check_encoding(name: Any) -> str:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise ValueError(
            f"there is no encoding {name!r}; common ones are utf-8, utf-16, cp1252 and latin-1"
        ) from None
    return codecs.lookup(name).name


def _check_separator(given: Any) -> str:
    separator = _SEPARATOR_NAMES.get(str(given).lower(), str(given))
    if len(separator) != 1 or separator in '"\r\n\0' or separator.isalnum():
        raise ValueError(
            "the separator must be one punctuation mark, or comma, semicolon, tab, pipe or space; "
            f"not {given!r}"
        )
    return separator

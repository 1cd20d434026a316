"""The library's messages name arguments and rows. A user of the command needs flags and lines."""

import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from acereg._base.errors import collected_warnings, warn
from acereg._base.messages import Argument, Feature, Part, Row, message_of, reworded

_FEATURES = {
    "acereg.cross_validate": "--cv 10",
    "acereg.bootstrap": "--bootstrap 200",
    "predict_confidence()": "acereg predict",
    "contrasts()": "acereg fit --contrasts",
    "to_frame()": "--json",
    "category_scores()": "--json",
    "; see check_linearity()": "",
}


def flag(argument: str, value: object = ...) -> str:
    return ("--no-" if value is False else "--") + argument.replace("_", "-")


def quoted(value: str) -> str:
    """As one word for this system's shell. cmd.exe knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(value)
    if re.fullmatch(r"[\w+=:,./\\-]+", value):
        return value
    # A backslash escapes only where a quote follows it.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", value).replace('"', '""') + '"'


def word(part: Part) -> str:
    match part:
        case Argument("y_kind", str(kind)):
            return f"--{kind} for the response"
        case Argument("y_kind"):
            return "the response's kind"
        case Argument(name, value) if value is ... or isinstance(value, bool):
            return flag(name, value)
        case Argument("censored", -1):
            return "--left-censored"
        case Argument("interactions", list(pairs)):
            return "--interactions " + quoted(",".join(map(":".join, pairs)))
        case Argument(name, list(values)):
            return f"{flag(name)} {quoted(','.join(map(str, values)))}"
        case Argument(name, float(value)):
            return f"{flag(name)} {value:.15g}"
        case Argument(name, value):
            return f"{flag(name)} {quoted(str(value))}"
        case Feature(name):  # any other is a method's function
            return _FEATURES.get(name, "--method " + name.removeprefix("acereg.").replace("_", "-"))
    return str(part)


def in_command_terms(message: str) -> str:
    return str(reworded(message, word))


@contextmanager
def rows_as_lines(place: Callable[[int], str]) -> Iterator[Callable[[str], str]]:
    """Make errors and warnings about rows of the arrays point to their lines in the file.

    It gives a function that does the same for any other message.
    """

    def line(part: Part) -> str | Part:
        return "on " * part.within + place(part.position) if isinstance(part, Row) else part

    try:
        with collected_warnings() as warnings:
            yield lambda message: reworded(message, line)
    except ValueError as error:
        raise ValueError(reworded(message_of(error), line)) from error
    for message in warnings:
        warn(reworded(message, line))

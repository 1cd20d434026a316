"""The library's messages name arguments and rows. A user of the command needs flags and lines."""

import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from acereg._base.messages import Argument, Message, Part, reworded

_PHRASES = {
    "acereg.cross_validate": "--cv 10",
    "acereg.bootstrap": "--bootstrap 200",
    "use projection_pursuit_classifier": "use --method projection-pursuit-classifier",
    'y_kind="monotone"': "--monotone for the response",
    'y_kind="linear"': "--linear for the response",
    "y_kind cannot": "the response's kind cannot",
    "max_iter, or tol": "--max-iter, or --tol",
    "; see check_linearity()": "",
    "the choices are None, ": "the choices are ",
    "to_frame()": "--json",
    "category_scores()": "--json",
    "state its separator": "state its --separator",
}
_ARGUMENTS = (
    "sheet|encoding|separator|decimal|categorical|missing|span|bass|tol|knots|signs|shape|order|"
    "slices|model|terms|refine|repair|shared|start|priors|losses|seed|workers|period"
)
#: These cannot be ordinary words, so they are flags wherever they stand.
_COMPOUND = "header_row|date_order|na_values|not_na|keep_case|max_iter|y_span|y_knots|improve_knots"
_MENTION = re.compile(
    r"(?<!\w)'(?:[^'\\\n]|\\.)*'(?!\w)"  # the user's own text, which stays as it is
    f"|(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})"
    rf"|(?<![\w/.-])(?P<name>{_ARGUMENTS}|{_COMPOUND})=(?P<value>\"[^\"]*\"|\w*(?:\.\d+)?)"
    rf"|(?<![\w/.-])(?P<bare>{_COMPOUND}|^(?:{_ARGUMENTS})(?= must| cannot|, unless))\b(?!\.\w)"
)
_ROW = re.compile(r"\b(?:in )?row (\d+)(?: \(counting from 0\)|(?= has ))")


def flag(argument: str) -> str:
    return ("--no-" if argument in ("refine", "repair") else "--") + argument.replace("_", "-")


def _word(part: Part) -> str:
    if isinstance(part, Argument):
        bare = part.value is ... or isinstance(part.value, bool)
        return flag(part.name) + ("" if bare else f" {shlex.quote(str(part.value))}")
    return _PHRASES.get(str(part), str(part))


def in_command_terms(message: str) -> str:
    if isinstance(message, Message):
        return reworded(message, _word)
    return _MENTION.sub(_reword, message)


def _reword(mention: re.Match[str]) -> str:
    if mention["phrase"]:
        return _PHRASES[mention["phrase"]]
    if mention["name"] and mention["value"] not in ("", "True", "False"):
        value = mention["value"].strip('"')
        return f"{flag(mention['name'])} {shlex.quote(value)}"
    name = mention["name"] or mention["bare"]
    return flag(name) if name else mention[0]


@contextmanager
def rows_as_lines(place: Callable[[int], str]) -> Iterator[None]:
    """Make an error about a row of the arrays point to its line in the file."""
    try:
        yield
    except ValueError as error:
        if "left out, the fit failed" in str(error):  # a fold numbers its rows anew
            raise

        def reword(row: re.Match[str]) -> str:
            return ("on " if row[0].startswith("in") else "") + place(int(row[1]))

        raise ValueError(_ROW.sub(reword, str(error))) from error

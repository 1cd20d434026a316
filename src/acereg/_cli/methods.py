"""The methods' records as flags, and the flags' words as the methods' arguments."""

import argparse
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import offer
from acereg._cli import parsing
from acereg._cli.inputs import find_columns
from acereg._cli.labels import match_labels
from acereg._cli.parsing import UsageError, assignments
from acereg._cli.wording import flag
from acereg._fits.method import Form, Method, Option
from acereg._methods.catalogue import methods
from acereg._reading.grid import Grid

_SIGNS = {"1": 1, "+1": 1, "+": 1, "-1": -1, "-": -1, "0": 0, "free": 0}
_SWITCHES = {"switch on": True, "switch off": False}


def spelling(method: Method) -> str:
    return method.name.replace("_", "-")


def method_named(word: str) -> Method:
    known, name = {spelling(m): m for m in methods().values()}, word.lower().replace("_", "-")
    if name not in known:
        raise argparse.ArgumentTypeError(f"there is no method {word!r}{offer(name, list(known))}")
    return known[name]


def require(method: Method, what: str, able: Callable[[Method], bool]) -> None:
    """Refuse `what`, which the user asked for, unless the method is `able`."""
    if not able(method):
        others = ", ".join(map(spelling, filter(able, methods().values())))
        raise UsageError(
            f"{what} does not apply to --method {spelling(method)}; it is for {others}"
        )


def require_answers(method: Method, what: str) -> None:
    """Refuse `what` unless the method gives contrasts and confidence intervals."""
    require(method, what, lambda other: hasattr(other.result, "contrasts"))


def takes(argument: str) -> Callable[[Method], bool]:
    return lambda method: argument in method.defaults


def add_method_flags(parser: argparse.ArgumentParser) -> None:
    """One flag for each option. One that may name columns or classes is read after the file."""
    group = parser.add_argument_group("options of the methods")
    for name, uses in _options().items():
        methods_by_text: dict[str, list[str]] = {}
        for method, option in uses:
            default = method.defaults[name]
            told = default is not None and option.form not in _SWITCHES
            about = option.about + f" (default: {default})" * told
            methods_by_text.setdefault(about, []).append(spelling(method))
        text = "; ".join(f"{', '.join(names)}: {about}" for about, names in methods_by_text.items())
        form, name_of_flag = uses[0][1].form, _flag(name, uses[0][1])
        add = partial(group.add_argument, name_of_flag, dest=name, help=text.replace("%", "%%"))
        if form in _SWITCHES:
            add(action="store_const", const=_SWITCHES[form])
        elif form in _WORDS:
            add(metavar=_WORDS[form][0], type=_WORDS[form][1])
        else:
            add(metavar=_ABOUT_DATA[form][0], type=parsing.text, action="append")


def check_method_flags(arguments: argparse.Namespace) -> None:
    """Refuse the flags of the other methods."""
    for name, uses in _options().items():
        if getattr(arguments, name) is not None:
            able = [user for user, _ in uses]
            require(arguments.method, _flag(name, uses[0][1]), able.__contains__)


def method_options(
    arguments: argparse.Namespace, grid: Grid, X: pd.DataFrame, y: pd.DataFrame
) -> dict[str, Any]:
    """The method's options that were given, now that the columns and classes are known."""
    options = {}
    for name, option in arguments.method.options.items():
        if (given := getattr(arguments, name)) is None:
            continue
        if option.form in _ABOUT_DATA:
            try:
                given = _ABOUT_DATA[option.form][1](_Given(flag(name), given, grid, X, y))
            except argparse.ArgumentTypeError as error:
                raise UsageError(f"{flag(name)}: {error}") from None
        options[name] = given
    return options


def _options() -> dict[str, list[tuple[Method, Option]]]:
    uses: dict[str, list[tuple[Method, Option]]] = {}
    for method in methods().values():
        for name, option in method.options.items():
            uses.setdefault(name, []).append((method, option))
    return uses


def _flag(name: str, option: Option) -> str:
    return flag(name, _SWITCHES.get(option.form))


@dataclass(frozen=True)
class _Given:
    """A flag's words, one for each time it was given, and the data that they may name."""

    flag: str
    words: list[str]
    grid: Grid
    X: pd.DataFrame
    y: pd.DataFrame

    @property
    def text(self) -> str:
        return ",".join(self.words)

    def by_predictor(self, example: str, parse: Callable[[str], Any]) -> dict[str, Any]:
        pairs = assignments(self.flag, self.words, example)
        return {self.predictor(name): parse(value) for name, value in pairs}

    def predictor(self, name: str) -> str:
        if (column := self.grid.find(name)) not in self.X:
            raise UsageError(f"{self.flag} names {name!r}, which is not a predictor")
        return column


def _cuts_or_aic(given: _Given) -> Any:
    return "aic" if given.text.lower() == "aic" else parsing.count_or_positions(given.text)


def _cuts_by_column(given: _Given) -> Any:
    if "=" in given.text:
        return given.by_predictor("A=1,2.5", parsing.count_or_positions)
    if not isinstance(cuts := _cuts_or_aic(given), list):
        return cuts
    if given.X.shape[1] > 1:
        raise UsageError(f"{given.flag} needs to know whose positions they are, as in A=1,2.5")
    return [cuts]


def _signs(given: _Given) -> Any:
    if "=" in given.text:
        return given.by_predictor("A=1,B=-1", _sign)
    signs = [_sign(word) for word in given.text.split(",")]
    return signs if len(signs) > 1 else signs[0]


def _sign(word: str) -> int:
    if word.strip() not in _SIGNS:
        raise argparse.ArgumentTypeError(f"a sign is 1, -1 or 0 (left to the fit), not {word!r}")
    return _SIGNS[word.strip()]


def _groups(given: _Given) -> Any:
    return [find_columns(given.grid, [group]) for group in given.words]


def _pairs_or_auto(given: _Given) -> Any:
    if given.text.lower() == "auto":
        return "auto"
    pairs = []
    # A name may itself hold a comma or a colon.
    whole = [re.escape(name) for name in given.grid.names if re.search("[,:]", name)]
    name = "(" + "|".join([*whole, "[^,:]+"]) + ")"
    if not re.fullmatch(rf"({name}:{name}(,|$))+", given.text, re.IGNORECASE):
        raise argparse.ArgumentTypeError(f"give auto, or pairs as in A:B,C:D; not {given.text!r}")
    for *pair, _ in re.findall(rf"{name}:{name}(,|$)", given.text, re.IGNORECASE):
        pairs.append(tuple(given.predictor(word.strip()) for word in pair))
    return pairs


def _shares(given: _Given) -> Any:
    if "=" not in given.text:
        return np.array(parsing.numbers(given.text))
    pairs = assignments(given.flag, given.words, "yes=0.1,no=0.9")
    labels = match_labels([name for name, _ in pairs], given.y.iloc[:, 0].unique().tolist())
    return {label: parsing.number(share) for label, (_, share) in zip(labels, pairs, strict=True)}


def _square_table(word: str) -> list[list[float]]:
    rows = [parsing.numbers(row) for row in word.replace(";", "/").strip("/").split("/")]
    if any(len(row) != len(rows) for row in rows):
        raise argparse.ArgumentTypeError("give a square table, row by row, as in 0,1/5,0")
    return rows


#: For each form, its value's name in the help, and how it is read. Methods that share a flag
#: give it the same form, unless all of its forms are about the data.
_WORDS: dict[Form, tuple[str, Callable[[str], Any]]] = {
    "number": ("NUMBER", parsing.number),
    "count": ("N", parsing.whole_number),
    "word": ("WORD", str.lower),
    "span": ("SHARE", parsing.span),
    "cuts": ("N", parsing.count_or_positions),
    "square table": ("0,1/5,0", _square_table),
}
_ABOUT_DATA: dict[Form, tuple[str, Callable[[_Given], Any]]] = {
    "cuts or aic": ("N", _cuts_or_aic),
    "cuts by column": ("N", _cuts_by_column),
    "signs": ("A=1,B=-1", _signs),
    "groups of columns": ("A,B", _groups),
    "pairs or auto": ("A:B,C:D", _pairs_or_auto),
    "shares by class": ("A=0.3,B=0.7", _shares),
}

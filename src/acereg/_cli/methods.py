"""The methods, and the flags that become their arguments."""

import argparse
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import acereg
from acereg._base.checks import offer
from acereg._cli import parsing
from acereg._cli.inputs import find_columns
from acereg._cli.labels import match_labels
from acereg._cli.parsing import UsageError, assignments
from acereg._cli.wording import flag
from acereg._fits.fit import Fit
from acereg._reading.grid import Grid

NAMES = (
    "ace", "avas", "rose", "monotone-splines", "sir", "projection-pursuit",
    "projection-pursuit-classifier",
)  # fmt: skip
_SIGNS = {"1": 1, "+1": 1, "+": 1, "-1": -1, "-": -1, "0": 0, "free": 0}


def _matrix(word: str) -> list[list[float]]:
    rows = [parsing.numbers(row) for row in word.replace(";", "/").strip("/").split("/")]
    if any(len(row) != len(rows) for row in rows):
        raise argparse.ArgumentTypeError("give a square table, row by row, as in 0,1/5,0")
    return rows


#: By argument: the value's name in the help, its parser, and what it does.
_OPTIONS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "span": (
        "SHARE", parsing.span,
        "ace, avas, pursuit: the share of the rows in a smoothing window (default: chosen "
        "locally; 0.3 in pursuit)",
    ),
    "bass": ("0-10", parsing.number, "ace, avas: the higher, the smoother (default: 5)"),
    "tol": ("CHANGE", parsing.number, "ace, avas: stop when R² changes less (default: 0.01)"),
    "max_iter": ("N", parsing.whole_number, "ace, avas: the most iterations (default: 20)"),
    "y_span": ("SHARE", parsing.span, "avas: the span of the variance smoother (default: chosen)"),
    "knots": (
        "KNOTS", parsing.text,
        "rose: a count, positions such as 15,30.5, or aic (default: 1); monotone-splines: a "
        "count, or by column as in A=1,2.5,B=4 (default: 3)",
    ),
    "y_knots": (
        "KNOTS", parsing.count_or_positions,
        "monotone-splines: the response's knots, as a count or positions (default: 3)",
    ),
    "signs": (
        "A=1,B=-1", parsing.text,
        "rose, monotone-splines: the direction of each predictor's effect",
    ),
    "shape": ("SHAPE", str.lower, "rose: concave or convex, for the response's transformation"),
    "order": ("N", parsing.whole_number, "monotone-splines: 2 is quadratic (default: 2)"),
    "shared": (
        "A,B", parsing.text,
        "monotone-splines: columns with one transformation between them; repeat for more groups",
    ),
    "slices": ("N", parsing.count_or_positions, "sir: a count, or cuts as in 15,30 (default: 10)"),
    "model": (
        "MODEL", str.lower,
        "pursuit: additive, multiplicative or offset (default: offset; for the classifier, "
        "multiplicative)",
    ),
    "terms": (
        "N", parsing.whole_number, "pursuit: how many terms (default: until one gains under 5%%)"
    ),
    "start": ("START", str.lower, "pursuit classifier: start from lda or qda"),
    "priors": ("A=0.3,B=0.7", parsing.text, "pursuit classifier: each class's share"),
    "losses": (
        "0,1/5,0", _matrix,
        "pursuit classifier: a row for each assigned class, with its loss for each true class; "
        "classes are in sorted order",
    ),
}  # fmt: skip
_REPEATABLE = ("knots", "signs", "priors", "shared")
#: By argument: the value that its flag gives it, and what that does.
_SWITCHES = {
    "repair": (False, "rose: keep the paper's solution even if it collapses"),
    "improve_knots": (True, "monotone-splines: move the knots to raise the likelihood"),
    "refine": (False, "projection-pursuit: the paper's stepwise fit, with no later improvement"),
}


@dataclass(frozen=True)
class Method:
    name: str

    @classmethod
    def named(cls, word: str) -> "Method":
        name = word.lower().replace("_", "-")
        if name not in NAMES:
            raise argparse.ArgumentTypeError(f"there is no method {word!r}{offer(name, NAMES)}")
        return cls(name)

    @property
    def function(self) -> Callable[..., Fit]:
        return getattr(acereg, self.name.replace("-", "_"))

    @property
    def classifies(self) -> bool:
        return self.name == "projection-pursuit-classifier"

    def takes(self, argument: str) -> bool:
        return argument in inspect.signature(self.function).parameters

    def require(self, argument: str, what: str) -> None:
        """Refuse `what`, which the user asked for, unless the method has this argument."""
        if not self.takes(argument):
            self.refuse(what, [name for name in NAMES if Method(name).takes(argument)])

    def refuse(self, what: str, able: list[str]) -> None:
        raise UsageError(
            f"{what} does not apply to --method {self.name}; it is for {', '.join(able)}"
        )


def add_method_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("options of the methods")
    for name, (metavar, parse, about) in _OPTIONS.items():
        action = "append" if name in _REPEATABLE else "store"
        group.add_argument(flag(name), metavar=metavar, type=parse, action=action, help=about)
    for name, (value, about) in _SWITCHES.items():
        group.add_argument(flag(name), dest=name, action="store_const", const=value, help=about)


def stated_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The method's options that were given. One of another method is an error."""
    options = {name: getattr(arguments, name) for name in [*_OPTIONS, *_SWITCHES]}
    options = {name: value for name, value in options.items() if value is not None}
    for name in options:
        arguments.method.require(name, flag(name))
    return options


def resolve_options(
    method: Method, options: dict[str, Any], grid: Grid, X: pd.DataFrame, y: pd.DataFrame
) -> dict[str, Any]:
    """Finish the options that name columns or classes, now that those are known."""

    def by_predictor(argument: str, example: str, parse: Callable[[str], Any]) -> dict[str, Any]:
        pairs = assignments(flag(argument), options[argument], example)
        for name, _ in pairs:
            if grid.find(name) not in X:
                raise UsageError(f"{flag(argument)} names {name!r}, which is not a predictor")
        return {grid.find(name): parse(value) for name, value in pairs}

    resolved = dict(options)
    for name in _REPEATABLE:
        if name not in options:
            continue
        listed = ",".join(options[name])
        try:
            if name == "knots" and "=" in listed:
                resolved[name] = by_predictor(name, "A=1,2.5", parsing.count_or_positions)
            elif name == "knots":
                is_aic = listed.lower() == "aic"
                resolved[name] = "aic" if is_aic else parsing.count_or_positions(listed)
            elif name == "signs" and "=" in listed:
                resolved[name] = by_predictor(name, "A=1,B=-1", _sign)
            elif name == "signs":
                signs = [_sign(word) for word in listed.split(",")]
                resolved[name] = signs if len(signs) > 1 else signs[0]
            elif name == "shared":
                resolved[name] = [find_columns(grid, [group]) for group in options[name]]
            else:
                resolved[name] = _priors(options[name], y.iloc[:, 0].unique().tolist())
        except argparse.ArgumentTypeError as error:
            raise UsageError(f"{flag(name)}: {error}") from None
    if method.name == "monotone-splines" and isinstance(resolved.get("knots"), list):
        if X.shape[1] > 1:
            raise UsageError("--knots needs to know whose positions they are, as in A=1,2.5")
        resolved["knots"] = [resolved["knots"]]
    return resolved


def _sign(word: str) -> int:
    if word.strip() not in _SIGNS:
        raise argparse.ArgumentTypeError(f"a sign is 1, -1 or 0 (left to the fit), not {word!r}")
    return _SIGNS[word.strip()]


def _priors(words: list[str], classes: list[Any]) -> Any:
    if "=" not in "".join(words):
        return np.array(parsing.numbers(",".join(words)))
    pairs = assignments("--priors", words, "yes=0.1,no=0.9")
    labels = match_labels([name for name, _ in pairs], classes)
    return {label: parsing.number(share) for label, (_, share) in zip(labels, pairs, strict=True)}

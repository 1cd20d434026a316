"""What `fit` says in the response's own units: contrasts, ratios and a plot of the effects."""

import argparse
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.errors import warn
from acereg._base.messages import message_of
from acereg._cli.methods import require_answers
from acereg._cli.parsing import UsageError, share, text
from acereg._cli.row_columns import name_and_label
from acereg._cli.selection import Selection
from acereg._cli.values import Domain
from acereg._cli.wording import flag
from acereg._display.panels import Panel
from acereg._methods.penalized.results.answers import Population
from acereg._methods.penalized.results.fit import PenalizedSplineFit
from acereg._methods.penalized.results.model import FAMILIES
from acereg._methods.penalized.results.panels import response_panels

_QUESTIONS = ("quantile", "above", "up_to")
_LEVEL = 0.95


def add_contrast_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("answers in the response's units (penalized-splines)")
    add = group.add_argument
    add(
        "--contrasts", nargs="?", const="", action="append", type=text, metavar="A=0:1,B",
        help="how the mean changes as each predictor goes from one value to another, with any "
        "odds, hazard or rate ratios (default: all predictors, between their quartiles); "
        "A=LABEL compares each other category with that one",
    )  # fmt: skip
    add("--quantile", type=share, metavar="P", help="a quantile in place of the mean, such as 0.5")
    add("--above", type=text, metavar="Y", help="the probability of a response above Y, likewise")
    add("--up-to", type=text, metavar="Y", help="the mean restricted to Y, likewise")
    add("--ratio", action="store_true", default=None, help="divide the averages; do not subtract")
    add("--confidence", type=share, metavar="LEVEL", help=f"of the contrasts (default: {_LEVEL})")
    add(
        "--scale", choices=["transformed", "response"], default="transformed",
        help="response makes --plot and --report draw the average against each predictor",
    )  # fmt: skip


def check_contrast_flags(arguments: argparse.Namespace) -> None:
    for name in ("contrasts", *_QUESTIONS, "ratio", "confidence"):
        if getattr(arguments, name) is not None:
            require_answers(arguments.method, flag(name))
    if len(asked := [flag(n) for n in _QUESTIONS if getattr(arguments, n) is not None]) > 1:
        raise UsageError(f"give only one of {' and '.join(asked)}")
    if arguments.scale == "response":
        require_answers(arguments.method, "--scale response")
        if not (arguments.plot or arguments.report):
            raise UsageError(
                "--scale response is for the figures; add --plot FILE or --report FILE"
            )


@dataclass(frozen=True)
class Contrasts:
    """The tables, and what they compare."""

    #: The arguments of the fit's `contrasts`, but for `at`.
    options: dict[str, Any]
    #: By key in the JSON: a title, and the table.
    tables: dict[str, tuple[str, pd.DataFrame]]

    def document(self) -> dict[str, Any]:
        records = {key: frame.to_dict("records") for key, (_, frame) in self.tables.items()}
        return records | {"contrast_options": dict.fromkeys(_QUESTIONS) | self.options}


class Request:
    """The flags, read before the fit so that a mistake costs no time."""

    def __init__(self, arguments: argparse.Namespace, selection: Selection) -> None:
        self.selection, self.ratio = selection, bool(arguments.ratio)
        self.level = arguments.confidence or _LEVEL
        self.asked: dict[str, Any] = {}
        for name in _QUESTIONS:
            if isinstance(value := getattr(arguments, name), str):
                value = Domain.of_column(selection.y.iloc[:, 0]).read(flag(name), value)
            self.asked |= {} if value is None else {name: value}
        implied = self.ratio or arguments.confidence
        implied = implied or (self.asked and arguments.scale != "response")
        words = arguments.contrasts or [""] * bool(implied)
        #: Each is an `at` of the fit's `contrasts`.
        self.settings = [at for word in words for at in self._settings(word)]

    def question(self, fit: PenalizedSplineFit) -> dict[str, Any]:
        """What was asked for; or else the mean, restricted if the data cannot tell all of it."""
        if self.asked or not fit._unseen_tail(fit.data.X):
            return self.asked
        last = fit.data.ranges[-1, 1]
        if (unit := fit.data.responses[0].unit) is None:
            horizon = float(f"{last:.6g}")
        else:
            horizon = (pd.Timestamp if unit == "date" else pd.Timedelta)(last, unit="s")
        warn(
            f"the mean of {fit.data.responses[0].name!r} rests mostly on extrapolation beyond the "
            f"data, so the restricted mean up to {_shown(horizon)} is used. --up-to sets that "
            "horizon, --above gives the probability of outliving a time, and --quantile 0.5 gives "
            "the median"
        )
        return {"up_to": horizon}

    def panels(self, fit: PenalizedSplineFit) -> list[Panel]:
        """Each predictor's effect, on the response's scale."""
        question = fit._question(**dict.fromkeys(_QUESTIONS) | self.question(fit))
        return response_panels(Population(fit, None), question, fit._by_strength)

    def contrasts(self, fit: PenalizedSplineFit) -> Contrasts | None:
        if not self.settings:
            return None
        question, confidence = self.question(fit), f", with {100 * self.level:g}% confidence limits"
        options: dict[str, Any] = question | {"ratio": self.ratio, "level": self.level}
        title = f"{'Ratios of' if self.ratio else 'Differences in'} {self._measure(fit, question)}"
        frame = _stacked([fit.contrasts(at, **options) for at in self.settings])
        tables = {"contrasts": (title + confidence, frame)}
        if ratio := FAMILIES[fit.family].ratio:
            try:
                frame = _stacked([fit.ratios(at, level=self.level) for at in self.settings])
                of = f" of {_higher(fit)}" * (fit.family == "logistic")
                tables["ratios"] = f"{ratio.capitalize()}s{of}{confidence}", frame
            except ValueError as error:  # σ varies, and the contrasts still stand
                warn(message_of(error))
        elif fit.data.event is not None:
            warn("this fit's family is normal, which has no hazard ratios; use --family hazards")
        elif np.unique(fit.data.y).size == 2:
            warn("this fit's family is normal, which has no odds ratios; use --family logistic")
        return Contrasts(options, tables)

    def _measure(self, fit: PenalizedSplineFit, question: dict[str, Any]) -> str:
        name, labels = fit.data.responses[0].name, fit.data.responses[0].labels or ()
        rank = "rank " * bool(labels)
        if "above" in question:
            measure = f"P({name} > {_shown(question['above'])})"
        elif "up_to" in question:
            measure = f"the mean {rank}of {name} up to {_shown(question['up_to'])}"
        elif level := question.get("quantile"):
            measure = f"the {'median' if level == 0.5 else f'{level:g} quantile'} {rank}of {name}"
        else:
            measure = (
                f"P({name} = {labels[1]})" if len(labels) == 2 else f"the mean {rank}of {name}"
            )
        if (exposure := self.selection.named.get("exposure")) is not None:
            return measure + (f" where {exposure} is 1" if question else f" per unit of {exposure}")
        timed = fit.data.responses[0].unit and not self.ratio and "above" not in question
        return f"{measure}, in seconds" if timed else measure

    def _settings(self, word: str) -> list[dict[str, Any] | None]:
        """The items of A=0:1,B. A name or a label may itself hold commas."""
        settings: list[dict[str, Any] | None] = []
        parts = word.strip(", ").split(",") if word.strip(", ") else []
        while parts:
            errors = []
            for count in range(1, len(parts) + 1):
                try:
                    settings.extend(self._item(",".join(parts[:count]).strip()))
                except ValueError as error:
                    errors.append(error)
                else:
                    del parts[:count]
                    break
            else:
                raise errors[0]
        return settings or [None]

    def _item(self, item: str) -> list[dict[str, Any]]:
        """A, A=0:1, or A=LABEL for that category against each other one."""
        grid, X = self.selection.grid, self.selection.X
        given, values = name_and_label(item, grid)
        if (name := grid.find(given.strip())) not in X:
            raise UsageError(f"--contrasts names {given!r}, which is not a predictor")
        if values is None:
            return [{name: None}]
        kind = self.selection.options.get("kinds", {}).get(name)
        domain = Domain.of_column(X[name], kind in ("categorical", "fixed"))
        fault: ValueError = UsageError(f"--contrasts needs two values, as in A=0:1; not {item!r}")
        # A label or a time may itself hold colons.
        for cut in (k for k, letter in enumerate(values) if letter == ":"):
            try:
                words = values[:cut], values[cut + 1 :]
                return [{name: tuple(domain.read("--contrasts", word) for word in words)}]
            except ValueError as error:
                fault = error
        if domain.labels is None:
            raise fault
        try:
            reference = domain.read("--contrasts", values)
        except ValueError as error:
            raise (fault if ":" in values else error) from None
        return [{name: (reference, label)} for label in domain.labels if label != reference]


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Each value keeps its type, so that True does not become 1.0."""
    return pd.concat([frame.astype({"before": object, "after": object}) for frame in frames])


def _higher(fit: PenalizedSplineFit) -> str:
    name, labels = fit.data.responses[0].name, fit.data.responses[0].labels or ()
    return f"{name} = {labels[1]}" if len(labels) == 2 else f"a higher {name}"


def _shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")

"""Writing a term as code that runs, in Python or in R, whatever its column is called."""

import json
import keyword
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats, Label
from acereg._fits.curves import Curve
from acereg._formulas.numbers import number_text, rounded_to, signed_text, sum_text
from acereg._inputs.variables import Variable

#: What an equation may call. These are NumPy's names, and the R code defines those that R lacks.
FUNCTIONS = (
    "abs", "cbrt", "clip", "datetime64", "exp", "interp", "isnan", "log", "sin", "sqrt",
    "timedelta64", "where",
)  # fmt: skip
_IN_R = {
    "cbrt": "function(x) sign(x) * abs(x)^(1 / 3)",
    "clip": "function(x, low, high) pmin(pmax(x, low), high)",
    "interp": 'function(x, at, values) approx(at, values, x, rule = 2, ties = "ordered")$y',
    "is_label": "function(x, text, number) x %in% if (is.numeric(x)) number else c(text, number)",
    "isnan": "is.na",
    "where": "ifelse",
}
_TAKEN = {
    *FUNCTIONS, *keyword.kwlist, "data", "repeat", "function", "next", "TRUE", "FALSE", "NULL",
    "Inf", "NaN", "NA", "NA_integer_", "NA_real_", "NA_complex_", "NA_character_",
}  # fmt: skip
DAY = 86400.0


@dataclass(frozen=True)
class Language:
    name: str = "python"
    #: Whether every column is taken from `data`, and not only those with awkward names.
    from_data: bool = False

    def column(self, name: str) -> str:
        plain = name.isidentifier() and name[0] != "_" and name not in _TAKEN
        if plain and not self.from_data and unicodedata.is_normalized("NFKC", name):
            return name
        return f"data[[{_quoted(name)}]]" if self.name == "r" else f"data[{_quoted(name)}]"

    def value(self, variable: Variable, first_day: float | None) -> str:
        """A column as a number: a duration in seconds, and a date in days since `first_day`."""
        column = self.column(variable.name)
        if variable.unit is None:
            return column
        if variable.unit == "duration":
            in_r = f'as.numeric({column}, units = "secs")'
            return in_r if self.name == "r" else f'({column} / timedelta64(1, "s"))'
        assert first_day is not None
        if self.name == "r":
            seconds = f'as.numeric(as.POSIXct({column}, tz = "UTC"))'
            return f"(({seconds}{signed_text(-first_day)}) / {DAY:g})"
        day = np.datetime64(round(first_day / DAY), "D")
        return f'(({column} - datetime64("{day}")) / timedelta64(1, "D"))'

    def scores(self, variable: Variable, curve: Curve) -> str:
        """A missing value equals no label, so its score is the one that the others add to."""
        column, labels = self.column(variable.name), variable.labels or ()
        text = "".join(
            f"{signed_text(_less(score, curve.missing))} * {self._is_label(column, labels[k])}"
            for k, score in zip(curve.knots.astype(int), curve.values.tolist(), strict=True)
        )
        return sum_text(curve.missing, text)

    def arithmetic(self, text: str) -> str:
        """A form's text, which Python and R read as it is."""
        return text

    def clip(self, value: str, low: float, high: float) -> str:
        unbounded = ("-Inf", "Inf") if self.name == "r" else ("None", "None")
        low_text = number_text(low) if np.isfinite(low) else unbounded[0]
        high_text = number_text(high) if np.isfinite(high) else unbounded[1]
        return f"clip({value}, {low_text}, {high_text})"

    def wrapped(self, value: str, period: float) -> str:
        return f"({value} {'%%' if self.name == 'r' else '%'} {number_text(period)})"

    def unless_missing(self, variable: Variable, value: str, score: float, text: str) -> str:
        return f"where(isnan({value}), {number_text(score)}, {text})"

    def distances(self, value: str, constant: float, terms: list[tuple[float, float, int]]) -> str:
        """constant + Σ weight · |value − knot|^power, with the value written only once."""
        body = "".join(
            f"{signed_text(weight)} * abs(s{signed_text(-knot)})" + f"**{power}" * (power != 1)
            for weight, knot, power in terms
        )
        head = "function(s)" if self.name == "r" else "lambda s:"
        return f"({head} {sum_text(constant, body)})({value})"

    def broken_line(self, value: str, curve: Curve) -> str:
        knots, values, period = curve.knots, curve.values, curve.period
        if knots.size < 2:
            return number_text(float(values.sum()))
        if period is not None:
            value = self.wrapped(value, period)
            knots = np.r_[knots[-1] - period, knots, knots[0] + period]
            values = np.r_[values[-1], values, values[0]]
        return f"interp({value}, {self._vector(knots)}, {self._vector(values)})"

    def program(self, expression: str, variables: list[Variable]) -> str:
        """A function `predict_y(data)`, with all that it needs."""
        if self.name == "r":
            helpers = [f"  {f} <- {body}" for f, body in _IN_R.items() if f"{f}(" in expression]
            return "\n".join(["predict_y <- function(data) {", *helpers, f"  {expression}", "}\n"])
        types = {None: "float", "date": '"datetime64[us]"', "duration": '"timedelta64[us]"'}
        columns = [
            f"        {_quoted(v.name)}: asarray(given[{_quoted(v.name)}], "
            f"{'object' if v.labels is not None else types[v.unit]}),"
            for v in variables
        ]
        used = ["asarray", *(f for f in FUNCTIONS if f"{f}(" in expression)]
        return "\n".join(
            [
                f"from numpy import {', '.join(used)}\n\n",
                "def predict_y(data):",
                "    given = {str(name): column for name, column in data.items()}",
                "    data = {",
                *columns,
                "    }",
                f"    return {expression}\n",
            ]
        )

    def _vector(self, numbers: Floats) -> str:
        listed = ", ".join(map(number_text, numbers.tolist()))
        return f"c({listed})" if self.name == "r" else f"[{listed}]"

    def _is_label(self, column: str, label: Label) -> str:
        if self.name != "r":
            return f"({column} == {_quoted(label) if isinstance(label, str) else repr(label)})"
        # R may hold a label as a number, or as text that it spells its own way, such as "1e+05".
        text = _quoted(str(label))
        if isinstance(label, str) and not _spells_number(label):
            return f"({column} %in% {text})"
        return f"is_label({column}, {text}, {str(label).upper()})"


def _less(score: float, base: float) -> float:
    """The difference, without the long tail of digits that subtracting can leave."""
    return rounded_to(score - base, 13) if base else score


def _spells_number(text: str) -> bool:
    """Whether it is how Python writes some number, which `predict` then takes for this label."""
    with suppress(ValueError, OverflowError):
        return text in (str(int(float(text))), str(float(text)))
    return False


def _quoted(text: str) -> str:
    """A string that both languages read, with nothing in it that is invisible."""

    def escaped(character: str) -> str:
        if character.isprintable():
            return json.dumps(character, ensure_ascii=False)[1:-1]
        return f"\\U{ord(character):08x}"

    return '"' + "".join(map(escaped, text)) + '"'

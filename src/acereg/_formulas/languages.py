"""Writing a term as code that runs, in Python or in R, whatever its column is called."""

import json
import keyword
import unicodedata
from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats, Label
from acereg._fits.curves import Curve
from acereg._formulas.forms import number_text, signed_text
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
        equals = "%in%" if self.name == "r" else "=="
        text = "".join(
            f"{signed_text(score - curve.missing)} * ({column} {equals} {self._label(labels[k])})"
            for k, score in zip(curve.knots.astype(int), curve.values.tolist(), strict=True)
        )
        if curve.missing:
            return number_text(curve.missing) + text
        return text[3:] if text[1] == "+" else "-" + text[3:]

    def broken_line(self, value: str, curve: Curve) -> str:
        knots, values, period = curve.knots, curve.values, curve.period
        if knots.size < 2:
            return number_text(float(values.sum()))
        if period is not None:
            value = f"{value} {'%%' if self.name == 'r' else '%'} {number_text(period)}"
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

    def _label(self, label: Label) -> str:
        if isinstance(label, str):
            return _quoted(label)
        return str(label).upper() if isinstance(label, bool) and self.name == "r" else repr(label)


def _quoted(text: str) -> str:
    """A string that both languages read, with nothing in it that is invisible."""

    def escaped(character: str) -> str:
        if character.isprintable():
            return json.dumps(character, ensure_ascii=False)[1:-1]
        return f"\\U{ord(character):08x}"

    return '"' + "".join(map(escaped, text)) + '"'

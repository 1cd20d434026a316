"""Writing an equation as a spreadsheet's formula, for predictors that lie in one row of cells.

Excel reads -x^2 as (-x)^2. Every power here follows a coefficient or is of a bracket, so no minus
sign binds to a base. Only functions that Excel 2013 and LibreOffice share are used.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from acereg._base.types import Label
from acereg._display.sheets import cell_text
from acereg._fits.curves import Curve
from acereg._formulas.equation import Equation, joined
from acereg._formulas.languages import DAY, Language
from acereg._formulas.numbers import number_text
from acereg._inputs.data import Data
from acereg._inputs.variables import Variable

LONGEST_FORMULA = 8192  # characters
EPOCH = datetime(1970, 1, 1)
#: Excel has no day before 1900, and counts a 29 February in that year, which had none.
FIRST_DATE = (datetime(1900, 3, 1) - EPOCH).total_seconds()
_DAYS_IN_2000_YEARS = 730_485  # after which the calendar repeats
_TEXT_PIECE = re.compile(r"[^\0-\x1f]{1,120}|.", re.DOTALL)
_EXACT_INTEGERS = 1e15  # a cell keeps 15 digits


@dataclass(frozen=True)
class Excel(Language):
    name: str = "excel"
    #: By the predictors' names: their cells, such as "B2".
    cells: Mapping[str, str] = field(default_factory=dict)
    #: The columns of dates that reach back before `FIRST_DATE`, and so may hold ISO text.
    early_dates: frozenset[str] = frozenset()
    #: For columns whose scores are in a table: the range of its labels, and that of its scores.
    tables: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    @classmethod
    def for_row(cls, data: Data, row: str) -> "Excel":
        """With the predictors in their order, from column A."""
        cells = {v.name: column_letters(i) + row for i, v in enumerate(data.predictors)}
        early = frozenset(
            variable.name
            for variable, ends in zip(data.predictors, data.ranges, strict=False)
            if variable.unit == "date" and variable.labels is None and ends[0] < FIRST_DATE
        )
        return cls(cells=cells, early_dates=early)

    def formula(self, equation: Equation, y_range: Sequence[float] = ()) -> str:
        """The response, held within `y_range` if there is one."""
        terms = equation.terms.values()
        text = equation.text(self)
        text = self.clip(text, *y_range) if len(y_range) else text
        return self.guarded([term._variable for term in terms], text)

    def guarded(self, variables: list[Variable], text: str) -> str:
        """The formula, or #N/A where `predict` would refuse. A blank cell would pass for 0."""
        tests = "*".join(filter(None, map(self._is_usable, variables)))
        return f"=IF({tests},{text},NA())" if tests else f"={text}"

    def value(self, variable: Variable, first_day: float | None) -> str:
        cell = self.cells[variable.name]
        if variable.unit != "date":
            return cell if variable.unit is None else f"({cell}*{DAY:g})"
        if variable.name in self.early_dates:
            day = f"DATE(LEFT({cell},4)+2000,MID({cell},6,2),MID({cell},9,2))"
            time = f"IF(LEN({cell})>10,TIMEVALUE(MID({cell},12,8)),0)"
            cell = f"IF(ISTEXT({cell}),{day}-{_DAYS_IN_2000_YEARS}+{time},{cell})"
        # DATE, and not a serial number, since a workbook may count its days from 1904.
        start = first_day or 0.0
        origin = EPOCH + timedelta(seconds=start if start >= FIRST_DATE else 0)
        days = f"{cell}-DATE({origin.year},{origin.month},{origin.day})"
        return f"({days})" if start >= FIRST_DATE else f"({days}+{number_text(-start / DAY)})"

    def scores(self, variable: Variable, curve: Curve) -> str:
        """As in `predict`, a category that the fit never saw scores 0."""
        cell = self.cells[variable.name]
        if variable.name in self.tables:
            labels, scores = self.tables[variable.name]
            text = f"SUMPRODUCT({self._equals(variable, labels)}*{scores})"
        else:
            tests = [self._equals(variable, _literal(label)) for label in cell_labels(variable)]
            pairs = zip(curve.knots.astype(int), curve.values.tolist(), strict=True)
            text = joined([f"{number_text(score)}*{tests[k]}" for k, score in pairs], self)
        if variable.scores_missing:
            return self.unless_missing(variable, cell, curve.missing, text)
        return text

    def arithmetic(self, text: str) -> str:
        text = text.replace(" ", "").replace("**", "^").replace("log(", "LN(")
        return text.replace("cbrt({0})", "SIGN({0})*ABS({0})^(1/3)").upper()

    def clip(self, value: str, low: float, high: float) -> str:
        bounds = ",".join(number_text(float(end)) for end in (low, high) if np.isfinite(end))
        function = "MIN" if np.isinf(low) else "MAX" if np.isinf(high) else "MEDIAN"
        return f"{function}({value},{bounds})"

    def wrapped(self, value: str, period: float) -> str:
        return f"MOD({value},{number_text(period)})"

    def unless_missing(self, variable: Variable, value: str, score: float, text: str) -> str:
        return f'IF({self.cells[variable.name]}="",{number_text(score)},{text})'

    def distances(self, value: str, constant: float, terms: list[tuple[float, float, int]]) -> str:
        weights, knots, powers = (
            "{" + ",".join(map(number_text, numbers)) + "}" for numbers in zip(*terms, strict=True)
        )
        return f"{number_text(constant)}+SUMPRODUCT({weights}*ABS({value}-{knots})^{powers})"

    def broken_line(self, value: str, curve: Curve) -> str:
        if curve.knots.size < 2:
            return super().broken_line(value, curve)
        raise ValueError(
            "these formulas were saved by an earlier release, with a curve that has no closed "
            "form; call formulas() on the fit again"
        )

    def _equals(self, variable: Variable, labels: str) -> str:
        """Excel's = ignores the case of letters, and its look-ups read * and ? as wildcards."""
        cell = self.cells[variable.name]
        textual = any(isinstance(label, str) for label in cell_labels(variable))
        return f"EXACT({cell},{labels})" if textual else f"({cell}={labels})"

    def _is_usable(self, variable: Variable) -> str:
        cell = self.cells[variable.name]
        if variable.labels is not None and variable.kind != "categorical":  # unseen is an error
            if variable.name in self.tables:
                test = f"SUMPRODUCT(1*{self._equals(variable, self.tables[variable.name][0])})"
            else:
                matches = (self._equals(variable, _literal(k)) for k in cell_labels(variable))
                test = f"({joined(list(matches), self)})"
            test += f'*({cell}<>"")'
        elif variable.labels is not None or variable.name in self.early_dates:
            return "" if variable.scores_missing else f'({cell}<>"")'
        else:
            test = f"ISNUMBER({cell})"
        return f'({test}+({cell}=""))' if variable.scores_missing else test


def cell_labels(variable: Variable) -> list[Label]:
    """Its labels as cells hold them: all as text, if one is text or has too many digits."""
    labels = variable.labels or ()
    numeric = all(not isinstance(k, str) and abs(k) < _EXACT_INTEGERS for k in labels)
    return list(labels if numeric else (cell_text(str(k)) for k in labels))


def column_letters(position: int) -> str:
    """A for 0, and AA for 26."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _literal(label: Label) -> str:
    """Text in a formula is limited to 255 characters, and cannot hold control characters."""
    if not isinstance(label, str):
        return str(label).upper()
    return (
        "&".join(
            f"CHAR({ord(piece)})" if piece < " " else '"' + piece.replace('"', '""') + '"'
            for piece in _TEXT_PIECE.findall(label)
        )
        or '""'
    )

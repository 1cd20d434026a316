"""R's formula method: from a formula and a frame to x, y and the weights."""

import math
import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import check_choice, offer
from acereg._base.errors import warn
from acereg._base.messages import Argument, ColumnName, Message, Row
from acereg._base.types import Floats, Integers, Mask, TableLike
from acereg._inputs.columns import EXACT_LIMIT, Column
from acereg._inputs.numbers import read_vector
from acereg._inputs.tables import misaligned, open_table
from acereg._inputs.variables import check_values

_FUNCTIONS = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "tanh", "sign")},
    **{name: getattr(np, name) for name in ("log1p", "expm1", "floor", "round", "mean", "pi")},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "ceiling": np.ceil},
    **{"pmin": np.minimum, "pmax": np.maximum, "ifelse": np.where},
    **{"factor": pd.Categorical, "C": pd.Categorical},
    # NumPy's second argument is where to write the result.
    "log": lambda x, base=math.e: np.log(x) / np.log(base),
}
#: Text in quotes, a name with a dot in it, or R's power.
_R_SYNTAX = re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'|(?<![\w.])[^\W\d]\w*\.[\w.]*|\^""")


@dataclass(frozen=True)
class ModelFrame:
    """The formula's variables, on the rows that are kept."""

    predictors: list[Column]
    response: Column
    wt: Floats | None


def model_frame(
    formula: str,
    data: TableLike | None,
    subset: TableLike | str | None,
    wt: TableLike | str | None,
    na_action: str,
    caller: Mapping[str, Any],
) -> ModelFrame:
    """Evaluate a formula. A name that is not in `data` is looked up among the `caller`'s."""
    from formulaic.transforms import TRANSFORMS

    omit = check_choice("na_action", na_action, ["omit", "exclude", "fail"]) != "fail"
    frame = _Frame(data)
    functions = TRANSFORMS | _FUNCTIONS
    text = f"{formula} {subset if isinstance(subset, str) else ''}"
    own = {name: caller[name] for name in re.findall(r"\w+", text) if name in caller}
    indexed = {"data": data, "subset": subset, "wt": wt}
    for name, value in list(own.items()):
        if name in frame or (callable(value) and name in functions):
            del own[name]  # the caller's `log` may be the one from `math`, which takes no column
        elif isinstance(value, pd.Series | pd.DataFrame):
            # As in R rows are paired by position, where pandas would pair them by label.
            indexed[name], own[name] = value, value.reset_index(drop=True)
    labelled = {k: v for k, v in indexed.items() if isinstance(v, pd.Series | pd.DataFrame)}
    for notice in misaligned(**{k: open_table(v, k) for k, v in labelled.items()}):
        warn(notice)
    scope = ChainMap[str, Any](frame, own, functions)  # type: ignore[arg-type]
    left, right = _variables(formula, list(frame))
    responses = _evaluate(*left[0], scope, list(frame))
    if len(responses) != 1:
        raise ValueError(f"the formula {formula!r} must have one response")
    columns = [column for term in right for column in _evaluate(*term, scope, list(frame))]
    columns += responses
    n = columns[-1].values.size
    for column in columns:
        if column.values.size != n:
            raise ValueError(
                Message(ColumnName(column.name), f" has {column.values.size} values, but ")
                + Message(ColumnName(columns[-1].name), f" has {n}")
            )

    rows = np.arange(n) if subset is None else _chosen_rows(subset, n, frame, own)
    if isinstance(wt, str):
        wt = frame[check_choice("the column of weights", wt, list(frame))]
    w = None if wt is None else read_vector(wt, "wt", advice=None)
    # Departure: R pairs the kept rows with the first weights, whichever rows those belong to.
    weighted_rows = w is not None and w.size == n
    absent: Mask = np.zeros(rows.size, dtype=bool)
    for column in columns:
        absent |= np.isnan(column.values[rows])
        if absent.any() and not omit:
            first = Row(int(rows[absent.argmax()]))
            raise ValueError(Message(ColumnName(column.name), " is missing in ", first))
    if absent.any():
        warn(f"{np.count_nonzero(absent)} row(s) with missing values left out")
        w = w[~absent] if w is not None and not weighted_rows and w.size == rows.size else w
        rows = rows[~absent]
    kept = np.isin(np.arange(n), rows)
    for column in columns:  # here, so that a message counts the rows of `data`
        check_values(column.name, np.where(kept, column.values, 0), None)
    *predictors, response = (column.take(rows) for column in columns)
    return ModelFrame(predictors, response, w[rows] if w is not None and weighted_rows else w)


class _Frame(Mapping[str, Any]):
    """The columns of `data` by name, as pandas Series, each converted only if it is used."""

    def __init__(self, data: TableLike | None) -> None:
        self._table = open_table({} if data is None else data, "data")
        if not self._table.named:
            raise ValueError(Message(Argument("data"), " must be a data frame or a dict"))
        self._positions = {str(key): i for i, key in enumerate(self._table.keys)}

    def __getitem__(self, name: str) -> "pd.Series[Any]":
        column = self._table.column(self._positions[name])
        if column.labels is None:
            huge = column.exact is not None and (np.abs(column.values) >= EXACT_LIMIT).any()
            whole = huge and not np.isnan(column.values).any()
            return pd.Series(column.exact if whole else column.values, copy=True)
        if all(isinstance(label, bool) for label in column.labels):
            numbers = column.as_numbers().values
            return pd.Series(numbers if np.isnan(numbers).any() else numbers > 0)
        codes = np.nan_to_num(column.values, nan=-1).astype(np.intp)
        return pd.Series(
            pd.Categorical.from_codes(codes, pd.Index(np.array(column.labels, object)))
        )

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)


def _in_python(text: str, names: list[str]) -> str:
    """R's `a^2`, `as.factor` and dotted names, as Python needs them."""

    def translate(match: re.Match[str]) -> str:
        token = match.group()
        if token in names and token[0] not in "`\"'^":
            return f"`{token}`"
        return {"^": "**", "as.factor": "factor"}.get(token, token)

    return _R_SYNTAX.sub(translate, text)


def _variables(formula: str, names: list[str]) -> list[list[tuple[str, bool]]]:
    """For each side, each variable's text, and whether that is a plain name."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    try:
        context = {"__formulaic_variables_available__": names}
        parsed = Formula(_in_python(formula, names), _context=context, _ordering="none")
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"the formula {formula!r} cannot be read: {reason}") from None
    sides = []
    for side in (getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)):
        terms = [
            [(f.expr, f.eval_method.value == "lookup") for f in term.factors if not _is_literal(f)]
            for term in (side if isinstance(side, SimpleFormula) else [])
        ]
        if any(len(term) > 1 for term in terms):
            warn(
                "the model is additive, so as in R an interaction adds only its variables; "
                "for their product write I(a * b)"
            )
        sides.append(list(dict.fromkeys(variable for term in terms for variable in term)))
    left, right = sides[0], [variable for variable in sides[1] if variable not in sides[0]]
    if len(left) != 1 or not right:
        raise ValueError(
            f"the formula {formula!r} must have one response and at least one predictor, "
            "as in 'y ~ a + log(b)'"
        )
    return [left, right]


def _is_literal(factor: Any) -> bool:
    return bool(factor.eval_method.value == "literal")


def _evaluate(text: str, is_name: bool, scope: Mapping[str, Any], names: list[str]) -> list[Column]:
    """One variable's columns. There are several for a matrix, such as `poly(x, 2)`."""
    from formulaic.utils.stateful_transforms import stateful_eval

    if is_name and (text not in scope or callable(scope[text])):
        hint = offer(text, names) if names else ""
        raise ValueError(Message("there is no variable ", ColumnName(text), hint))
    name = text if is_name else text.replace(" ** ", "^")
    try:
        with np.errstate(all="ignore"):  # what is not finite is reported later, with its row
            value = scope[text] if is_name else stateful_eval(text, scope, None, None, None)
    except Exception as error:
        raise ValueError(Message(ColumnName(name), f" cannot be evaluated: {error}")) from error
    value = getattr(value, "__wrapped__", value)
    if isinstance(value, Mapping):
        value = np.column_stack(list(value.values()))
    table = open_table(value, name)
    columns = [table.column(i) for i in range(len(table.keys))]
    return [
        replace(column, name=name if len(columns) == 1 else f"{name}{i}")
        for i, column in enumerate(columns, start=1)
    ]


def _chosen_rows(
    subset: TableLike | str, n: int, frame: _Frame, caller: Mapping[str, Any]
) -> Integers:
    """The rows that a condition, a mask or R's row numbers choose."""
    argument = Argument("subset")
    if isinstance(subset, str):
        # Unlike Python, pandas gives & and | the precedence that they have in R.
        used = pd.DataFrame({name: frame[name] for name in frame if name in subset})
        try:
            condition = _in_python(subset, list(frame))
            subset = used.eval(condition, engine="python", resolvers=[ChainMap(used, caller)])  # type: ignore[arg-type]
        except Exception as error:
            raise ValueError(Message(argument, f" cannot be evaluated: {error}")) from error
    column = open_table(np.atleast_1d(subset) if np.isscalar(subset) else subset, "subset")
    if len(column.keys) != 1:
        raise ValueError(Message(argument, f" must be one column, but its shape is {column.shape}"))
    chosen = column.column(0)
    numbers = chosen.as_numbers().values
    if chosen.labels and all(isinstance(label, bool) for label in chosen.labels):
        if numbers.size != n:
            raise ValueError(Message(argument, f" has {numbers.size} values, for {n} rows"))
        return np.flatnonzero(numbers == 1)
    sizes = np.abs(numbers)
    if not ((sizes >= 1) & (sizes <= n) & (sizes == sizes.round())).all() or (
        (numbers < 0).any() and (numbers > 0).any()
    ):
        raise ValueError(
            Message(
                argument, f" must be true or false for each row; or row numbers from 1 to {n}, "
            )
            + "as in R; or their negatives, to leave rows out"
        )
    rows = sizes.astype(np.intp) - 1
    return np.setdiff1d(np.arange(n), rows) if (numbers < 0).any() else rows

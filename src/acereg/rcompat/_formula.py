"""R's formula method: from a formula and a frame to x, y and the weights."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import check_choice
from acereg._base.errors import FitWarning, TooLargeError, warn
from acereg._base.messages import Row
from acereg._base.types import Floats, Integers, Mask, TableLike
from acereg._inputs.columns import Column
from acereg._inputs.numbers import read_vector
from acereg._inputs.tables import Table, misaligned, open_table
from acereg._inputs.variables import check_values
from acereg.rcompat._scope import Scope
from acereg.rcompat._syntax import TOKEN, FormulaParser, Node
from acereg.rcompat._vectors import numbers, positions, to_python, vector


def model_frame(
    formula: str,
    data: TableLike | None,
    subset: TableLike | str | None,
    wt: TableLike | str | None,
    na_action: str,
    caller: Mapping[str, Any],
) -> tuple[Table, Table, Floats | None]:
    """The predictors, the response and the weights, on the rows that are kept.

    A name that is not in `data` is looked up among the `caller`'s.
    """
    omit = check_choice("na_action", na_action, ["omit", "exclude", "fail"]) != "fail"
    try:
        scope = Scope(data, caller, from_zero=False)
        predictors, responses, rows = _evaluate(formula, subset, scope, omit)
    except TooLargeError:
        raise
    except ValueError as error:
        # What fails with R's subscripts may have been written for Python's, such as bounds[0].
        if not re.search(r"\[|\bsum\b", formula + (subset if isinstance(subset, str) else "")):
            raise
        try:
            scope = Scope(data, caller, from_zero=True)
            predictors, responses, rows = _evaluate(formula, subset, scope, omit)
        except ValueError:
            raise error from error.__cause__
    for doubt in dict.fromkeys(scope.doubts):
        warn(doubt)
    columns = predictors + responses
    n = columns[-1].values.size
    indexed = {"data": data, "subset": subset, "wt": wt, **scope.indexed}
    labelled = {k: v for k, v in indexed.items() if isinstance(v, pd.Series | pd.DataFrame)}
    for notice in misaligned(**{k: open_table(v, k) for k, v in labelled.items()}):
        warn(notice)
    if isinstance(wt, str):
        wt = scope.columns[check_choice("the column of weights", wt, list(scope.columns))]
    w = None if wt is None else read_vector(wt, "wt", advice=None)
    # Departure: R pairs the kept rows with the first weights, whichever rows those belong to.
    w = w[rows] if w is not None and w.size == n else w
    absent: Mask = np.zeros(rows.size, dtype=bool)
    for column in columns:
        absent |= np.isnan(column.values[rows])
        if absent.any() and not omit:
            raise ValueError(f"{column.name!r} is missing in {Row(int(rows[absent.argmax()]))}")
    if absent.any():
        warn(f"{np.count_nonzero(absent)} row(s) with missing values left out")
        w = w[~absent] if w is not None and w.size == rows.size else w
        rows = rows[~absent]
    kept = np.isin(np.arange(n), rows)
    for column in columns:  # here, so that a message counts the rows of `data`
        check_values(column.name, np.where(kept, column.values, 0), None)
    return _table(predictors, rows), _table(responses, rows), w


def _evaluate(
    formula: str, subset: TableLike | str | None, scope: Scope, omit: bool
) -> tuple[list[Column], list[Column], Integers]:
    """The predictors and the response, on all rows; and the rows of the subset."""
    with _blaming(f"the formula {formula!r} cannot be read"):
        left, *right = _variables(FormulaParser(formula).whole(), scope)
    responses = _columns(left, scope)
    if len(responses) != 1:
        raise ValueError(f"the formula {formula!r} must have one response")
    predictors = [column for variable in right for column in _columns(variable, scope)]
    response, n = responses[0].name, responses[0].values.size
    for column in predictors:
        if column.values.size != n:
            raise ValueError(
                f"{column.name!r} has {column.values.size} values, but {response!r} has {n}"
            )

    with _blaming("subset cannot be evaluated"):
        rows = np.arange(n) if subset is None else _chosen_rows(subset, n, scope, omit)
    return predictors, responses, rows


def _table(columns: list[Column], rows: Integers) -> Table:
    taken = [column.take(rows) for column in columns]
    return Table([column.name for column in taken], taken, (rows.size, len(taken)), named=True)


@contextmanager
def _blaming(what: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):  # what is not finite is reported later, with its row
            yield
    except (TooLargeError, FitWarning):
        raise
    except Exception as error:  # a function of the caller's may raise anything
        raise ValueError(f"{what}: {error}") from error


def _variables(formula: Node, scope: Scope) -> list[Node]:
    """The response, and then the predictors in the order in which they are first written."""
    written: dict[str, Node] = {}
    interacting: set[str] = set()

    def main_effects(node: Node) -> set[str]:
        """Departure: - removes a variable, where R's model frame keeps it."""
        summands = []
        while node.kind in ("+", "-") and len(node.parts) == 2:  # a long sum is a deep tree
            summands.append((node.kind, node.parts[1]))
            node = node.parts[0]
        effects = summand(node)
        for sign, part in reversed(summands):
            effects = effects | main_effects(part) if sign == "+" else effects - main_effects(part)
        return effects

    def summand(node: Node) -> set[str]:
        if node.kind in ("(", "+", "-"):
            effects = main_effects(node.parts[0])
            return set() if node.kind == "-" else effects
        if node.kind in ("*", ":", "/", "%in%"):
            first, second = map(main_effects, node.parts)
            interacting.update(first | second if first != second or len(first) > 1 else ())
            return first | second if node.kind == "*" or first == second else first - interacting
        if node.kind == "^" and node.parts[1].text.isdecimal() and node.parts[1].value:
            effects = main_effects(node.parts[0])
            interacting.update(effects if len(effects) > 1 < node.parts[1].value else ())
            return effects
        if node.text in ("0", "1"):
            return set()
        if node.kind in ("constant", "^"):
            raise ValueError(f"{node.text} is not a term; for arithmetic write I(2 * a)")
        if node.kind == "name" and node.text != "." and not scope.knows(node.value):
            scope.evaluate(node)  # for its error, even if the name is one to remove
        nodes = others if node.text == "." else [node]
        written.update({_name(each): each for each in nodes})
        return set(map(_name, nodes))

    kept: set[str] = set()
    if formula.kind == "~":
        response, terms = formula.parts
        used = {token.strip("`") for token in TOKEN.findall(response.text)}
        others = [Node("name", name, value=name) for name in scope.columns if name not in used]
        kept = (main_effects(terms) | interacting) - {_name(response)}
    if not kept:
        raise ValueError("it must have one response and at least one predictor, as in y ~ a + b")
    if interacting:
        scope.doubts.append(
            "the model is additive, so as in R an interaction adds only its variables; "
            "for their product write I(a * b)"
        )
    return [response, *(node for name, node in written.items() if name in kept)]


def _name(variable: Node) -> str:
    return variable.value if variable.kind == "name" else variable.text


def _columns(variable: Node, scope: Scope) -> list[Column]:
    """One variable's columns. There are several for a matrix, such as `poly(x, 2)`."""
    name = _name(variable)
    with _blaming(f"{name!r} cannot be evaluated"):
        table = open_table(to_python(vector(scope.evaluate(variable))), name)
    return [
        replace(table.column(i), name=name if len(table.keys) == 1 else f"{name}{i + 1}")
        for i in range(len(table.keys))
    ]


def _chosen_rows(subset: TableLike | str, n: int, scope: Scope, omit: bool) -> Integers:
    """The rows that a condition, a mask or R's row numbers choose."""
    if isinstance(subset, str):
        subset = scope.evaluate(FormulaParser(subset, chains=True).whole())
    if (subset := vector(subset)).dtype != bool and not numbers(subset).all():
        raise ValueError(f"it has a 0, where R has row numbers from 1 to {n}")
    rows = positions(subset, n)
    if not omit and (rows < 0).any():
        raise ValueError(f"it is missing in {Row(int(subset.mask.argmax()))}")
    return rows[rows >= 0]

"""Evaluating an expression among the columns of `data` and the caller's variables.

R's meaning comes first. What R lacks or refuses may have Python's.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import offer
from acereg._base.types import TableLike
from acereg._inputs.tables import open_table
from acereg.rcompat import _python
from acereg.rcompat._builtins import FUNCTIONS
from acereg.rcompat._syntax import TOKEN, Node
from acereg.rcompat._times import DAY, Times, in_one_unit
from acereg.rcompat._vectors import (
    COMPARISONS,
    OPERATORS,
    timed,
    to_python,
    vector,
    vector_or_times,
)

_CONSTANTS = {
    "TRUE": True, "T": True, "FALSE": False, "F": False, "NA": np.ma.array([False], mask=True),
    "NaN": np.nan, "Inf": np.inf, "pi": np.pi, **_python.CONSTANTS,
}  # fmt: skip
#: Given dates, these return dates.
_KEEP_TIMES = (
    "+",
    "-",
    "I",
    "c",
    "min",
    "max",
    "mean",
    "median",
    "quantile",
    "pmin",
    "pmax",
    "ifelse",
)
#: In R these return a matrix, even if it has one column.
_GIVE_MATRICES = ("scale", "poly", "bs", "cbind")
_SEQUENCES = (list, tuple, range)


class Scope:
    """Columns and variables are handed out as copies, so that no function can write to them.

    With `from_zero`, each subscript that Python can read has Python's meaning.
    """

    def __init__(self, data: TableLike | None, caller: Mapping[str, Any], from_zero: bool) -> None:
        table = open_table({} if data is None else data, "data")
        if not table.named:
            raise ValueError("data must be a data frame or a dict")
        self.columns = dict(zip(map(str, table.keys), table.sources, strict=True))
        #: Those of the caller's variables that were used, and have an index.
        self.indexed: dict[str, Any] = {}
        #: What the caller may not have meant.
        self.doubts: list[str] = []
        self._caller, self._from_zero = caller, from_zero
        self._positions = pd.RangeIndex(table.rows)
        self._labels = data.index if isinstance(data, pd.DataFrame) else self._positions

    def evaluate(self, node: Node) -> Any:
        match node.kind:
            case "constant":
                return node.value
            case "name":
                return self._variable(node.value)
            case "(" | "{":
                return self.evaluate(node.parts[0])
            case "list":
                return list(map(self._for_python, node.parts))
            case ".":
                value = self.evaluate(node.parts[0])
                owner = self._as_python(node.parts[0], value)
                has = hasattr(owner, node.value.partition(".")[0])
                return attrgetter(node.value)(owner if has else value)
            case "python" | "[" if self._is_pythons(node):
                return self._run(node.value or node.text)
            case "[":
                return self._subscript(node)
            case "call":
                return self._call(*node.parts)
        if node.kind not in OPERATORS:
            raise ValueError(f"{node.kind!r} is not supported here")
        return self._operate(node)

    def _is_pythons(self, node: Node) -> bool:
        """Whether it starts with what R lacks, such as d.iloc or np.sort(a)."""
        if node.kind in ("call", "["):
            return self._is_pythons(node.parts[0])
        if node.kind == "name":
            return "." in node.value and node.value not in self.columns | FUNCTIONS
        return node.kind in (".", "python")

    def _operate(self, node: Node) -> Any:
        values = list(map(self.evaluate, node.parts))
        if node.value in ("and", "or") and all(np.isscalar(v) or v is None for v in values):
            return (values[0] and values[1]) if node.value == "and" else (values[0] or values[1])
        try:
            return self._apply(node.kind, OPERATORS[node.kind], node.parts, values)
        except ValueError:
            # NumPy would pair the elements of R's own vectors otherwise than R does.
            if node.kind in _python.OPERATORS and not node.calls("c", ":"):
                with suppress(TypeError, ValueError):
                    return _python.operate(node.kind, *map(self._as_python, node.parts, values))
            raise

    def _apply(self, name: str, function: Callable[..., Any], nodes: Any, values: Any) -> Any:
        """Apply a function of R's, once any times among the values count the same unit."""
        values = list(map(timed, values))
        compared = name in COMPARISONS and all(isinstance(value, Times) for value in values)
        for node, value in zip(nodes, values, strict=True) if not compared else ():
            stamps = isinstance(value, Times) and value.kind == "stamps" and value.values.size > 1
            if stamps and not node.calls(*_KEEP_TIMES) and not (value.values % DAY).any():
                self.doubts.append(
                    f"{node.text!r} holds time stamps, so it counts seconds, though all are "
                    "midnights; to count days as R's Date does, convert it with .dt.date"
                )
        values, kind = in_one_unit(values)
        result = function(*values)
        return Times(vector(result), kind) if kind and name in _KEEP_TIMES else result

    def _subscript(self, node: Node) -> Any:
        owner, *items = node.parts
        x = self.evaluate(owner)
        key = self._pythons_key(items, x) if self._from_zero or self._is_callers(owner) else None
        if key is not None and self._from_zero:
            return self._as_python(owner, x)[key]
        if len(items) == 2 and owner.calls(*_GIVE_MATRICES) and vector(x).ndim == 1:
            x = np.ma.filled(vector(x).astype(float), np.nan)[:, None]
        chosen = OPERATORS["["](x, *map(self.evaluate, items))
        if key is not None and _is_another(x, key, chosen):
            self.doubts.append(
                f"{node.text} counts from 1, as in R, though in Python it is something else; "
                "write the number as R's integer, such as 1L, or put the value in a variable"
            )
        return chosen

    def _is_callers(self, node: Node) -> bool:
        """Whether it is a Python object, and not a column or a result of R's."""
        if node.kind == "call":
            return node.parts[0].text not in FUNCTIONS
        return node.kind == "list" or (node.kind == "name" and node.value not in self.columns)

    def _pythons_key(self, items: list[Node], x: Any) -> Any:
        """What Python makes of a subscript of whole numbers and slices; None for any other."""
        keys: list[Any] = []
        for item in items:
            if item.text == "..." or isinstance(x, Mapping):
                keys.append(self.evaluate(item))
                continue
            if not item.text or item.calls("c") or re.search(r"\b\d+L\b", item.text):
                return None
            ends = [self._for_python(end) for end in (item.parts if item.kind == ":" else [item])]
            if not all(isinstance(end, int | np.integer) for end in ends):
                return None
            if len(ends) == 2 and not isinstance(x, _SEQUENCES) and ends[1] > len(vector(x)):
                return None  # Python would quietly stop at the end
            keys.append(slice(*ends) if len(ends) == 2 else ends[0])
        return tuple(keys) if len(keys) > 1 else keys[0]

    def _variable(self, name: str) -> Any:
        if name in self.columns:
            return vector_or_times({name: self.columns[name]})
        if name in self._caller:
            value = self._caller[name]
            if isinstance(value, pd.Series | pd.DataFrame):
                # As in R rows are paired by position, where pandas would pair them by label.
                self.indexed[name] = value
                return value.reset_index(drop=True)
            return value.copy() if isinstance(value, np.ndarray | list) else value
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name == "index":
            if not self._labels.equals(self._positions):
                self.doubts.append(
                    "index counts the rows of data from 0, and is not the frame's own index; "
                    "for that, make it a column with reset_index()"
                )
            return self._positions.to_series()
        owner, _, member = name.rpartition(".")
        if self.knows(owner):
            return getattr(self._for_python(Node("name", owner, value=owner)), member)
        hint = offer(name, list(self.columns)) if self.columns else ""
        raise ValueError(f"there is no variable {name!r}{hint}")

    def knows(self, name: str) -> bool:
        known = name in self.columns or name in self._caller or name in (*_CONSTANTS, "index")
        return known or ("." in name and self.knows(name.rpartition(".")[0]))

    def _function(self, name: str) -> Any:
        """As in R, a function that the caller defined masks R's. One from `math` does not."""
        callers = self._caller.get(name, _CONSTANTS.get(name))
        if inspect.isfunction(callers) and callers.__module__ == self._caller.get("__name__"):
            return callers
        function = {**FUNCTIONS, "C": FUNCTIONS["factor"], "Q": self._variable}.get(name)
        function = function or (callers if callable(callers) else _python.function_named(name))
        if function is None and "." in name and self.knows(name):
            function = self._variable(name)
        if not callable(function):
            raise ValueError(f"the function {name!r} is not supported; pass its values in data")
        return function

    def _call(self, head: Node, *items: Node) -> Any:
        function = self._function(head.value) if head.kind == "name" else self.evaluate(head)
        given = [item for item in items if item.kind != "="]
        named = {item.value.replace(".", "_"): item.parts[0] for item in items if item.kind == "="}
        if function not in FUNCTIONS.values():
            return self._call_pythons(function, given, named)
        try:
            inspect.signature(function).bind(*given, **named)
        except TypeError as error:
            if namesake := _python.function_named(head.text):
                with suppress(TypeError, ValueError):
                    return self._call_pythons(namesake, given, named)
            raise ValueError(f"{head.text}: {str(error).replace('_', '.')}") from None
        nodes = [*given, *named.values()]
        values = list(map(self.evaluate, nodes))
        if self._from_zero and head.text == "sum" and isinstance(values[0], _SEQUENCES):
            return sum(*values)

        def call(*flat: Any) -> Any:
            return function(
                *flat[: len(given)], **dict(zip(named, flat[len(given) :], strict=True))
            )

        return self._apply(head.text, call, nodes, values)

    def _call_pythons(self, function: Any, given: list[Node], named: dict[str, Node]) -> Any:
        arguments = {name: self._for_python(node) for name, node in named.items()}
        result = function(*map(self._for_python, given), **arguments)
        result = getattr(result, "__wrapped__", result)  # formulaic's results are proxies
        is_basis = isinstance(result, dict) and all(np.ndim(each) == 1 for each in result.values())
        return np.column_stack(list(result.values())) if is_basis and result else result

    def _for_python(self, node: Node) -> Any:
        if node.text in _python.UFUNCS and not self.knows(node.text):
            return _python.UFUNCS[node.text]
        return self._as_python(node, self.evaluate(node))

    def _as_python(self, node: Node, value: Any) -> Any:
        """To a Python function, a comparison with a missing value is what NumPy makes of it."""
        if node.kind == "name" and node.value not in self.columns:
            return value
        value = value.values if isinstance(value, Times) else value
        if not isinstance(value, np.ndarray | pd.Categorical) or value.ndim > 1:
            return value
        if value.dtype == bool and node.kind != "name":
            value = np.ma.getdata(value)
        if len(series := to_python(vector(value))) != 1:
            return series
        item = series.item()
        return int(item) if isinstance(item, float) and item.is_integer() else item

    def _run(self, source: str) -> Any:
        """Run what is Python's and cannot be R's, such as x[:, 0]."""
        names: dict[str, Any] = {}

        def bound(match: re.Match[str]) -> str:
            token, name = match.group(), match.group().strip("`")
            name = name if name in self.columns else name.partition(".")[0]
            alias = name if name.isidentifier() else f"_{len(names)}"
            if name in FUNCTIONS and source[match.end() :].lstrip().startswith("("):
                names[alias] = lambda *x, **k: to_python(vector(self._function(name)(*x, **k)))
            elif self.knows(name):
                names[alias] = self._for_python(Node("name", name, value=name))
            else:
                return "**" if token == "^" else token
            return token.strip("`").replace(name, alias, 1)

        return eval(TOKEN.sub(bound, source), names)


def _is_another(x: Any, key: Any, chosen: Any) -> bool:
    """Whether Python's x[key] would pass where R's does, and is not the same.

    A slice of an array is left out: it is how R's scripts choose rows.
    """
    keys = key if isinstance(key, tuple) else (key,)
    if not isinstance(x, _SEQUENCES) and any(isinstance(each, slice) for each in keys):
        return False
    try:
        pythons, rs = vector(x[key]), vector(chosen)
    except (LookupError, TypeError, ValueError):
        return False
    comparable = isinstance(key, slice) or len(pythons) == len(rs)
    return comparable and not np.array_equal(pythons, rs)

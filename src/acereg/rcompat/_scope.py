"""Evaluating an expression among the columns of `data` and the caller's variables."""

import inspect
import re
from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import offer
from acereg._base.types import TableLike
from acereg._inputs.tables import open_table
from acereg.rcompat._builtins import FUNCTIONS
from acereg.rcompat._syntax import TOKEN, Node
from acereg.rcompat._vectors import OPERATORS, to_python, vector

_CONSTANTS = {
    "TRUE": True, "T": True, "FALSE": False, "F": False, "NA": np.ma.array([False], mask=True),
    "NaN": np.nan, "Inf": np.inf, "pi": np.pi, "True": True, "False": False, "None": None, "np": np,
    **{each.__name__: each for each in (len, pow, float, int, bool, str, list, range)},
    **{name: getattr(np, name) for name in dir(np) if name.startswith(("arc", "exp2"))},
}  # fmt: skip
#: They are given Python's values, as the caller's functions are. Only `bs` is also R's.
_FROM_FORMULAIC = ("bs", "cc", "cr", "cs", "center", "standardize", "exp10", "hashed")


class Scope:
    """Columns and variables are handed out as copies, so that no function can write to them."""

    def __init__(self, data: TableLike | None, caller: Mapping[str, Any]) -> None:
        table = open_table({} if data is None else data, "data")
        if not table.named:
            raise ValueError("data must be a data frame or a dict")
        self.columns = dict(zip(map(str, table.keys), table.sources, strict=True))
        #: Those of the caller's variables that were used, and have an index.
        self.indexed: dict[str, Any] = {}
        self._caller = caller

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
                return attrgetter(node.value)(self._for_python(node.parts[0]))
            case "python" | "[" if self._is_pythons(node):
                return self._run(node.text)
            case "call":
                return self._call(*node.parts)
        if node.kind not in OPERATORS:
            raise ValueError(f"{node.kind!r} is not supported here")
        return OPERATORS[node.kind](*map(self.evaluate, node.parts))

    def _is_pythons(self, node: Node) -> bool:
        """Whether it starts with what R lacks, such as d.iloc or np.sort(a)."""
        if node.kind in ("call", "["):
            return self._is_pythons(node.parts[0])
        if node.kind == "name":
            return "." in node.value and node.value not in self.columns | FUNCTIONS
        return node.kind in (".", "python")

    def _variable(self, name: str) -> Any:
        if name in self.columns:
            return vector({name: self.columns[name]})
        if name in self._caller:
            value = self._caller[name]
            if isinstance(value, pd.Series | pd.DataFrame):
                # As in R rows are paired by position, where pandas would pair them by label.
                self.indexed[name] = value
                return value.reset_index(drop=True)
            return value.copy() if isinstance(value, np.ndarray | list) else value
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        owner, _, member = name.rpartition(".")
        if self.knows(owner):
            return getattr(self._for_python(Node("name", owner, value=owner)), member)
        hint = offer(name, list(self.columns)) if self.columns else ""
        raise ValueError(f"there is no variable {name!r}{hint}")

    def knows(self, name: str) -> bool:
        known = name in self.columns or name in self._caller or name in _CONSTANTS
        return known or ("." in name and self.knows(name.rpartition(".")[0]))

    def _function(self, name: str) -> Any:
        """As in R, a function that the caller defined masks R's. One from `math` does not."""
        own = self._caller.get(name, _CONSTANTS.get(name))
        if inspect.isfunction(own) and own.__module__ == self._caller.get("__name__"):
            return own
        if name in _FROM_FORMULAIC:
            from formulaic.transforms import TRANSFORMS

            return TRANSFORMS[name]
        found = {**FUNCTIONS, "C": FUNCTIONS["factor"], "Q": self._variable}.get(name, own)
        if found is None and "." in name and self.knows(name):
            found = self._variable(name)
        if not callable(found):
            raise ValueError(f"the function {name!r} is not supported; pass its values in data")
        return found

    def _call(self, head: Node, *items: Node) -> Any:
        function = self._function(head.value) if head.kind == "name" else self.evaluate(head)
        is_rs = function in FUNCTIONS.values()
        value = self.evaluate if is_rs else self._for_python
        given = [value(item) for item in items if item.kind != "="]
        named = {i.value.replace(".", "_"): value(i.parts[0]) for i in items if i.kind == "="}
        if is_rs:
            try:
                inspect.signature(function).bind(*given, **named)
            except TypeError as error:
                raise ValueError(f"{head.text}: {str(error).replace('_', '.')}") from None
        result = function(*given, **named)
        result = getattr(result, "__wrapped__", result)  # formulaic's results are proxies
        return np.column_stack(list(result.values())) if isinstance(result, dict) else result

    def _for_python(self, node: Node) -> Any:
        """To a Python function, a comparison with a missing value is what NumPy makes of it."""
        value = self.evaluate(node)
        if node.kind == "name" and node.value not in self.columns:
            return value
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

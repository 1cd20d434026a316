"""What a formula may take from Python, where R has no such thing or refuses it."""

import builtins
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from acereg.rcompat._builtins import FUNCTIONS

CONSTANTS = {
    "True": True, "False": False, "None": None, "...": ..., "inf": np.inf, "np": np,
    **{name: getattr(np, name) for name in dir(np) if name.startswith(("arc", "exp2", "ceil"))},
    **{name: getattr(builtins, name) for name in (
        "len", "pow", "divmod", "float", "int", "bool", "str", "list", "tuple", "dict", "set",
        "range", "slice", "sorted", "reversed", "zip", "enumerate", "map", "filter", "any", "all",
        "getattr",
    )},
}  # fmt: skip
#: As an argument, such as that of a.apply(log).
UFUNCS = {name: f for name, f in vars(np).items() if name in FUNCTIONS and isinstance(f, np.ufunc)}
#: Equality is not here, since Python would quietly find things of different kinds unequal.
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "^": operator.pow, "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge,
}  # fmt: skip
_FORMULAIC = "bs cc cr cs center standardize exp10 hashed lag scale I"
_OTHERS: dict[str, Callable[..., Any]] = {
    "factor": pd.Categorical, "as.factor": pd.Categorical, "C": pd.Categorical,
    "mean": np.mean, "round": np.round,
}  # fmt: skip


def operate(sign: str, *operands: Any) -> Any:
    """As arrays, since pandas would pad the shorter of two columns."""
    if any(str(getattr(each, "dtype", "")) == "category" for each in operands):
        raise TypeError("a factor has no arithmetic")
    return OPERATORS[sign](*map(np.asarray, operands))


def function_named(name: str) -> Callable[..., Any] | None:
    """For a name that R lacks, or for arguments that R's function of that name does not take."""
    if name in _FORMULAIC.split():
        from formulaic.transforms import TRANSFORMS

        return TRANSFORMS[name]
    return _OTHERS.get(name)

"""The values between which a contrast or a ratio moves a predictor."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from acereg._base.checks import listing
from acereg._base.errors import collected_warnings, warn
from acereg._base.messages import Argument, ColumnName, Message
from acereg._base.types import Floats
from acereg._inputs.data import Data
from acereg._inputs.kinds import find_column
from acereg._inputs.tables import single_column
from acereg._inputs.variables import UNSEEN, Variable

_FAR = 0.05  # of a predictor's range: so far beyond it, a value gets a warning


class Setting(NamedTuple):
    """A predictor's position, and two coded values of it."""

    column: int
    before: float
    after: float


def usual_values(data: Data) -> Floats:
    """For each predictor, as a row: its quartiles, or its commonest category twice."""
    usual = np.zeros((len(data.predictors), 2))
    shares = np.ones(data.n) if data.frequencies is None else data.frequencies
    for i in data.used:
        x, variable = data.values(i), data.predictors[i]
        kept = ~np.isnan(x) & (shares > 0)
        if variable.kind == "categorical":
            usual[i] = np.bincount(x[kept].astype(np.intp), shares[kept]).round(9).argmax()
        else:
            usual[i] = _quartiles(
                x[kept], None if data.frequencies is None else shares[kept], variable
            )
    return usual


def read_settings(at: Any, data: Data, usual: Floats, lines_go_on: bool) -> list[Setting]:
    """`at`, checked and coded. If `lines_go_on`, a linear predictor holds beyond the data."""
    if at is None:
        return [setting for i in data.used for setting in _defaults(i, data, usual)]
    if isinstance(at, str | int):
        at = [at]
    if not isinstance(at, Mapping | list | tuple) or not at:
        raise ValueError(
            Message(Argument("at"), " must map columns to two values, as {'age': (50, 70)} does, ")
            + f"or list columns; it is {at!r:.60}"
        )
    settings = []
    for key, values in (at if isinstance(at, Mapping) else dict.fromkeys(at)).items():
        i = find_column(key, data.keys[: len(data.predictors)])
        variable = data.predictors[i]
        if variable.kind == "unused":
            raise ValueError(
                Message(ColumnName(variable.name), " is constant or unused in this fit")
            )
        if values is None:
            settings += _defaults(i, data, usual)
            continue
        settings.append(Setting(i, *(coded := _coded(variable, values))))
        if not (lines_go_on and variable.kind == "linear"):
            warn_if_far(data, i, coded)
    return settings


def warn_if_far(data: Data, column: int, values: Floats) -> None:
    variable, (low, high) = data.predictors[column], data.ranges[column]
    far = np.abs(values - values.clip(low, high)) > _FAR * (high - low)
    if far.any() and variable.kind not in ("categorical", "periodic"):
        value, low, high = (written(variable, v) for v in (values[far][0], low, high))
        warn(
            Message(ColumnName(variable.name), f" is {value}, far outside the fitted data, which ")
            + f"run from {low} to {high}. Its effect there is not known, and is taken to be that "
            "at the nearer end"
        )


def shown(variable: Variable, value: float) -> Any:
    """A coded value, as the user would write it."""
    if np.isnan(value):
        return np.nan
    if variable.labels is not None:
        return variable.labels[int(value)]
    if variable.unit is None:
        return float(value)
    import pandas as pd

    return (pd.Timestamp if variable.unit == "date" else pd.Timedelta)(value, unit="s")


def written(variable: Variable, value: float) -> str:
    """A coded value, for a message or a label."""
    plain = shown(variable, value)
    return f"{plain:.6g}" if isinstance(plain, float) else str(plain)


def _defaults(column: int, data: Data, usual: Floats) -> list[Setting]:
    variable, (before, after) = data.predictors[column], usual[column].tolist()
    if variable.kind != "categorical":
        return [Setting(column, before, after)]
    codes = range(len(variable.labels or ()))
    return [Setting(column, before, float(code)) for code in codes if code != before]


def _coded(variable: Variable, values: Any) -> Floats:
    name = ColumnName(variable.name)
    if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or len(values) != 2:
        raise ValueError(Message(name, f" needs two values, before and after, not {values!r:.60}"))
    with collected_warnings():
        coded = variable.encode(single_column(list(values), variable.name))
    if variable.labels is not None and (coded == UNSEEN).any():
        unknown = list(values)[int(np.argmax(coded == UNSEEN))]
        raise ValueError(
            Message(name, f" has no category {unknown!r}; it has {listing(variable.labels)}")
        )
    return coded


def _quartiles(x: Floats, shares: Floats | None, variable: Variable) -> Floats:
    """If they are equal: that value, and the median of the others on the side that has more."""
    if ((x == x.min()) | (x == x.max())).all():
        return np.array([x.min(), x.max()])
    if shares is None and variable.labels is None:
        quartiles = np.quantile(x, [0.25, 0.75])
    else:
        order = x.argsort()
        totals = np.arange(1.0, x.size + 1) if shares is None else shares[order].cumsum()
        quartiles = x[order[totals.searchsorted(totals[-1] * np.array([0.25, 0.75]))]]
    if quartiles[0] < quartiles[1]:
        return quartiles
    others = max(x[x > quartiles[0]], x[x < quartiles[0]], key=len)
    return np.sort([quartiles[0], np.quantile(others, 0.5, method="lower")])

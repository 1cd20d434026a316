"""The parts of the model format that the methods share. Each result's `members` has the rest."""

import datetime
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from acereg._fits.curves import Curve
from acereg._fits.schema import (
    COUNT,
    FLAG,
    FLOATS,
    INTEGERS,
    NUMBER,
    TEXT,
    Maybe,
    Member,
    Plain,
    Record,
    Several,
    Stored,
    assembled,
    wrong,
)
from acereg._inputs.data import Data
from acereg._inputs.design import Design, DesignColumn
from acereg._inputs.kinds import Periodic
from acereg._inputs.row_arguments import ROW_ARGUMENTS
from acereg._inputs.variables import Variable

_LABEL = Plain(str, bool, int, float)
VARIABLE = Record(
    Variable,
    {
        "name": TEXT,
        "kind": TEXT,
        "period": Maybe(NUMBER),
        "labels": Maybe(Several(_LABEL, tuple)),
        "unit": Maybe(TEXT),
        "scores_missing": FLAG,
        "number": Member(Maybe(COUNT), added=True),
        "rounds_labels": Member(FLAG, added=True),
    },
)
DATA = Record(
    partial(assembled, Data),
    {
        "predictors": Several(VARIABLE),
        "responses": Several(VARIABLE),
        "named": FLAG,
        "notices": Several(TEXT),
        "X": Member(FLOATS, with_rows=True),
        "Y": Member(FLOATS, with_rows=True),
        "weights": Member(Maybe(FLOATS), with_rows=True),
        "rows": Member(Maybe(INTEGERS), with_rows=True),
        "censored": Member(Maybe(INTEGERS), with_rows=True),
        "counts": Member(Maybe(FLOATS), with_rows=True),
        "groups": Member(Maybe(INTEGERS), with_rows=True),
        "time": Member(Maybe(FLOATS), with_rows=True),
        "n": Member(COUNT, with_rows=False),
        "effective_rows": Member(NUMBER, with_rows=False),
        "ranges": Member(FLOATS, with_rows=False),
    },
)
CURVE = Record(
    Curve,
    {
        "knots": FLOATS,
        "values": FLOATS,
        "categorical": FLAG,
        "period": Maybe(NUMBER),
        "missing": NUMBER,
        "slopes": Member(Maybe(Several(NUMBER, tuple)), added=True),
    },
    Curve.thinned,
)
_TERM = {"name": TEXT, "column": COUNT, "role": TEXT, "code": COUNT, "fill": NUMBER, "used": FLAG}
DESIGN = Record(Design, {"terms": Several(Record(DesignColumn, _TERM))})


class _Argument(Stored):
    """Whatever a user may pass as an option. What JSON lacks is an object with one tag."""

    def write(self, value: Any, thinning: float | None) -> Any:
        def each(items: Any) -> list[Any]:
            return [self.write(item, None) for item in items]

        if isinstance(value, np.datetime64 | datetime.date):
            naive = value.tz_convert(None) if getattr(value, "tz", None) else value  # type: ignore[union-attr]
            return {"date": str(np.datetime64(naive))}
        if isinstance(value, np.timedelta64 | datetime.timedelta):
            return {"seconds": float(np.timedelta64(value) / np.timedelta64(1, "s"))}
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not np.isfinite(value):
            return {"number": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, Periodic):
            return {"period": float(value.period)}
        if isinstance(value, Mapping):
            return {"mapping": each(value.items())}
        if hasattr(value, "iloc"):
            labels = [value.index, *([value.columns] if value.ndim == 2 else [])]
            return {"labelled": each([value.to_numpy(), *labels])}
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
            return (
                {"array": FLOATS.write(value, None)} if value.dtype.kind == "f" else value.tolist()
            )
        return each(value) if hasattr(value, "__len__") else str(value)

    def read(self, held: Any, where: str) -> Any:
        if isinstance(held, list):
            return [self.read(item, where) for item in held]
        match held:
            case {"date": str(text)}:
                return np.datetime64(text)
            case {"seconds": seconds}:
                return datetime.timedelta(seconds=seconds)
            case {"number": text}:
                return NUMBER.read(text, where)
            case {"period": period}:
                return Periodic(period)
            case {"mapping": list(pairs)}:
                return {
                    tuple(k) if isinstance(k, list) else k: v for k, v in self.read(pairs, where)
                }
            case {"array": array}:
                return FLOATS.read(array, where)
            case {"labelled": list(parts)}:
                import pandas as pd

                return (pd.Series if len(parts) == 2 else pd.DataFrame)(*self.read(parts, where))
            case dict():
                raise wrong(where)
        return held


class _Options(Stored):
    def write(self, value: Any, thinning: float | None) -> Any:
        private = () if thinning is None else ROW_ARGUMENTS
        return {k: _Argument().write(v, None) for k, v in value.items() if k not in private}

    def read(self, held: Any, where: str) -> Any:
        return {k: _Argument().read(v, where) for k, v in Plain(dict).read(held, where).items()}


OPTIONS = _Options()

"""Whatever a user may pass as an option, in a model file. What JSON lacks is a tagged object."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from acereg._fits.arrays import read_array, write_array
from acereg._inputs.kinds import Periodic


def write_option(value: Any) -> Any:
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
        return {"mapping": write_option(value.items())}
    if hasattr(value, "iloc"):
        return {"labelled": write_option([value.to_numpy(), *value.axes])}
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        return {"array": write_array(value, "<f8")} if value.dtype.kind == "f" else value.tolist()
    return list(map(write_option, value)) if hasattr(value, "__len__") else str(value)


def read_option(held: Any) -> Any:
    match held:
        case list():
            return list(map(read_option, held))
        case {"date": str(text)}:
            return np.datetime64(text)
        case {"seconds": seconds}:
            return datetime.timedelta(seconds=seconds)
        case {"number": "nan" | "inf" | "-inf" as text}:
            return float(text)
        case {"period": period}:
            return Periodic(period)
        case {"mapping": list(pairs)}:
            return {tuple(k) if isinstance(k, list) else k: v for k, v in read_option(pairs)}
        case {"array": array}:
            return read_array(array, "<f8", "model.options")
        case {"labelled": list(parts)}:
            import pandas as pd

            return (pd.Series if len(parts) == 2 else pd.DataFrame)(*read_option(parts))
        case dict():
            raise ValueError("model.options has the wrong type")
    return held

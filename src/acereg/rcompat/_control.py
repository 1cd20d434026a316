"""acepack's control parameters: for one call, or for all later ones."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from acereg._base.checks import check_choice, check_count, check_number
from acereg._base.errors import warn
from acereg._core.model import Stopping
from acereg._core.smoothing import Smoothing

DEFAULTS: Mapping[str, Any] = {
    "alpha": 5.0, "big": 1e30, "span": 0.0, **Smoothing._field_defaults, "maxit": 20, "nterm": 3,
}  # fmt: skip
_current = DEFAULTS


def set_control(
    alpha: float | None = None,
    big: float | None = None,
    span: float | None = None,
    sml: float | None = None,
    eps: float | None = None,
    spans: Sequence[float] | None = None,
    maxit: int | None = None,
    nterm: int | None = None,
) -> None:
    """Set the defaults of later calls to `ace`, `avas` and `acetest`, in every thread.

    Parameters that are not given stay as they were. A call with none resets them all.

    Args:
        alpha: The bass, from 0 to 10; the higher, the more wide spans are favoured. It starts as 5.
        big: A large number. It has no effect.
        span: The share of the rows in each smoothing window. It starts as 0, which chooses locally.
        sml: The least ratio of two spans' errors that the bass takes note of. It starts as 1e-4.
        eps: A window gets no slope if its spread of x is below this share of the interquartile
            range. It starts as 0.001.
        spans: The three spans to choose among, rising. They start as (0.05, 0.2, 0.5).
        maxit: The most iterations. It starts as 20.
        nterm: How many values of R² in a row must lie within `delrsq`. It starts as 3.

    Examples:
        >>> from acereg import datasets, rcompat
        >>> rcompat.set_control(nterm=8)
        >>> rcompat.avas("medv ~ lstat", data=datasets.boston(), delrsq=1).niters
        8
        >>> rcompat.set_control()
    """
    global _current
    given = _checked({
        "alpha": alpha, "big": big, "span": span, "sml": sml, "eps": eps, "spans": spans,
        "maxit": maxit, "nterm": nterm,
    })  # fmt: skip
    _current = {**_current, **given} if given else DEFAULTS


def read_control(control: Mapping[str, Any] | None, delrsq: float) -> tuple[Smoothing, Stopping]:
    """The settings of one call. Departure: in R, `control` lasts beyond the call."""
    if not isinstance(control, Mapping | None):
        raise ValueError(f"control must be a dict, with keys among {', '.join(DEFAULTS)}")
    chosen = {**_current, **_checked(control)} if control else _current
    tolerance = check_number("delrsq", delrsq, 0, above=True)
    constants = {key: chosen[key] for key in ("spans", "sml", "eps")}
    smoothing = Smoothing(chosen["span"], chosen["alpha"], pool_ties=False, **constants)
    return smoothing, Stopping(tolerance, chosen["maxit"], chosen["nterm"])


def _checked(control: Mapping[str, Any]) -> dict[str, Any]:
    for key in control:
        check_choice("a key of control", key, list(DEFAULTS))
    return {key: _check(key, value) for key, value in control.items() if value is not None}


def _check(key: str, value: Any) -> Any:
    name = f"control's {key}"
    match key:
        case "maxit":
            return check_count(name, value)
        case "nterm":
            return check_count(name, value, most=10)
        case "span" | "sml" | "eps":
            return check_number(name, value, 0, 1)
        case "big":
            return check_number(name, value, 0, above=True)
        case "alpha":
            if isinstance(value, Real) and math.isfinite(value) and not 0 <= float(value) <= 10:
                warn(f"{key}={value} lies outside 0 to 10, so no bass is used")
                return 0.0
            return check_number(name, value, 0, 10)
    spans = [check_number(name, span, 0, 1, above=True) for span in np.ravel(value).tolist()]
    if len(spans) != 3 or not spans[0] < spans[1] < spans[2]:
        raise ValueError(f"{key} must be three rising numbers, not {value!r}")
    return tuple(np.array(spans, np.float32).tolist())  # as acepack 1.4.1 holds them

"""The functions of R that a formula may call. A dot in an argument's name is _ here."""

import math
import statistics
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import check_count, check_number
from acereg._base.types import Floats
from acereg.rcompat._vectors import (
    alike,
    as_factor,
    is_text,
    logical,
    number,
    numbers,
    recycled,
    text,
    vector,
    with_levels,
)


def _each(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x: function(numbers(x))


def _log(x: Any, base: Any = math.e) -> Floats:
    x, base = recycled(numbers(x), numbers(base))
    return np.select([base == 10, base == 2], [np.log10(x), np.log2(x)], np.log(x) / np.log(base))


def _round(x: Any, digits: Any = 0) -> Floats:
    """The nearer of the two candidates as floats, or else the even one: R's rule since 4.0."""
    x, scale = numbers(x), 10.0 ** round(number(digits))
    below, above = np.floor(x * scale), np.ceil(x * scale)
    down, up = x - below / scale, above / scale - x
    return np.where((down < up) | ((down == up) & (below % 2 == 0)), below, above) / scale


def _parallel(strict: np.ufunc, lenient: np.ufunc, /, *values: Any, na_rm: Any = False) -> Floats:
    return reduce(lenient if number(na_rm) else strict, recycled(*map(numbers, values)))


def _summary(function: Callable[..., Any], /, *values: Any, na_rm: Any = False) -> Any:
    x = np.concatenate([numbers(value).ravel() for value in values])
    return np.array(function(x[~np.isnan(x)] if number(na_rm) else x), dtype=float)


def _exactly(exact: Callable[..., Any], rounded: Callable[..., Any], x: Floats) -> Any:
    """R sums in extended precision, which decides a > mean(a) for a value at the mean. Windows and
    Apple's processors have none, so the sum is exact, and is rounded once."""
    if x.size > 1 and np.isfinite(x).all():
        with suppress(OverflowError):
            return float(exact(x.tolist()))
    return rounded(x)


_sum = partial(_exactly, math.fsum, np.sum)
_mean = partial(_exactly, statistics.mean, np.mean)
_variance = partial(_exactly, statistics.variance, partial(np.var, ddof=1))


def _statistic(function: Callable[..., Any]) -> Callable[..., Any]:
    """A summary of one vector. R gives a second argument some other meaning, such as a trim."""
    return lambda x, *, na_rm=False: _summary(function, _plain(x), na_rm=na_rm)


def _quantile(x: Any, probs: Any, na_rm: Any = False) -> Any:
    """Type 7, rounded as R rounds it, since the result is often compared with x."""
    x = _summary(np.sort, x, na_rm=na_rm)
    if np.isnan(x).any():
        raise ValueError("quantile needs na.rm = TRUE where values are missing")
    share, place = np.modf(1 + (x.size - 1) * check_number("probs", number(probs), 0, 1))
    low, high = x[int(place) - 1], x[min(int(place), x.size - 1)]
    return low if low == high else (1 - share) * low + share * high


def _plain(value: Any) -> Any:
    if isinstance(x := vector(value), pd.Categorical) or x.ndim != 1:
        raise ValueError("a factor or a matrix is not supported here")
    return x


def _is_na(x: Any) -> Any:
    return x.isna() if isinstance(x := vector(x), pd.Categorical) else x.mask


def _labels(value: Any) -> Any:
    if not isinstance(x := vector(value), pd.Categorical):
        return _plain(x)
    labels = x.categories.tolist()
    spelt = any(isinstance(label, str) for label in labels)
    return text(x) if spelt else np.ma.array(np.take([*labels, 0], x.codes), mask=x.codes < 0)


def _ifelse(test: Any, yes: Any, no: Any) -> Any:
    """Departure: a factor gives its labels, where R gives their positions among its levels."""
    test, yes, no = recycled(logical(test), *alike(_labels(yes), _labels(no)))
    return np.ma.where(test, yes, no)[: len(test)]


def _as_numeric(x: Any) -> Floats:
    """For a factor it is the position of each level, whatever number the level spells."""
    if isinstance(x := vector(x), pd.Categorical):
        return np.where(x.codes < 0, np.nan, x.codes + 1.0)
    return numbers(pd.to_numeric(x.filled(""), "coerce") if is_text(x) else _plain(x))


def _factor(x: Any, levels: Any = None, *, ordered: Any = None, categories: Any = None) -> Any:
    levels = categories if levels is None else levels  # pandas' name for them
    categorical = as_factor(x).remove_unused_categories()
    ranked = categorical.ordered if ordered is None else number(ordered)
    if levels is not None or categorical.categories.dtype != bool:
        categorical = with_levels(categorical, categorical.categories if levels is None else levels)
    return categorical.as_ordered() if ranked else categorical


def _scale(x: Any, center: Any = True, scale: Any = True, *, ddof: Any = 1) -> Floats:
    x, centre, spread = numbers(x), vector(center), vector(scale)
    x = x - number(centre) * (np.nanmean(x, axis=0) if centre.dtype == bool else 1)
    if spread.dtype == bool:
        freedom = np.maximum(1, np.sum(~np.isnan(x), axis=0) - number(ddof))
        return x / np.sqrt(np.nansum(x**2, axis=0) / freedom) if number(spread) else x
    return x / number(spread)


def _poly(x: Any, degree: Any = 1, raw: Any = False) -> Floats:
    from formulaic.transforms import poly

    x, raw = numbers(_plain(x)), bool(number(raw))
    most = x.size if raw else np.unique(x[~np.isnan(x)]).size - 1
    return np.array(poly(x, check_count("the degree", number(degree), most=most), raw))


def _bs(
    x: Any,
    df: Any = None,
    knots: Any = None,
    degree: Any = 3,
    intercept: Any = False,
    Boundary_knots: Any = None,
) -> Floats:
    from formulaic.transforms import basis_spline

    x, order = numbers(_plain(x)), check_count("the degree", number(degree), least=0)
    seen, first = ~np.isnan(x), bool(number(intercept))
    low, high = (
        np.sort(x[seen])[[0, -1]] if Boundary_knots is None else np.sort(numbers(Boundary_knots))
    )
    if knots is None:  # at quantiles of the values within the boundary
        count = (
            0 if df is None else max(0, check_count("df", number(df), most=x.size) - order - first)
        )
        knots = np.quantile(x[(x >= low) & (x <= high)], np.linspace(0, 1, count + 2)[1:-1])
    knots = np.sort(numbers(knots)) if np.size(knots) else np.empty(0)
    if not ((knots >= low) & (knots <= high)).all():
        raise ValueError(f"the knots must lie between {low:g} and {high:g}")
    bounds = {"lower_bound": low, "upper_bound": high, "extrapolation": "extend"}
    basis = basis_spline(x, None, knots.tolist(), order, first, **bounds)
    return np.column_stack(list(basis.values()))


_AS_IN_NUMPY = "abs sqrt exp expm1 log1p log2 log10 sign floor trunc sin cos tan sinh cosh tanh"
_INVERSES = "asin acos atan asinh acosh atanh"
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _each(getattr(np, name)) for name in _AS_IN_NUMPY.split()},
    **{name: _each(getattr(np, f"arc{name[1:]}")) for name in _INVERSES.split()},
    "min": partial(_summary, np.min), "max": partial(_summary, np.max),
    "sum": partial(_summary, _sum),
    "mean": _statistic(_mean), "median": _statistic(np.median), "quantile": _quantile,
    "sd": _statistic(lambda x: np.sqrt(_variance(x))), "var": _statistic(_variance),
    "ceiling": _each(np.ceil), "round": _round, "log": _log,
    "pmin": partial(_parallel, np.minimum, np.fmin),
    "pmax": partial(_parallel, np.maximum, np.fmax),
    "is.na": _is_na, "is.finite": _each(np.isfinite), "ifelse": _ifelse, "I": lambda x: x,
    "as.numeric": _as_numeric, "as.double": _as_numeric,
    "as.integer": lambda x: np.ma.masked_outside(np.trunc(_as_numeric(x)), 1 - 2**31, 2**31 - 1),
    "as.logical": lambda x: logical(x), "as.character": lambda x: text(x),
    "factor": _factor, "as.factor": lambda x: as_factor(x),
    "c": lambda *values: np.ma.concatenate(alike(*map(_plain, values))),
    "cbind": lambda *values: np.column_stack(list(map(numbers, values))),
    "length": lambda x: len(_plain(_is_na(x))), "scale": _scale, "poly": _poly, "bs": _bs,
}  # fmt: skip

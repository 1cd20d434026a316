"""The self-test's problems. `scripts/selftest_reference.py` gives the same ones to R."""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg import legacy, rcompat
from acereg._base.types import Floats, Integers
from acereg._methods.ace import avas
from acereg._methods.penalized import penalized_splines
from acereg._methods.penalized.terms.bases import LocalBasis
from acereg._methods.penalized.terms.matrix import Margin, ModelMatrix
from acereg._methods.pursuit.smoothing import RidgeSmoother, project
from acereg.legacy import statlib

#: The modules that have their own copy of the core, beside the builds of the kernels.
OLD_ROUTINES = ("legacy", "statlib")
#: Enough that sorts and running lines work on several blocks of rows.
ROWS = 601
#: One row in so many is kept of each result, which keeps the stored values few.
STRIDE = 12


@dataclass(frozen=True)
class Case:
    """`ours(**arguments)` must give the numbers of the expression `in_r`, on those arguments."""

    name: str
    ours: Callable[..., Floats | Integers]
    in_r: str
    arguments: dict[str, Any]


def _scattered(step: int) -> Floats:
    """Distinct numbers within (0, 1), from integers, so that every machine has the same ones."""
    return np.array([pow(step, row, 10007) for row in range(50, 50 + ROWS)]) / 10007


def _fit(name: str, method: str, call: Callable[..., Any] | None = None, **arguments: Any) -> Case:
    """acepack's `method`, against `call` or else rcompat's function of that name."""

    def transformations(**given: Any) -> Floats:
        fit = (call or getattr(rcompat, method))(**given)
        return np.r_[fit.rsq, np.c_[fit.tx.reshape(ROWS, -1), fit.ty][::STRIDE].ravel(order="F")]

    in_r = f"with(do.call(acepack::{method}, arguments), c(rsq, cbind(tx, ty)[kept, ]))"
    return Case(name, transformations, in_r, arguments)


def _supsmu(name: str, **arguments: Any) -> Case:
    in_r = "do.call(supsmu, arguments)$y[kept]"
    return Case(name, lambda **given: rcompat.supsmu(**given).y[::STRIDE], in_r, arguments)


def _legacy_smothr(x: Floats, y: Floats, wt: Floats) -> Floats:
    with legacy.parms.override(smoother=1984):
        return legacy.smothr(1, x, y, wt)[::STRIDE]


def _legacy_ace(x: Floats, y: Floats, wt: Floats) -> Floats:
    """With a line, a category and a linear response, ACE converges to least squares."""
    with legacy.parms.override(itape=0):
        fit = legacy.ace(x.T, y, wt, [4, 5, 4], delrsq=1e-14)
    return np.r_[fit.rsq, fit.residuals[::STRIDE]]


def _everyday_avas(x: Floats, y: Floats, wt: Floats) -> Floats:
    """On the same kinds, AVAS is least squares too."""
    fit = avas(x, y, weights=wt, kinds=["linear", "categorical"], y_kind="linear")
    return np.r_[fit.rsq, fit.residuals[::STRIDE]]


def _legacy_supsmu(x: Floats, y: Floats, wt: Floats) -> Floats:
    return legacy.supsmu(x, y, wt, alpha=0.1, respan=0.25)[::STRIDE]


def _ridge(x: Floats, y: Floats, wt: Floats, direction: Floats) -> Floats:
    smoothed, slopes = RidgeSmoother(ROWS)(project(x, direction), y[None], wt, 0.3)
    return np.r_[smoothed[0, ::STRIDE], slopes[0, ::STRIDE]]


def _penalized(x: Floats, y: Floats, wt: Floats) -> Floats:
    """With two lines and their product, penalised splines are least squares."""
    options: dict[str, Any] = {"kinds": "linear", "y_kind": "linear", "interactions": [(0, 1)]}
    return penalized_splines(x, y, weights=wt, **options).predict(x[::STRIDE], extrapolate=True)


def _spline_products(x: Floats, y: Floats, wt: Floats) -> Floats:
    basis = LocalBasis.cubics(np.linspace(0, 1, 5))
    matrix = ModelMatrix([[Margin(basis, basis.positions(x))]])
    variances = matrix.variances(np.linalg.inv(matrix.gram(wt)).astype(float))
    return np.r_[(wt * variances)[::STRIDE], matrix.cross(y) / ROWS]


def _statlib_mace(x: Floats, y: Floats, wt: Floats) -> statlib.MACEResult:
    with statlib.parms.override(itape=0, alpha=5):  # acepack's bass
        return statlib.mace(x.T, y, wt)


_LEAST_SQUARES = """{
    fit <- lm(y ~ x[, 1] + factor(x[, 2]), weights = wt)
    spread <- sqrt(weighted.mean((y - weighted.mean(y, wt))^2, wt))
    c(summary(fit)$r.squared, resid(fit)[kept] / spread)
}"""
_WITH_PRODUCT = "fitted(lm(y ~ x[, 1] * x[, 2], weights = wt))[kept]"
_SPLINES = """{
    B <- splines::splineDesign(c(0, 0, 0, 0:4 / 4, 1, 1, 1), x)
    c(hatvalues(lm(y ~ B - 1, weights = wt))[kept], colMeans(B * y))
}"""


def cases(build: str) -> list[Case]:
    """The problems for one of `OLD_ROUTINES`, or for a build of the kernels."""
    a, b, c, noise, extra = map(_scattered, (523, 1409, 2767, 4421, 7207))
    wt, tied, level = 0.25 + 2 * extra, np.ceil(40 * b), np.ceil(4 * c)
    total = 4 * a * (1 - a) + b + c * c + noise
    y = total * total
    x, mixed = np.c_[a, b, c], np.c_[a, tied, level]
    by_b = np.argsort(b)
    in_order = {"x": b[by_b], "y": y[by_b], "wt": wt[by_b]}
    linear = {"x": mixed[:, 1:], "y": y, "wt": wt}
    projected = {"x": x, "y": y, "wt": wt, "direction": np.sqrt([0.2, 0.3, 0.5])}
    if build == "legacy":
        return [
            Case("SORT", lambda y: legacy.sort(y)[1][::STRIDE], "order(y)[kept]", {"y": y}),
            Case(
                "MONTNE", lambda y: legacy.montne(y)[::STRIDE], "isoreg(y)$yf[kept]", {"y": y[by_b]}
            ),
            Case("SMOTHR, weighted", _legacy_smothr, "supsmu(x, y, wt)$y[kept]", in_order),
            Case("SUPSMU", _legacy_supsmu, "supsmu_1982(x, y, wt, 0.1, 0.25)[kept]", in_order),
            Case("ACE, weighted", _legacy_ace, _LEAST_SQUARES, linear),
        ]
    if build == "statlib":
        return [
            _fit("MACE, weighted, with ties", "ace", _statlib_mace, x=np.c_[a, tied], y=y, wt=wt),
            _fit("AVAS", "avas", statlib.avas, x=x, y=y),
        ]
    return [
        _supsmu("supsmu", x=a, y=y),
        _supsmu("supsmu, weighted and periodic", x=a, y=y, wt=wt, periodic=True, bass=3),
        _fit("ACE", "ace", x=x, y=y),
        _fit("ACE, weighted", "ace", x=x, y=y, wt=wt, circ=1, lin=2, mon=0),
        _fit("ACE, with ties", "ace", x=mixed, y=np.ceil(8 * y), mon=2, cat=3),
        _fit("ACE, weighted, with ties", "ace", x=mixed, y=np.ceil(8 * y), wt=wt, cat=3),
        _fit("AVAS", "avas", x=x, y=y),
        _fit("AVAS, with ties", "avas", x=mixed, y=y, cat=3),
        # acepack keeps each weight with its row only if the fitted values are in order already.
        _fit("AVAS, weighted", "avas", None, **in_order, lin=1),
        Case("AVAS, on lines and categories", _everyday_avas, _LEAST_SQUARES, linear),
        Case("penalised splines", _penalized, _WITH_PRODUCT, {"x": x[:, :2], "y": y, "wt": wt}),
        Case(
            "B-splines", _spline_products, _SPLINES, {"x": np.ceil(64 * a) / 64, "y": y, "wt": wt}
        ),
        Case(
            "projection pursuit", _ridge, "c(ridge(x %*% direction, y, wt, 0.3)[kept, ])", projected
        ),
    ]


def print_results(build: str) -> None:
    """A line of JSON for each case as it ends, so that a crash shows where it happened."""
    warnings.simplefilter("ignore")
    for case in cases(build):
        print(json.dumps(case.ours(**case.arguments).tolist()), flush=True)

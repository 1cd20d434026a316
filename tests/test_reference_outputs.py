"""Every stored case, at the tolerance of reference_outputs/README.md."""

import re

import numpy as np
from support import KINDS, cases, close, quietly, same_fit

import acereg
from acereg import legacy, rcompat
from acereg._core.smoothing import Smoothing, smooth
from acereg._fits.curves import Curve
from acereg._inputs.variables import Variable

pytestmark = quietly


def r_arguments(case):
    """The used columns, and R's arguments for them."""
    used = np.flatnonzero(case.l[:-1])
    numbered = [*enumerate(case.l[used], start=1), (0, case.l[-1])]
    kinds = {
        argument: [number for number, flag in numbered if flag == wanted]
        for argument, wanted in {"circ": 2, "mon": 3, "lin": 4, "cat": 5}.items()
    }
    control = {"maxit": case.maxit, "span": case.span, "alpha": case.bass}
    return used, {"wt": case.w, "delrsq": case.delrsq, "control": control, **kinds}


def everyday_arguments(case):
    return {
        "weights": case.w,
        "kinds": [KINDS[flag] for flag in case.l[:-1]],
        "y_kind": KINDS[case.l[-1]],
        "span": case.span,
        "bass": case.bass,
        "tol": case.delrsq,
        "max_iter": case.maxit,
    }


def tie_free(case):
    return all(np.unique(column).size == column.size for column in [*case.X.T, case.y])


def reported_history(capfd):
    return [
        float(line.split("=")[-1]) for line in re.findall("ITERATION.*", capfd.readouterr().out)
    ]


@cases("sort")
def test_sort(case):
    ordered, positions = legacy.sort(case.v)
    assert positions.tolist() == case.a.tolist()
    assert ordered.tolist() == sorted(case.v)


@cases("montne")
def test_montne(case):
    close(legacy.montne(case.x), case.result, 1e-9)


@cases("smothr")
def test_smothr(case, parms):
    with parms.override(smoother=1984, span=case.span, bass=case.bass):
        close(legacy.smothr(case.l, case.x, case.y, case.w), case.smo, 1e-6)


@cases("supsmu_1982")
def test_reconstructed_supsmu(case):
    smoothed = legacy.supsmu(case.x, case.y, case.w, case.l, case.alpha, case.respan, case.ibin)
    close(smoothed, case.smo, 1e-6)


@cases("ace_1982")
def test_ace_1982(case, parms, capfd):
    with parms.override(itape=6, smoother=1984, maxit=case.maxit, span=case.span, bass=case.bass):
        fit = legacy.ace(case.X.T, case.y, case.w, case.l, case.delrsq)
    same_fit(fit, case, 1e-6)
    close(fit.residuals, case.ty - case.tx.sum(axis=1), 1e-6)
    close(reported_history(capfd), case.history, 5.1e-5)  # ITAPE shows four digits


@cases("ace_1982", lambda case: hasattr(case, "yhat"))
def test_acemod(case, parms):
    with parms.override(smoother=1984, maxit=case.maxit, span=case.span, bass=case.bass):
        fit = legacy.ace(case.X.T, case.y, case.w, case.l, case.delrsq)
    yhat = [legacy.acemod(v, case.X.T, case.y, case.l, fit.tx, fit.ty, fit.m) for v in case.V]
    close(yhat, case.yhat, 1e-6 * case.y.std())


@cases("ace_1982_reconstructed")
def test_ace_with_the_reconstructed_smoother(case, parms):
    same_fit(legacy.ace(case.X.T, case.y, case.w, case.l, case.delrsq), case, 1e-6)


@cases("r_supsmu")
def test_r_supsmu(case):
    result = rcompat.supsmu(case.x, case.y, case.wt, case.span or "cv", case.periodic, case.bass)
    close(result.x, case.smooth_x, 1e-9)
    close(result.y, case.smooth_y, 1e-6)


@cases("r_supsmu", lambda case: np.unique(case.x).size == case.x.size)
def test_everyday_supsmu_is_rs_without_ties(case):
    options = {"span": case.span, "bass": case.bass, "period": 1 if case.periodic else None}
    smoothed = acereg.supsmu(case.x, case.y, weights=case.wt, **options)
    close(smoothed[np.argsort(case.x)], case.smooth_y, 1e-6)


@cases("ace_1985")
def test_r_ace(case):
    used, arguments = r_arguments(case)
    result = rcompat.ace(case.X[:, used], case.y, **arguments)
    close(result.tx, case.tx[:, used], 1e-6)
    close(result.ty, case.ty, 1e-6)
    close(result.rsq, case.rsq, 1e-6)


@cases("ace_1985", lambda case: hasattr(case, "predicted") and case.l[-1] != 5)
def test_prediction_from_acepacks_transformations(case):
    used, arguments = r_arguments(case)
    tx = rcompat.ace(case.X[:, used], case.y, **arguments).tx
    total, new_total = tx.sum(axis=1), 0
    for i, column in zip(used, tx.T, strict=True):
        new_total += Curve.through(case.X[:, i], column, Variable("x", KINDS[case.l[i]]))(
            case.V[:, i]
        )
    smoothed = smooth(total, case.y * 1.0, case.w * 1.0, Smoothing(case.span, case.bass, False))
    close(Curve.through(total, smoothed)(new_total), case.predicted, 1e-6 * case.y.std())


@cases("ace_1985", tie_free)
def test_everyday_ace_is_acepacks_without_ties(case):
    fit = acereg.ace(case.X, case.y, **everyday_arguments(case))
    same_fit(fit, case, 1e-6)
    if hasattr(case, "predicted") and 2 not in case.l:  # ours interpolates across the wrap
        close(fit.predict(case.V), case.predicted, 1e-6 * case.y.std())


@cases("ace_1985_solutions")
def test_further_solutions(case):
    fits = acereg.ace_solutions(case.X, case.y, case.ns, **everyday_arguments(case))
    close([fit.tx for fit in fits], case.tx, 1e-6)
    close([fit.ty for fit in fits], case.ty, 1e-6)
    close([fit.rsq for fit in fits], case.rsq, 1e-6)


@cases("avas")
def test_r_avas(case):
    result = rcompat.avas(case.X, case.y, yspan=case.yspan, **r_arguments(case)[1])
    same_fit(result, case, 1e-5)
    close(result.iters, np.c_[np.arange(1, result.niters + 1), case.history], 1e-5)
    close(result.yspan, case.chosen_yspan, 1e-9)

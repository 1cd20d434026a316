"""acereg.legacy.statlib. test_statlib_library.py has the same routines from Fortran."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import additive_problem, cases, close, quietly, same_fit

from acereg import FitError, FitWarning, legacy
from acereg.legacy import statlib

X, Y = additive_problem(80)
SORTED = np.sort(X[:, 0])
BIG = 1e20


@pytest.fixture(autouse=True)
def parms():
    with statlib.parms.override(itape=0) as parms:
        yield parms


def predictor(x, y, l, fit, w=None):
    tx, ty = fit.tx[:, :, 0], fit.ty[:, 0]
    found = statlib.model(y, w, l, tx, ty, fit.m)
    return lambda v: statlib.acemod(v, x, l, tx, found.f, found.t, found.m)


@cases("statlib", lambda case: case.program == "mace" and "constants" not in case.name)
def test_mace_agrees_with_acepack(parms, case):
    (maxit, nterm, span, alpha, *_), (p, n, ns, _), (*l, delrsq), *rows = case.input["cards"]
    *x, y, w, start = np.transpose(rows[:n])
    starts = {"tx": np.tile(start, (p, 1)).T} if min(l[:p]) < 0 else {}
    starts |= {"ty": start} if l[p] < 0 else {}
    with parms.override(maxit=maxit, nterm=nterm, span=span, alpha=alpha):
        fit = statlib.mace(x, y, w, l, delrsq, ns, **starts)
        predicted = list(map(predictor(x, y, l, fit, w), rows[n:]))
    expected = np.reshape(case.output["ROW"], (n, ns, p + 1)).swapaxes(1, 2)
    close(fit.tx, expected[:, :p], 1e-6)
    close(fit.ty, expected[:, p], 1e-6)
    close(fit.rsq, case.output["RSQ"][0], 1e-6)
    close(predicted, np.ravel(case.output["YHAT"]), 1e-6)


@cases("ace_1985")
@quietly
def test_mace_at_acepacks_settings(parms, case):
    with parms.override(maxit=case.maxit, span=case.span, alpha=case.bass):
        fit = statlib.mace(case.X.T, case.y, case.w, case.l, case.delrsq)
    same_fit(statlib.MACEResult(fit.tx[..., 0], fit.ty[:, 0], fit.rsq[0], fit.m), case, 1e-6)


@cases("avas")
@quietly
def test_avas_agrees_with_acepack(parms, case):
    with parms.override(maxit=case.maxit, span=case.span):
        fit = statlib.avas(case.X, case.y, case.w, case.l, case.delrsq, case.yspan)
        assert parms.alpha == 0
    same_fit(fit, case, 1e-5)
    close(fit.iters, np.c_[np.arange(len(case.history)) + 1, case.history], 1e-5)
    close(fit.yspan, case.chosen_yspan, 1e-9)


@cases("statlib", lambda case: case.program == "smooth" and "constants" not in case.name)
def test_supsmu_agrees_with_acepack(case):
    _, _, (span, alpha, *_), *rows = case.input["cards"]
    x, y, w = np.array(rows)[np.array(case.output["SORT"][0], dtype=int) - 1].T
    smooths = [statlib.supsmu(x, y, w, iper, span, alpha) for iper in (1, 2)]
    close(smooths, case.output["SUPSMU"], 1e-6)


def test_solutions_are_orthonormal_whatever_the_units():
    fit = statlib.mace(X.T, Y, ns=3)
    close(fit.ty.T @ fit.ty / Y.size, np.eye(3), 1e-9)
    close(statlib.mace(X.T, 1000 * Y + 7, ns=3).ty, fit.ty, 1e-6)


def test_a_later_solution_is_found_when_its_first_iteration_repeats_an_earlier_one(parms):
    with parms.override(maxit=1):
        fit = statlib.mace(X.T, Y, ns=3)
    close(fit.ty.T @ fit.ty / Y.size, np.eye(3), 1e-9)
    with pytest.raises(FitError, match="IERR=3"):  # two classes have only one contrast
        statlib.mace(X.T, Y > 1, l=[1, 1, 1, 5], ns=2)


@quietly
def test_the_start_on_collinear_predictors_is_still_least_squares(parms):
    x = np.c_[X[:, 0], X[:, 1], 1e6 * (X[:, 0] + X[:, 1]), np.ones(80), X[:, 2] + 1.7e9]
    design = np.c_[np.ones(80), X]
    unexplained = np.linalg.lstsq(design, Y, rcond=None)[1].item() / Y.size / Y.var()
    with parms.override(maxit=1):
        close(statlib.mace(x.T, Y, l=[4] * 6).rsq.item(), 1 - unexplained, 1e-6)


def test_missing_predictors_stay_out_of_the_smooth_and_share_a_score(parms):
    x = np.r_[SORTED[:70], BIG * np.arange(1, 11)]
    fit = statlib.mace(x, Y, l=[1, 4])
    y = (Y - Y.mean()) / Y.std()
    expected = np.r_[statlib.supsmu(x[:70], y[:70]), np.full(10, y[70:].mean())]
    close(fit.tx[:, 0, 0], expected - expected.mean(), 1e-9)


def test_missing_responses_share_a_score():
    y = np.where(X[:, 2] > 0.8, BIG, Y)
    fit = statlib.mace(X.T, y)
    assert np.ptp(fit.ty[y == BIG]) == 0
    assert fit.ty[y == BIG][0] > 0  # they are rows whose y would be large
    assert Y.min() < predictor(X.T, y, None, fit)([0, 0, 1]) < Y.max()


def test_acemod_at_missing_and_unseen_values():
    x, m = [[1, 2, BIG], [1, 2, 3]], [[1, 1, 1], [2, 2, 2], [3, 3, 3]]
    tx, line = [[1, 10], [2, 20], [7, 30]], [-100, 0, 100]
    expected = {(1.5, 2): 21.5, (1e19, 2): 22, (BIG, 2): 27, (1, BIG): 1, (1, 2.5): 1, (1, 9): 1}
    for v, total in expected.items():
        assert statlib.acemod(v, x, [1, 5, 1], tx, line, line, m) == pytest.approx(total)


@pytest.mark.parametrize(
    ("ierr", "y", "w", "l"),
    [
        (6, [1, 2, 4], None, [-6, 1]),
        (4, [1, 2, 4], None, [0, 0]),
        (5, [1, 2, 4], None, [0, 1]),
        (1, [1, 2, 4], [0, 0, 0], [1, 1]),
        (1, [BIG] * 3, None, [1, 1]),
        (2, [5, 5, 5], None, [1, 1]),
        (3, [1, 0, 1], None, [4, 4]),
    ],
)
def test_ierr_raises(ierr, y, w, l):
    with pytest.raises(FitError, match=f"IERR={ierr}") as caught:
        statlib.mace([1, 2, 3], y, w, l)
    assert caught.value.ierr == ierr


M = np.argsort(np.c_[X, Y], axis=0) + 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: statlib.mace(X, Y), r"must be \(p, n\).*swapped"),
        (lambda: statlib.avas(X.T, Y), r"must be \(n, p\).*swapped"),
        (lambda: statlib.mace(X.T, np.r_[np.nan, Y[1:]]), "row 0.*parms.big"),
        (lambda: statlib.avas(X, np.r_[BIG, Y[1:]]), "no missing values"),
        (lambda: statlib.mace(X.T, Y, ns=0), "ns must be"),
        (lambda: statlib.mace(X.T, Y, l=[-1, 1, 1, 1]), "pass tx"),
        (lambda: statlib.mace(X.T, Y, l=[1, 1, 1, -1]), "pass ty"),
        (lambda: statlib.mace(X.T, Y, l=[-1, 1, 1, 1], tx=X.T), "tx has shape"),
        (lambda: statlib.mace(X.T, Y, l=[1, 1, 1, -1], ns=2, ty=X), "ty has shape"),
        (lambda: statlib.model(Y, None, None, np.dstack([X, X]), Y, M), "tx has shape"),
        (lambda: statlib.model(Y, None, [1, 1], X, Y, M), "needs 4"),
        (lambda: statlib.acemod([0, 0], X.T, None, X, Y, SORTED, M), "3 predictors"),
        (lambda: statlib.acemod(X[0], X.T, None, X, Y, Y, M), "ascending"),
        (lambda: statlib.acemod(X[0], X.T, None, X, Y, SORTED, M - 1), "column 0 of m"),
        (lambda: statlib.supsmu(X[:, 0], Y), "sorted"),
        (lambda: statlib.supsmu(SORTED, Y, iper=3), "iper"),
        (lambda: statlib.supsmu(SORTED, Y, span=2), "span"),
        (lambda: statlib.avas(X, Y, yspan=-1), "yspan"),
        (lambda: statlib.library("quad"), "'single', 'double'"),
        (lambda: setattr(statlib.parms, "respan", 0.5), "no member 'respan'"),
        (lambda: setattr(statlib.parms, "big", 0), "big must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_start_that_no_flag_uses_warns():
    with pytest.warns(FitWarning, match="tx is ignored"):
        statlib.mace(X.T, Y, tx=X)


def test_the_callers_arrays_are_never_changed():
    tx, ty = np.asfortranarray(X[:, :, None]), np.asfortranarray(Y[:, None].copy())
    fit = statlib.mace(X.T, Y, l=[-1] * 4, tx=tx, ty=ty)
    statlib.model(Y, None, None, fit.tx, fit.ty, fit.m)
    assert (tx[..., 0] == X).all()
    assert (ty[:, 0] == Y).all()
    assert (fit.m == M).all()


def test_avas_does_not_lend_its_bass_to_other_threads():
    def both(_):
        statlib.avas(X, Y)
        return statlib.mace(X.T, Y).rsq.item()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(both, range(12))) == {statlib.mace(X.T, Y).rsq.item()}


BOTH_DOORS = """
import os, sys
import numpy as np
if os.name == "posix":
    sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL)  # the mode in which names would be shared
import acereg._core.{0}, acereg._core.{1}
from acereg import legacy
from acereg.legacy import statlib
legacy.parms.maxit, statlib.parms.maxit = 1, 2
x = np.linspace(0, 1, 30)
y = np.sin(9 * x) + np.cos(200 * x) / 3
legacy.ace(x, y), statlib.mace(x, y)
print(legacy.parms, statlib.parms, legacy.supsmu(x, y)[9], statlib.supsmu(x, y)[9])
assert not {{"pandas", "scipy"}} & set(sys.modules)
"""


@pytest.mark.parametrize("order", [("_legacy", "_statlib"), ("_statlib", "_legacy")])
def test_both_doors_in_one_process_without_pandas_or_scipy(order):
    command = [sys.executable, "-c", BOTH_DOORS.format(*order)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    x = np.linspace(0, 1, 30)
    y = np.sin(9 * x) + np.cos(200 * x) / 3
    assert output.count("ITERATION") == 1 + 2
    assert "maxit=1, nterm=3, alpha=0.1, respan=0.25" in output
    assert "maxit=2, nterm=3, span=0.0, alpha=0.0, big=1e+20" in output
    assert output.endswith(f"{legacy.supsmu(x, y)[9]} {statlib.supsmu(x, y)[9]}\n")


VALUES = st.sampled_from([0, 1, 0.5, 5e-324, -1e150, 1.8e9, BIG]) | st.floats(-10, 10)


@quietly
@given(st.integers(3, 10), st.integers(1, 3), st.integers(1, 2), st.data())
def test_anything_gives_finite_results_or_an_error(n, p, ns, data):
    x, start = data.draw(arrays(float, (2, n, p + 1), elements=VALUES))
    x, y = x[:, :p], x[:, p]
    w = data.draw(st.none() | arrays(float, n, elements=VALUES.map(abs)))
    l = data.draw(st.lists(st.integers(-5, 5), min_size=p + 1, max_size=p + 1))

    def by_mace():
        fit = statlib.mace(x.T, y, w, l, ns=ns, tx=start[:, :p], ty=start[:, p])
        return fit.tx, fit.ty, fit.rsq, predictor(x.T, y, l, fit, w)(start[0, :p])

    for call in (by_mace, lambda: vars(statlib.avas(x, y, w, l)).values()):
        try:
            results = call()
        except ValueError:
            continue
        assert all(np.isfinite(result).all() for result in results)

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.isotonic import isotonic_regression
from support import additive_problem, close, quietly

from acereg import FitError, FitWarning, legacy

pytestmark = pytest.mark.usefixtures("parms")
X, Y = additive_problem()
SORTED = np.sort(X[:, 0])


def test_override_restores_even_after_an_error(parms):
    with pytest.raises(ZeroDivisionError), parms.override(maxit=5, alpha=0.5):  # noqa: PT012
        with parms.override(maxit=7):
            assert (parms.maxit, parms.alpha) == (7, 0.5)
        assert parms.maxit == 5
        raise ZeroDivisionError
    assert (parms.maxit, parms.alpha) == (20, 0.1)


def test_the_fortran_sees_an_assignment(parms, capfd):
    parms.itape, parms.maxit = 6, 2
    legacy.ace(X.T, Y)
    assert capfd.readouterr().out.count("ITERATION") == 2


@pytest.mark.parametrize(
    "bad",
    [
        {"maxit": 0},
        {"maxit": 2.5},
        {"nterm": 11},
        {"smoother": 1983},
        {"alpha": np.nan},
        {"ibin": "2"},
    ],
)
def test_a_bad_value_changes_nothing(parms, bad):
    before = repr(parms)
    ((name, value),) = bad.items()
    with pytest.raises(ValueError, match=name), parms.override(bass=3, **bad):
        pass
    with pytest.raises(ValueError, match=name):
        setattr(parms, name, value)
    assert repr(parms) == before


def test_a_misspelt_name_raises(parms):
    with pytest.raises(AttributeError, match="did you mean 'maxit'"):
        parms.maxitt = 3
    with pytest.raises(AttributeError, match="did you mean 'maxit'"), parms.override(max_it=3):
        pass


def test_threads_each_get_their_own_override(parms):
    def fit(maxit):
        with parms.override(maxit=maxit):
            return legacy.ace(X.T, Y, delrsq=0).rsq

    limits = [1, 2, 3, 4] * 10
    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(fit, limits))
    assert threaded == [fit(maxit) for maxit in limits]
    assert len(set(threaded)) == 4
    assert parms.maxit == 20


@quietly
@pytest.mark.parametrize(
    ("ierr", "y", "w", "l"),
    [
        (1, [1, 2, 4], [0, 0, 0], None),
        (1, [1, 2, 4], [1, -3, 1], None),
        (2, [5, 5, 5], None, None),
        (2, [5, 5, 7], [1, 1, 0], None),
        (3, [1, 0, 1], None, [4, 4]),
        (4, [1, 2, 4], None, [1, 0]),
        (5, [1, 2, 4], None, [-1, 1]),
    ],
)
def test_ierr_raises(ierr, y, w, l):
    with pytest.raises(FitError, match=f"IERR={ierr}") as caught:
        legacy.ace([[1, 2, 3]], y, w, l)
    assert caught.value.ierr == ierr


def test_m_sorts_each_used_variable():
    m = legacy.ace(X.T, Y, l=[1, 0, 1, 1]).m
    expected = np.argsort(np.c_[X, Y], axis=0) + 1
    assert (m[:, [0, 2, 3]] == expected[:, [0, 2, 3]]).all()


def test_acemod_with_a_falling_response():
    x, y, m = [[1, 2, 3]], [10, 20, 40], [[1, 1], [2, 2], [3, 3]]
    tx, ty = [[1], [0], [-1]], [1, 0, -1]
    yhat = [legacy.acemod([v], x, y, [1, 3], tx, ty, m) for v in (0, 1.5, 2.5, 9)]
    assert yhat == [10, 15, 30, 40]
    with pytest.raises(FitError, match=r"3 \(monotone\) or 4") as caught:
        legacy.acemod([1], x, y, [1, 1], tx, ty, m)
    assert caught.value.ierr == 1
    for bad in ([[0, 1], [2, 2], [3, 3]], [[1, 1], [2, 2], [3, 9]], [[2, 1], [1, 2], [3, 3]]):
        with pytest.raises(ValueError, match="of m must list the rows"):
            legacy.acemod([1], x, y, [1, 3], tx, ty, bad)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: legacy.ace(X, Y), r"\(200, 3\) and y has shape \(200,\).*swapped"),
        (lambda: legacy.ace(X.T[:, :2], Y[:2]), "at least 3 rows"),
        (lambda: legacy.ace(np.empty((1, 0)), []), "at least 3 rows"),
        (lambda: legacy.ace(X.T, Y, l=[1, 1, 1]), "needs 4"),
        (lambda: legacy.ace(X.T, Y, l=[1, 1, 6, 1]), "5 categorical"),
        (lambda: legacy.ace(X.T, Y, w=Y[1:]), "199 values"),
        (lambda: legacy.ace(X.T, Y, w=np.r_[-1, Y[1:]]), "negative"),
        (lambda: legacy.ace([X[:, 0], np.r_[Y[1:], np.nan]], Y), r"x\[1\].*row 199"),
        (lambda: legacy.ace(X.T, np.r_[np.inf, Y[1:]]), "'y' has an infinite value in row 0"),
        (lambda: legacy.ace([["a", "b", "c"]], [1, 2, 3]), "x must hold numbers"),
        (lambda: legacy.smothr(1, X[:, 0], Y), "sorted"),
        (lambda: legacy.smothr(0, SORTED, Y), "l must be"),
        (lambda: legacy.smothr(1, SORTED, Y[1:]), "199 values"),
        (lambda: legacy.supsmu(SORTED, Y, w=0 * Y), "all zero"),
        (lambda: legacy.supsmu(SORTED, Y, ibin=0), "ibin"),
        (lambda: legacy.montne([1, np.nan]), "row 1"),
        (lambda: legacy.sort([[1, 2], [3, 4]]), "one column"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_period_outside_the_unit_interval_warns():
    with pytest.warns(FitWarning, match="treated as not periodic"):
        assert (legacy.smothr(2, SORTED, Y) == legacy.smothr(1, SORTED, Y)).all()
    with pytest.warns(FitWarning, match=r"x\[0\].*treated as not periodic"):
        legacy.ace(X.T, Y, l=[2, 1, 1, 1])


def test_a_linear_timestamp_keeps_its_digits():
    stamps = 1.8e9 + X[:, 2]
    fits = [legacy.ace([X[:, 0], x], Y, l=[1, 4, 1]) for x in (stamps, stamps - 1.8e9)]
    close(fits[0].tx, fits[1].tx, 1e-9)


def test_the_callers_arrays_are_never_changed():
    values = Y.copy()
    legacy.montne(values), legacy.sort(values), legacy.smothr(3, SORTED, values)
    assert (values == Y).all()


@given(st.lists(st.floats(-1e6, 1e6), max_size=60))
def test_montne_is_isotonic_regression(values):
    fitted = legacy.montne(values)
    close(fitted, isotonic_regression(values) if values else [], 1e-6)
    assert (np.diff(fitted) >= 0).all()


def test_sort_and_montne_have_no_limit_of_size():
    falling = np.arange(2_500_000.0)[::-1]
    assert (legacy.sort(falling)[0] == falling[::-1]).all()
    assert (legacy.montne(falling) == falling.mean()).all()


@given(
    st.integers(0, 14),
    st.integers(1, 5),
    st.sampled_from([1982, 1984]),
    st.integers(1, 5),
    st.data(),
)
def test_any_smooth_is_finite(n, flag, smoother, ibin, data):
    def column(values):
        return np.array(data.draw(st.lists(st.sampled_from(values), min_size=n, max_size=n)))

    x, y, w = np.sort(column([0, 0.1, 0.5, 0.6, 1])), column([-3, 0, 1, 8]), column([0, 1, 1e-6, 9])
    with legacy.parms.override(smoother=smoother, ibin=ibin):
        smoothed = legacy.smothr(flag, x, y, w if w.any() else None)
    assert smoothed.shape == (n,)
    assert np.isfinite(smoothed).all()

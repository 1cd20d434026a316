"""The R interface's arguments and results. Its numbers are in test_reference_outputs.py."""

import pickle

import numpy as np
import pytest
from support import additive_problem, close, same_fit

from acereg import FitError, FitWarning, rcompat

X, Y = additive_problem()
both = pytest.mark.parametrize("method", [rcompat.ace, rcompat.avas])


@both
def test_the_fields_are_rs(method):
    result = method(X, Y, mon=[0, 3], lin=np.array([2.0]))
    assert result.l.tolist() == [1, 4, 3, 3]
    assert result["tx"] is result.tx
    close(result.x, X.T, 0)
    close(result.y, Y, 0)
    assert not np.shares_memory(result.y, Y)
    assert "tx: array of shape (200, 3)" in repr(result)
    same_fit(pickle.loads(pickle.dumps(result)), result, 0)
    with pytest.raises(AttributeError, match="did you mean 'rsq'"):
        _ = result.rsqr


@both
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lin": 4}, "bad lin= specification.*1 to 3"),
        ({"cat": [1, -1]}, "bad cat= specification"),
        ({"mon": 1.5}, "bad mon= specification"),
        ({"circ": "a"}, "bad circ= specification"),
        ({"cat": 1, "lin": [2, 1]}, "conflicting.*column 1 is in both cat and lin"),
        ({"delrsq": 0}, "delrsq must be a number above 0"),
        ({"control": {"maxiter": 5}}, "did you mean 'maxit'"),
        ({"control": {"nterm": 11}}, "nterm"),
        ({"control": 5}, "must be a dict"),
    ],
)
def test_what_r_only_prints_is_an_error(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        method(X, Y, **arguments)


def test_a_status_code_is_an_error():
    with pytest.raises(FitError, match="no variance") as caught:
        rcompat.ace([1, 2, 3], [1, 0, 1], lin=[0, 1])
    assert caught.value.ierr == 3


def test_nterm_sets_the_fewest_iterations():
    assert rcompat.avas(X, Y, delrsq=1, control={"nterm": 6}).niters == 6


def test_avas_survives_a_linear_timestamp():
    result = rcompat.avas(np.c_[1.8e9 + X[:, 2], X[:, :2]], Y, lin=1)
    close(result.rsq, rcompat.avas(X[:, [2, 0, 1]], Y, lin=1).rsq, 0.02)  # each stops within .01


def test_supsmu_drops_rows_that_are_not_finite():
    with pytest.warns(FitWarning, match="2 observation"):
        result = rcompat.supsmu(np.r_[X[:, 0], np.nan, 1], np.r_[Y, 1, np.inf])
    close(result.y, rcompat.supsmu(X[:, 0], Y).y, 0)
    with pytest.raises(ValueError, match="no finite observations"):
        rcompat.supsmu([np.nan], [1])


def test_supsmu_refuses_what_r_does():
    with pytest.raises(ValueError, match="between 0 and 1"):
        rcompat.supsmu(X[:, 0], Y, periodic=True)
    with pytest.raises(ValueError, match="span"):
        rcompat.supsmu(X[:, 0], Y, span=2)


def test_supsmu_of_one_and_two_points():
    assert rcompat.supsmu([1], [2]).y.tolist() == [2]
    close(rcompat.supsmu([2, 1], [3, 2]).y, [2, 3], 1e-12)


def test_supsmu_gives_no_bass_where_a_smoothed_error_is_negative():
    y = [2, 7, 3, 4, 9, 7, 6, 8, 1, 8, 4, 8, 9, 9]
    last = rcompat.supsmu(range(14), y, bass=10).y[-3:]
    close(last, [7.6053333, 8.1566667, 8.708], 1e-6)  # R 4.2.2: supsmu(1:14, y, bass = 10)


def test_supsmu_gives_no_bass_where_the_widest_spans_error_is_negative_too():
    y = [8, 7, 9, 7, 1, 0, 100, 5, 3, 7, 3, 5, 0, 2, 9, 0, 2, 4, 3, 0, 9, 0, 6, 9, 7]
    in_r = [5.4570769, 13.5259979, 9.0459348, 3.2182330, 4.4907055]  # supsmu(1:25, y, bass = 1)
    close(rcompat.supsmu(range(25), y, bass=1).y[::5], in_r, 1e-6)

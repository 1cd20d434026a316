"""What must hold of ACE, AVAS and the supersmoother on any input."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import KINDS, close, quietly, same_fit

import acereg
from acereg import legacy, rcompat

pytestmark = quietly


@st.composite
def problems(draw, least_rows=3):
    """Well-behaved data within [0, 1], with every kind of variable, ties and weights."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, p = draw(st.integers(least_rows, 300)), draw(st.integers(1, 4))
    kinds = draw(st.lists(st.sampled_from(KINDS[1:]), min_size=p + 1, max_size=p + 1))
    columns = rng.uniform(size=(n, p + 1))
    columns[:, p] = (np.sin(3 * columns[:, :p]).mean(axis=1) + 0.3 * columns[:, p]) / 1.3
    for i, kind in enumerate(kinds):
        levels = 4 if kind == "categorical" else draw(st.sampled_from([16, 2**40]))
        columns[:, i] = np.floor(levels * columns[:, i]) / levels
    columns[:2] = [[0.25], [0.5]]
    weights = rng.uniform(0.2, 3, n) if draw(st.booleans()) else np.ones(n)
    return (
        columns[:, :p],
        columns[:, p],
        {"weights": weights, "kinds": kinds[:p], "y_kind": kinds[p]},
    )


@given(problems(), st.sampled_from([acereg.ace, acereg.avas]), st.randoms(use_true_random=False))
def test_the_order_of_the_rows_does_not_matter(problem, method, random):
    X, y, options = problem
    options["y_kind"] = options["y_kind"] if method is acereg.ace else None
    order = random.sample(range(y.size), y.size)
    fit = method(X, y, **options)
    shuffled = method(X[order], y[order], **options | {"weights": options["weights"][order]})
    close(shuffled.tx, fit.tx[order], 1e-9)
    close(shuffled.ty, fit.ty[order], 1e-9)


@given(problems(least_rows=50), st.floats(-12, 12), st.integers(-1000, 1000))
def test_units_do_not_matter(problem, power, offset):
    X, y, options = problem
    periodic = np.array([*options["kinds"], options["y_kind"]]) == "periodic"
    both = np.c_[X, y]
    moved = np.where(periodic, both, (both + offset) * 10**power)
    same_fit(acereg.ace(moved[:, :-1], moved[:, -1], **options), acereg.ace(X, y, **options), 1e-6)


@given(problems(least_rows=50), st.permutations([0.0, 0.25, 0.5, 0.75]))
def test_labels_do_not_matter(problem, codes):
    X, y, options = problem
    categorical = np.array([*options["kinds"], options["y_kind"]]) == "categorical"
    both = np.c_[X, y]
    renamed = np.where(categorical, np.take(codes, (4 * both).astype(int)), both)
    fit, other = acereg.ace(X, y, **options), acereg.ace(renamed[:, :-1], renamed[:, -1], **options)
    close(np.sign(fit.ty @ other.ty) * other.tx, fit.tx, 1e-6)


@given(problems())
def test_a_fit_is_standardised_and_reproduces_itself(problem):
    X, y, options = problem
    fit, w = acereg.ace(X, y, **options), options["weights"]
    close(np.average(np.c_[fit.tx, fit.ty], axis=0, weights=w), np.zeros(X.shape[1] + 1), 1e-9)
    close(np.average(fit.ty**2, weights=w), 1, 1e-9)
    close(1 - np.average(fit.residuals**2, weights=w), fit.rsq, 1e-9)
    close(fit.transform(X), fit.tx, 1e-9)
    close(fit.transform_y(y), fit.ty, 1e-9)


NASTY = st.sampled_from([0, 1, 1 + 2**-52, -1, 0.5, 5e-324, 1e-160, 1e150, -1e150, 1.8e9])
VALUES = NASTY | st.floats(-10, 10)


def finite_or_refused(call):
    try:
        results = call()
    except ValueError as error:
        assert error.__traceback__.tb_next  # noqa: PT017
        assert type(error) in (ValueError, acereg.FitError)  # noqa: PT017
        return
    assert all(np.isfinite(np.asarray(result, dtype=float)).all() for result in results)


@settings(max_examples=300)
@given(st.integers(0, 12), st.integers(1, 3), st.data())
def test_anything_gives_finite_results_or_an_error(n, p, data):
    X = data.draw(arrays(float, (n, p), elements=VALUES))
    y = data.draw(arrays(float, n, elements=VALUES))
    w = data.draw(st.none() | arrays(float, n, elements=VALUES.map(abs)))
    flags = np.array(data.draw(st.lists(st.integers(1, 5), min_size=p + 1, max_size=p + 1)))
    kinds = [acereg.Periodic(7) if flag == 2 else KINDS[flag] for flag in flags]
    numbers = np.r_[1 : p + 1, 0]
    r_kinds = {
        key: numbers[flags == flag] for flag, key in enumerate(["circ", "mon", "lin", "cat"], 2)
    }

    def everyday(method):
        fit = method(X, y, weights=w, kinds=kinds[:p], y_kind=kinds[p])
        assert fit.summary()
        return fit.tx, fit.ty, fit.rsq, fit.importance, fit.predict(X)

    def outputs(fit):
        return fit.tx, fit.ty, fit.rsq

    finite_or_refused(lambda: everyday(acereg.ace))
    finite_or_refused(lambda: everyday(acereg.avas))
    finite_or_refused(lambda: [acereg.supsmu(X[:, 0], y, weights=w)])
    finite_or_refused(lambda: [rcompat.supsmu(X[:, 0], y, w).y])
    finite_or_refused(lambda: outputs(rcompat.ace(X, y, w, **r_kinds)))
    finite_or_refused(lambda: outputs(rcompat.avas(X, y, w, **r_kinds)))
    with legacy.parms.override(itape=0):
        finite_or_refused(lambda: outputs(legacy.ace(X.T, y, w, flags)))

"""What ACE and AVAS find on problems with a known answer."""

import subprocess
import sys

import numpy as np
import pytest
from sklearn.datasets import load_diabetes, make_friedman1
from support import additive_problem, close, correlation, same_fit

import acereg

X, Y = additive_problem(1000)
TIGHT = {"tol": 1e-13, "max_iter": 500}


@pytest.mark.parametrize("method", [acereg.ace, acereg.avas])
def test_known_transformations_are_found(method):
    fit = method(X, Y, bass=0)  # a higher bass shrinks the curves
    truths = [np.sin(3 * X[:, 0]), X[:, 1] ** 2, X[:, 2], np.log(Y)]
    for found, truth in zip([*fit.tx.T, fit.ty], truths, strict=True):
        assert correlation(found, truth) > 0.98
    close(fit.importance, np.std(truths[:3], axis=1) / np.log(Y).std(), 0.03)
    assert fit.history[-1] == fit.rsq


def test_all_linear_is_weighted_least_squares():
    w = 1 + X[:, 0] ** 2
    fit = acereg.ace(X, Y, weights=w, kinds="linear", y_kind="linear")
    design = np.c_[np.ones(Y.size), X]
    fitted = design @ np.linalg.lstsq(design * np.sqrt(w)[:, None], Y * np.sqrt(w), rcond=None)[0]
    inside = (fitted > Y.min()) & (fitted < Y.max())
    close(fit.inverse_y(fit.tx.sum(axis=1))[inside], fitted[inside], 1e-9)


def test_the_summary_names_a_flattened_curve():
    noise = np.random.default_rng(1).normal(size=Y.size) / 2
    y = X[:, 0] + np.sin(4 * X[:, 1]) + noise
    for fit in (acereg.ace(X, y), acereg.avas(X, np.exp(y), weights=2 + X[:, 2])):
        assert "flattened the curve of 'x1'," in fit.summary()
        assert "penalized_splines" in fit.summary()
        assert not fit.notices
    assert "flattened" not in acereg.ace(X, y, kinds={1: "monotone"}).summary()


@pytest.mark.parametrize("slopes", [[0, 0, 0], [1, -0.5, 0]])
@pytest.mark.parametrize("n", [100, 1000, 20_000])
def test_straight_or_absent_effects_are_not_called_flattened(n, slopes):
    rng = np.random.default_rng(n)
    for x in (rng.uniform(-1, 1, (n, 3)), rng.normal(size=(n, 3))):
        t = x @ slopes + rng.normal(size=n) / 2
        for y in (t, np.exp(t)):
            assert "penalized_splines" not in acereg.ace(x, y).summary()
            assert "penalized_splines" not in acereg.ace(x[:, 0], y).summary()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_monotone_response_inverts(sign):
    fit = acereg.ace(X, sign * Y, y_kind="monotone", kinds={2: "monotone"})
    close(fit.inverse_y(fit.ty), sign * Y, 1e-7)
    close(fit.inverse_y([-99, 99]), sorted([sign * Y.min(), sign * Y.max()]), 0)
    assert (sign * np.diff(fit.tx[np.argsort(X[:, 2]), 2]) > 0).all()


def test_solutions_of_a_bivariate_normal_are_hermite_polynomials():
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 20_000).T
    first, second = acereg.ace_solutions(x, y, 2, bass=0, tol=1e-4, max_iter=100)
    close([first.rsq, second.rsq], [0.8**2, 0.8**4], 0.03)
    assert abs(correlation(second.ty, y**2)) > 0.97
    close(first.ty @ second.ty, 0, 1e-6)


def test_more_solutions_than_there_are():
    with pytest.raises(acereg.FitError, match="only 1 solution"):
        acereg.ace_solutions(X, Y > 1, 2)


def test_several_linear_responses_give_the_canonical_correlation():
    both = np.c_[np.log(Y), X[:, 0] + np.random.default_rng(1).normal(size=Y.size)]
    fit = acereg.ace(X, both, kinds="linear", y_kind="linear", **TIGHT)
    bases = [np.linalg.qr(side - side.mean(axis=0))[0] for side in (X, both)]
    close(fit.rsq, np.linalg.svd(bases[0].T @ bases[1])[1][0] ** 2, 1e-9)


def test_several_responses_are_each_transformed():
    rng = np.random.default_rng(0)
    first = rng.uniform(-1.5, 1.5, Y.size)
    second = np.exp((np.sin(3 * X[:, 0]) + X[:, 2] - first**2 + 0.05 * rng.normal(size=Y.size)) / 2)
    responses = {"first": first, "second": second}
    fit = acereg.ace(X, responses, tol=1e-4, max_iter=100)
    assert abs(correlation(fit.ty[:, 0], first**2)) > 0.98
    assert abs(correlation(fit.ty[:, 1], np.log(second))) > 0.98
    close(fit.ty.sum(axis=1).std(), 1, 1e-9)
    close(fit.transform_y(responses), fit.ty, 1e-12)
    assert fit.predict(X[:5]).shape == (5, 2)


def test_a_categorical_response_predicts_its_labels():
    grade = np.array(["low", "middle", "high"])[np.digitize(np.log(Y), [-0.3, 0.9])]
    assert np.mean(acereg.ace(X, grade).predict(X) == grade) > 0.85


def test_more_predictors_than_rows():
    wide = np.random.default_rng(0).normal(size=(20, 50))
    with pytest.warns(acereg.FitWarning, match="means little"):
        assert acereg.ace(wide, Y[:20]).rsq > 0.5


def test_the_workers_change_nothing():
    large = additive_problem(20_000)
    for method in (acereg.ace, acereg.avas):
        same_fit(method(*large, workers=3), method(*large), 0)


def boston():
    data = acereg.datasets.boston()
    return data.drop(columns="medv"), data["medv"]


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (boston, 0.80),
        (lambda: load_diabetes(return_X_y=True), 0.47),
        (lambda: make_friedman1(1000, noise=1, random_state=0), 0.86),
    ],
    ids=["boston", "diabetes", "friedman1"],
)
def test_held_out_accuracy_at_the_defaults(problem, least):
    scores = [acereg.cross_validate(acereg.ace, *problem(), seed=seed).rsq for seed in range(10)]
    assert np.median(scores) >= least


def test_the_data_sets():
    shapes = [load().shape[0] for load in (acereg.datasets.boston, acereg.datasets.states)]
    cars = acereg.datasets.cars93()
    assert [*shapes, len(cars), len(cars.dropna())] == [506, 50, 93, 82]
    assert "None" in set(cars["AirBags"])


def test_importing_loads_no_optional_package():
    code = "import acereg, sys; print({'matplotlib', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

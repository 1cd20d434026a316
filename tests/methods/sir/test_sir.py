"""Sliced inverse regression, against its definition, R and the theorems of Chen and Li."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import acereg
from acereg._base.errors import collected_warnings
from acereg._reproduce import chen_li

CARS = acereg.datasets.cars93()


def two_indices(seed=0, n=1000, p=5):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    return X, X[:, 0] / (0.5 + (X[:, 1] + 1.5) ** 2) + 0.3 * rng.normal(size=n)


def by_definition(X, slices, weights=None):
    """Equations (2.2) and (2.3), with SciPy's generalised eigensolver."""
    w = np.ones(len(X)) if weights is None else weights
    members = [slices == label for label in np.unique(slices)]
    means = [np.average(X[rows], axis=0, weights=w[rows]) for rows in members]
    between = np.cov(means, rowvar=False, bias=True, aweights=[w[rows].sum() for rows in members])
    eigenvalues, vectors = linalg.eigh(between, np.cov(X, rowvar=False, bias=True, aweights=w))
    return eigenvalues[::-1], vectors.T[::-1]


def quantile_slices(y, count):
    return (y[:, None] > np.quantile(y, np.arange(1, count) / count)).sum(axis=1)


def assert_same_but_for_signs(rows, expected, **tolerance):
    signs = np.sign((rows * expected).sum(axis=1, keepdims=True))
    assert_allclose(rows * signs, expected, **tolerance)


@pytest.mark.parametrize("decimals", [12, 1])
@pytest.mark.parametrize("count", [7, 10, 50])
def test_matches_the_definition(decimals, count):
    X, y = two_indices()
    X, y = X @ np.triu(np.ones((5, 5))) + 3, y.round(decimals)
    fit = acereg.sir(X, y, slices=count)
    eigenvalues, directions = by_definition(X, quantile_slices(y, count))
    assert_allclose(fit.eigenvalues, eigenvalues, atol=1e-12)
    assert_same_but_for_signs(fit.directions, directions, atol=1e-9)
    precisions = np.diag(np.linalg.inv(np.cov(X, rowvar=False, bias=True)))
    stderr = np.sqrt(np.outer((1 - eigenvalues) / eigenvalues, precisions) / 1000)
    assert_allclose(fit.stderr, stderr, rtol=1e-8)
    assert_allclose(fit.t_ratios, fit.directions / stderr, rtol=1e-8)
    assert_allclose(fit.transform(X), (X - X.mean(axis=0)) @ fit.directions.T, atol=1e-10)
    assert fit.to_frame().loc[(2, "x1"), "stderr"] == pytest.approx(stderr[1, 1])


def test_classes_give_the_canonical_correlations_and_discriminants_of_r():
    # X <- Cars93[c("Price", "Weight", "Horsepower", "Length")]
    # cancor(X, model.matrix(~ Type, Cars93)[, -1])$cor^2; MASS::lda(X, Cars93$Type)$scaling
    fit = acereg.sir(CARS[["Price", "Weight", "Horsepower", "Length"]], CARS["Type"])
    squares = [0.8163988727059, 0.5626857174055, 0.1537815242271, 0.0766163391445]
    discriminant = np.array([0.009684163622, 0.005165717752, -0.019475315079, -0.015145191931])
    assert_allclose(fit.eigenvalues, squares, rtol=1e-11)
    assert_allclose(fit.directions[0] / fit.directions[0, 0], discriminant / discriminant[0], 1e-8)
    assert fit.slices == 6


def test_optimal_transformations_obey_theorem_3_2():
    X, y = two_indices()
    fit = acereg.sir(X, y)
    ty, centred = fit.transform_y(y), X - X.mean(axis=0)
    slopes = np.linalg.lstsq(centred, ty, rcond=None)[0]
    assert_allclose(slopes.T, fit.eigenvalues[:, None] * fit.directions, atol=1e-12)
    assert_allclose((centred @ slopes).var(axis=0) / ty.var(axis=0), fit.eigenvalues)
    assert_allclose(np.corrcoef(ty.T), np.eye(5), atol=1e-10)
    assert_array_equal(fit.transform_y([-1e9, 1e9], 2), ty[[y.argmin(), y.argmax()], :2])
    assert np.corrcoef(fit.variates[:, 0], y)[0, 1] > 0


def test_chi_squared_test_finds_the_dimension():
    X, y = two_indices()
    fit = acereg.sir(X, y)
    eigenvalues = by_definition(X, quantile_slices(y, 10))[0]
    assert fit.df.tolist() == [45, 32, 21, 12, 5]
    assert fit.pvalues[2] == pytest.approx(stats.chi2.sf(1000 * eigenvalues[2:].sum(), 21))
    found = [acereg.sir(*two_indices(seed)).dimension for seed in range(100)]
    assert min(found) == 2
    assert found.count(2) >= stats.binom.ppf(0.001, 100, 0.95)


def test_linearity_check_finds_the_horseshoe():
    for seed in range(10):
        fit = acereg.sir(*chen_li.helix(seed))
        check = fit.check_linearity()
        assert check.pvalue < 1e-10
        assert np.abs(check.direction).argmax() == 1
        assert abs(np.corrcoef(check.variates.T)[0, 1]) < 1e-10
    # The paper's own recipe, the second eigenvector, differs only by the slices' coarseness.
    eigenvalues = by_definition(fit.data.X, quantile_slices(fit.variates[:, 0], 10))[0]
    assert check.eigenvalue == pytest.approx(eigenvalues[1], abs=0.01)


@pytest.mark.parametrize("dimension", [1, 2])
def test_linearity_check_keeps_its_level_on_normal_predictors(dimension):
    fits = (acereg.sir(*two_indices(seed, 300)) for seed in range(200))
    pvalues = [fit.check_linearity(dimension).pvalue for fit in fits]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_the_papers_figures_have_their_rows():
    sizes = [len(make()[0].points[0]) for make in chen_li.PAPER.figures.values()]
    assert sizes[:3] + sizes[4:] == [300, 300, 100, 506, 374]


def test_weights_match_the_definition_at_any_scale():
    X, y = two_indices()
    w = np.random.default_rng(1).uniform(0.1, 3, 1000)
    eigenvalues, directions = by_definition(X, quantile_slices(y, 10), w)
    fit = acereg.sir(X, y, weights=w * 1e-9)
    assert_allclose(fit.eigenvalues, eigenvalues, atol=1e-12)
    assert_same_but_for_signs(fit.directions, directions, atol=1e-9)
    assert fit.chi2[0] == pytest.approx(w.sum() ** 2 / (w**2).sum() * eigenvalues.sum())


@pytest.mark.parametrize("absent", ["Compact", "Van"])
@pytest.mark.parametrize(("columns", "response"), [("Type", "Price"), ("Price", "Type")])
def test_rows_of_weight_zero_are_as_if_absent(absent, columns, response):
    X, y, kept = CARS[[columns, "Weight", "Length"]], CARS[response], CARS["Type"] != absent
    weighted, subset = acereg.sir(X, y, weights=kept * 1.0), acereg.sir(X[kept], y[kept])
    assert_allclose(weighted.transform(X[kept]), subset.variates, atol=1e-9)
    assert_allclose(weighted.pvalues, subset.pvalues, rtol=1e-8)
    assert np.isfinite(weighted.ty).all()


def test_text_predictors_are_indicators_whatever_their_labels():
    X, y = CARS[["Weight", "DriveTrain"]], CARS["Price"]
    fit = acereg.sir(X, y)
    assert fit.coef_names == ["Weight", "DriveTrain=Front", "DriveTrain=Rear"]
    coded = pd.get_dummies(X, drop_first=True).to_numpy(dtype=float)
    assert_allclose(fit.eigenvalues, by_definition(coded, quantile_slices(y.to_numpy(), 10))[0])
    renamed = acereg.sir(X.replace({"4WD": "z"}), y)
    assert_allclose(renamed.variates, fit.variates, atol=1e-10)
    with pytest.warns(acereg.FitWarning, match="unseen"):
        new = fit.transform({"DriveTrain": ["tracks"], "Weight": [X["Weight"].mean()]})
    assert_allclose(new, 0, atol=1e-10)


def test_class_labels_change_nothing():
    X = CARS[["Weight", "Length", "Price"]]
    fit, renamed = acereg.sir(X, CARS["Type"]), acereg.sir(X, CARS["Type"].str[::-1])
    assert_allclose(renamed.directions, fit.directions, rtol=1e-9)
    assert_allclose(renamed.ty, fit.ty, atol=1e-10)
    with pytest.warns(acereg.FitWarning, match="unseen"):
        assert_array_equal(fit.transform_y(["Tank"]), [[0, 0, 0]])


def test_missing_values():
    X, y = CARS[["Weight", "Luggage.room"]], CARS["Price"]
    with pytest.raises(ValueError, match=r"'Luggage\.room'.*row 15"):
        acereg.sir(X, y)
    assert acereg.sir(X, y, missing="drop").n == 82
    coded = np.column_stack([X.fillna(0), X["Luggage.room"].isna()])
    expected = by_definition(coded, quantile_slices(y.to_numpy(), 10))[0]
    assert_allclose(acereg.sir(X, y, missing="score").eigenvalues, expected)


def test_singular_covariance_names_only_the_collinear_columns():
    X = pd.DataFrame(two_indices()[0], columns=list("abcde"))
    y = X.pop("e")
    with pytest.raises(acereg.FitError, match="singular, because 'a', 'c', 'sum' are collinear"):
        acereg.sir(X.assign(sum=1e6 * (X["a"] + X["c"])), y)
    with pytest.warns(acereg.FitWarning), pytest.raises(acereg.FitError, match="'b', 'copy' are"):
        acereg.sir(X.assign(copy=X["b"]), y)
    with pytest.raises(acereg.FitError, match="more rows than columns"):
        acereg.sir(X[:4], y[:4], slices=2)


def test_nearly_collinear_columns_keep_their_digits():
    X, y = two_indices()
    mixed = np.column_stack([X[:, 0], X[:, 0] + 1e-6 * X[:, 1], X[:, 2:]])
    assert_allclose(acereg.sir(mixed, y).eigenvalues, acereg.sir(X, y).eigenvalues, atol=1e-8)


def test_constant_column_gets_zero():
    X, y = two_indices()
    with pytest.warns(acereg.FitWarning, match="'x0' is constant"):
        fit = acereg.sir(np.column_stack([np.ones(1000), X]), y)
    assert_allclose(fit.directions[:, 1:], acereg.sir(X, y).directions)
    assert not fit.directions[:, 0].any()
    assert not fit.t_ratios[:, 0].any()


def test_three_rows():
    with pytest.warns(acereg.FitWarning) as caught:
        fit = acereg.sir([1, 2, 4], [1, 2, 3])
    assert "too few for 10 slices" in str(caught[0].message)
    assert fit.rsq == pytest.approx(np.corrcoef([1, 2, 4], [0, 0, 1])[0, 1] ** 2)


def test_a_response_that_is_nearly_all_ties_is_still_cut():
    X = two_indices()[0]
    y = (X[:, 0] > -2).astype(float)
    fit = acereg.sir(X, y)
    assert fit.slices == 2
    assert_allclose(fit.eigenvalues, by_definition(X, y)[0], atol=1e-12)
    assert not fit.t_ratios[1:].any()


def test_cuts_can_be_given():
    X, y = two_indices()
    fit = acereg.sir(X, y, slices=[0.5, -0.5, 0, 99])
    assert fit.cuts.tolist() == [-0.5, 0, 0.5]
    assert_allclose(fit.eigenvalues, by_definition(X, np.digitize(y, fit.cuts))[0], atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slices": 1}, "slices must be a whole number of at least 2"),
        ({"slices": 2.5}, "slices must be"),
        ({"slices": [99]}, "at least once"),
        ({"slices": [0, np.nan]}, "'slices' has a missing value"),
        ({"kinds": {0: "monotone"}}, "kind of 'x0'"),
        ({"y_kind": acereg.Periodic(2)}, "kind of the response"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        acereg.sir(*two_indices(), **options)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    seed=st.integers(0, 1000),
    slices=st.integers(2, 12),
    units=arrays(float, 5, elements=st.sampled_from([1e-200, 1e-12, 1.0, 1e12, 1e140])),
)
def test_row_order_units_and_the_scale_of_y_change_nothing(seed, slices, units):
    X, y = two_indices(seed, 100)
    y, order = y.round(1), np.random.default_rng(seed).permutation(100)
    fit = acereg.sir(X, y, slices=slices)
    other = acereg.sir((X * units)[order], np.exp(y)[order], slices=slices)
    assert_allclose(other.variates, fit.variates[order], atol=1e-9)
    assert_allclose(other.t_ratios, fit.t_ratios, atol=1e-8)


def test_timestamps_keep_their_digits():
    X, y = two_indices()
    stamps = X + 1.8e9
    assert_allclose(acereg.sir(stamps, y).variates, acereg.sir(stamps - 1.8e9, y).variates, 0, 1e-6)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    arrays(
        float,
        st.tuples(st.integers(3, 15), st.integers(2, 4)),
        elements=st.integers(0, 2).map(float) | st.floats(-1e150, 1e150),
        fill=st.nothing(),
    )
)
def test_any_table_gives_finite_results_or_a_clear_error(table):
    before = table.copy()
    try:
        with collected_warnings():
            fit = acereg.sir(table[:, 1:], table[:, 0])
    except acereg.FitError:
        return
    for result in (fit.directions, fit.stderr, fit.t_ratios, fit.pvalues, fit.variates, fit.ty):
        assert np.isfinite(result).all()
    assert ((fit.eigenvalues >= 0) & (fit.eigenvalues <= 1)).all()
    assert "nan" not in fit.summary()
    assert_array_equal(table, before)


@pytest.mark.parametrize("response", ["Price", "Type", "Origin"])
def test_summary_plot_and_model_file(response, tmp_path):
    X = CARS[["Weight", "Length", "DriveTrain"]].rename(columns={"Length": "<b>"})
    fit = acereg.sir(X, CARS[response])
    assert "t-ratio" in fit.summary()
    assert "&lt;b&gt;" in fit._repr_html_()
    figure = fit.plot(tmp_path / "sir.png")
    assert any(axes.get_ylabel() == "SIR 1" for axes in figure.axes)
    assert len(fit.check_linearity(2).plot(tmp_path / "check.png").axes) == 2
    fit.save(tmp_path / "sir.json")
    loaded = acereg.load(tmp_path / "sir.json")
    assert loaded.summary() == fit.summary()
    assert_array_equal(loaded.transform(X), fit.transform(X))


def test_bootstrap_agrees_with_the_standard_error_of_an_idle_predictor(tmp_path):
    X, y = two_indices(n=2000)
    result = acereg.bootstrap(acereg.sir, X, y, seed=0)
    spread = result.estimates["coefficient of x4"].std()
    assert spread == pytest.approx(result.fit.stderr[0, 4], rel=0.25)
    grid, lower, upper = result.band("y")
    curve = result.fit.transform_y(grid, 1)[:, 0]
    assert ((lower <= curve) & (curve <= upper)).mean() > 0.9
    assert len(result.plot(tmp_path / "bands.png").axes) == 4


def test_cross_validation_says_why_it_cannot():
    with pytest.raises(ValueError, match="cannot predict or be cross-validated"):
        acereg.cross_validate(acereg.sir, *two_indices())


def test_bootstrap_aligns_a_direction_that_has_no_trend_in_y():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 3))
    y = rng.choice([-1, 1], 1000) * np.exp(X[:, 0] + 0.2 * rng.normal(size=1000))
    result = acereg.bootstrap(acereg.sir, X, y, samples=50, seed=0)
    assert_allclose(result.estimates["coefficient of x0"], result.fit.directions[0, 0], atol=0.2)

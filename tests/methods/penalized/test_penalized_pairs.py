"""Interactions in penalised splines."""

import numpy as np
import pandas as pd
import pytest
from support import close, quietly, rms

import acereg
from acereg import FitWarning, Periodic, penalized_splines

pytestmark = quietly
PAIRS = [("b", "d"), ("e", "g")]


def problem(n=1500, seed=0):
    """The predictors, the signal, and the signal with its noise."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.uniform(-1, 1, (n, 5)), columns=list("abcde"))
    X["g"] = rng.choice(["up", "down", "flat"], n)
    slope = X.g.map({"up": 1, "down": -1, "flat": 0}).astype(float)
    signal = (np.cos(3 * X.a) + X.c + X.d * np.sin(3 * X.b) + slope * X.e**2).to_numpy()
    return X, signal, signal + 0.3 * rng.normal(size=n)


@pytest.mark.parametrize("interactions", [PAIRS, "auto"])
def test_pairs_are_fitted_and_found(interactions):
    (X, _, t), (new, signal, _) = problem(), problem(seed=1)
    fit = penalized_splines(X, np.exp(t), interactions=interactions)
    assert sorted(fit.interactions) == PAIRS
    assert rms(np.log(fit.predict_quantile(new, 0.5)) - signal) < 0.06
    close(fit.ty - fit.tx.sum(axis=1) - fit.transform_pairs(X).sum(axis=1), fit.residuals, 1e-9)
    table = fit.to_frame()
    assert table.loc["b:d", "strength"] == pytest.approx(rms(X.d * np.sin(3 * X.b)) / t.std(), 0.1)
    assert table.loc[["b", "d", "b:d", "e:g"], "pvalue"].max() < 1e-10
    assert table.loc[["b", "d", "e"], "strength"].max() < 0.04
    assert ("follow a search" in fit.summary()) == (interactions == "auto")
    assert not fit.check().failed


def test_two_lines_and_their_product_are_least_squares():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 2)) + rng.normal(size=(100, 1))
    y = X[:, 0] * (1 + X[:, 1]) + rng.normal(size=100)
    fit = penalized_splines(X, y, kinds="linear", y_kind="linear", interactions=[(0, 1)])

    def design(X):
        return np.c_[np.ones(len(X)), X, X.prod(axis=1)]

    expected = design(2 * X) @ np.linalg.lstsq(design(X), y, rcond=None)[0]
    close(fit.predict(2 * X, extrapolate=True), expected, 1e-6)


def test_a_pair_leaves_the_main_effects_of_correlated_predictors_as_they_were():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(2000, 2)) + rng.normal(size=(2000, 1))
    y = X.prod(axis=1) + rng.normal(size=2000)
    fits = [penalized_splines(X, y, y_kind="linear", interactions=i) for i in (None, [(0, 1)])]
    assert fits[0].importance.min() > 0.3
    assert rms(fits[0].tx - fits[1].tx) < 0.08


def test_periodic_and_categorical_pairs_with_missing_values_in_groups():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"hour": rng.uniform(0, 24, 1200), "x": rng.uniform(-1, 1, 1200)})
    X["g"], X["k"], group = (
        rng.choice(list("abc"), 1200),
        rng.random(1200) < 0.5,
        np.arange(1200) // 6,
    )
    X.loc[::10, "x"] = np.nan
    signal = np.sin(X.hour * np.pi / 12) * X.x.fillna(1) + (X.g == "a") * X.k
    y = signal + 0.2 * (rng.normal(size=1200) + rng.normal(size=200)[group])
    options = {"kinds": {"hour": Periodic(24)}, "missing": "score", "groups": group}
    fit = penalized_splines(X, y, interactions="auto", **options)
    assert sorted(fit.interactions) == [("g", "k"), ("hour", "x")]
    assert rms(fit.fitted - signal) < 0.06
    close(fit.predict(X.assign(hour=X.hour - 24)), fit.fitted, 1e-8)


def test_a_search_of_additive_data_seldom_finds_a_pair():
    found = []
    for rng in map(np.random.default_rng, range(40)):
        X = rng.normal(size=(400, 4)) + rng.normal(size=(400, 1))
        y = np.exp((np.sin(2 * X[:, 0]) + np.abs(X[:, 1]) + rng.normal(size=400) / 2) / 2)
        found.append(bool(penalized_splines(X, y, interactions="auto").interactions))
    assert np.mean(found) <= 0.1


def test_the_plot_has_a_map_and_a_curve_for_each_category(tmp_path):
    X, _, t = problem()
    kept = X.b + X.d < 0.5
    fit = penalized_splines(X[kept], t[kept], interactions=PAIRS)
    ((_, _, heights),) = [panel.surface for panel in fit.panels(None) if panel.surface]
    assert np.isnan(heights[-1, -1])
    assert np.isfinite(heights[5:25, 5:25]).all()
    (curves,) = [panel.named_curves for panel in fit.panels(None) if panel.named_curves]
    # At e = −1 the pair is e² less its mean. The very end of a curve has a standard error of 0.06.
    ends = [curves[name][1][0] for name in ("up", "down")]
    close(ends, np.array([2 / 3, -2 / 3]) / t[kept].std(), 0.12)
    fit.plot(tmp_path / "pairs.png")


def test_refusals():
    X, _, t = problem(200)
    for wrong in ("all", ("a", "b"), [("a", "b", "c")], 3, True):
        with pytest.raises(ValueError, match="a list of pairs of columns"):
            penalized_splines(X, t, interactions=wrong)
    for pair, message in [(("a", "z"), "no column 'z'"), (("a", 0), "itself"), ("ca", "pairs")]:
        with pytest.raises(ValueError, match=message):
            penalized_splines(X, t, interactions=[pair])
    with pytest.raises(ValueError, match="'d', which is monotone"):
        penalized_splines(X, t, kinds={"d": "monotone"}, interactions=PAIRS)
    found = penalized_splines(X, t, kinds={"d": "monotone"}, interactions="auto").interactions
    assert found == [("e", "g")]
    with pytest.warns(FitWarning, match="its pair is left out|constant"):
        assert penalized_splines(X.assign(d=1), t, interactions=PAIRS).interactions == PAIRS[1:]
    wide = np.random.default_rng(0).integers(100, size=(5000, 101))
    with pytest.raises(acereg.TooLargeError, match="5,050 pairs"):
        penalized_splines(wide, wide[:, 0], interactions="auto")
    with pytest.raises(acereg.TooLargeError, match="10,000 of them for 'x0' by 'x1'"):
        penalized_splines(wide[:, :2], wide[:, 2], kinds="categorical", interactions=[(0, 1)])

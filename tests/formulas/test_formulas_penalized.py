"""Formulas of penalised splines, which are refitted by penalised splines."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr
from support import close, quietly

import acereg
from acereg import penalized_splines
from acereg._formulas.equation import _link
from acereg._formulas.languages import Language

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.uniform(-1, 1, (1000, 2)), columns=["a", "b"])
SIGNAL, NOISE = (np.sin(3 * X.a) + X.b**2).to_numpy(), RNG.normal(size=1000) / 2
T = SIGNAL + NOISE


def by_code(formulas):
    exec(formulas.code(), names := {})
    return names["predict_y"](X)


def test_a_line_and_a_chirp_lose_little():
    y = X.b + np.sin(10 * (X.a + 1) ** 2) + NOISE / 3
    formulas = penalized_splines(X, y.to_numpy()).formulas()
    assert (formulas["a"].form, formulas["b"].form) == ("spline", "linear")
    assert formulas.refit.method == "penalized_splines"
    close(formulas.rsq_lost, 0, 0.005)


def test_the_equation_of_a_censored_response_is_of_the_true_one():
    fit = penalized_splines(X, np.exp(np.minimum(T, 0.8)), censored=T > 0.8)
    formulas = fit.formulas()
    assert [formula.form for formula in formulas.values()] == ["sine", "square", "log"]
    close(np.log(by_code(formulas)), SIGNAL, 0.15)
    close(formulas.predict(X, extrapolate=True), by_code(formulas), 1e-9)
    close(np.log(formulas.refit.predict(X)), SIGNAL + 0.125, 0.3)  # a lognormal's mean


def test_a_term_that_shrank_away_is_not_in_the_equation():
    doubled = pd.concat([X.assign(idle=0.0), X.assign(idle=1.0)])
    formulas = penalized_splines(doubled, np.tile(T, 2)).formulas()
    assert "idle" not in formulas.equation
    assert not formulas.refit.transform(doubled)[:, 2].any()
    assert "idle" in formulas.refit.summary()


def test_the_equation_of_zeros_and_ones_is_a_probability():
    formulas = penalized_splines(X, T > 0.3).formulas()
    assert [formula.form for formula in formulas.values()] == ["sine", "square", "none"]
    close(by_code(formulas), ndtr(2 * (SIGNAL - 0.3)), 0.125)
    close(formulas.predict(X), formulas.refit.predict(X), 0.005)


@pytest.mark.parametrize("mean", [np.exp, expit])
def test_a_mean_with_a_familiar_link_needs_no_spline(mean):
    inverse, level, scale = _link(T, mean(0.5 - 2 * T))
    close([level, scale], [0.5, -2], 1e-9)
    close(eval(inverse.text("T", Language()), {"exp": np.exp, "T": T}), mean(T), 1e-12)
    assert _link(T, ndtr(T)) is None


@quietly
def test_counts_give_the_formulas_of_the_repeated_rows():
    counts, y = np.where(X.b > 0, 4, 1), np.exp(T)
    rows = np.arange(1000).repeat(counts)
    repeated = penalized_splines(X.iloc[rows], y[rows]).formulas()
    counted = penalized_splines(X, y, counts=counts).formulas()
    close(counted.rsq, repeated.rsq, 0.001)
    close(np.log(counted.predict(X)), np.log(repeated.predict(X)), 0.01)


def test_the_refit_takes_raw_columns_and_keeps_the_groups(tmp_path):
    groups, gappy = np.arange(1000) // 20, X.assign(b=X.b.where(X.index > 9))
    fit = penalized_splines(gappy, np.exp(T), groups=groups, missing="drop")
    refit = fit.formulas().refit
    assert refit.data.groups.tolist() == groups[10:].tolist()
    close(refit.transform(X[10:]), refit.tx, 1e-9)
    refit.save(tmp_path / "refit.json")
    median = acereg.load(tmp_path / "refit.json").predict_quantile(X, 0.5)
    close(np.log(median), SIGNAL, 0.2)


@pytest.mark.parametrize("name", ["formulas", "splines"])
def test_a_pair_is_not_dropped_in_silence(name):
    fit = penalized_splines(X, T + (X.a * X.b).to_numpy(), interactions=[("a", "b")])
    with pytest.warns(acereg.FitWarning, match="leave out the interaction of 'a' with 'b'"):
        assert "main effects alone" in getattr(fit, name)().summary()

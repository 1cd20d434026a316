"""The results of Breiman and Friedman (1982)."""

import numpy as np
import pytest
from published import check_reported, ours, reproduction, rows
from support import close

import acereg


def test_the_rows_are_reported():
    check_reported("ace")


def test_the_simulation():
    found = ours("ace", "exp(sin x + e/2), ")
    assert 0.79 <= found["n = 200: mean rho"] <= 0.84
    assert abs(found["n = 200: mean rho less direct"]) <= 0.02
    assert abs(found["n = 100: mean rho less direct"]) <= 0.02


def test_the_product():
    assert ours("ace")["y = x1 x2: correlation of ty with log|y|"] >= 0.85


def test_boston():
    found = rows("ace", "Boston: ")
    assert 0.10 <= found["1 - R² of ACE"]["ours"] <= 0.135
    assert found["1 - R² of least squares"]["ours"] == pytest.approx(0.20, abs=0.01)
    assert found["the two strongest predictors"]["status"] == "reproduced"


def test_the_maximal_correlation_is_above_the_papers():
    """A canonical correlation of polynomials, which is a lower bound, agrees with our grid."""
    rng = np.random.default_rng(0)
    sine = np.sin(rng.uniform(0, 2 * np.pi, 200_000))
    pair = sine, sine + rng.normal(size=sine.size) / 2
    left, right = (np.linalg.qr(np.vander(v, 10, increasing=True))[0][:, 1:] for v in pair)
    row = rows("ace")["exp(sin x + e/2): population rho"]
    close(row["ours"], np.linalg.norm(left.T @ right, 2), 0.003)
    close(row["inference"]["ours"], 0.8165, 5e-5)


def test_the_callers_settings_change_nothing(parms):
    expected = reproduction("ace").records()
    parms.smoother, parms.alpha, parms.maxit = 1984, 0.9, 2
    assert acereg.reproduce("ace").records() == expected

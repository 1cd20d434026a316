"""Reference cases and simulated problems that several test files share."""

import json
import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
KINDS = ["unused", "ordered", "periodic", "monotone", "linear", "categorical"]

quietly = pytest.mark.filterwarnings("ignore::acereg.FitWarning")


def needs_posix(feature):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs POSIX, for {feature}")


def cases(name, keep=lambda case: True):
    """Parametrise a test's `case` over a file of reference_outputs/."""
    stored = json.loads((ROOT / "reference_outputs" / f"{name}.json").read_text())["cases"]
    found = [
        SimpleNamespace(**{k: np.array(v) if isinstance(v, list) else v for k, v in case.items()})
        for case in stored
    ]
    found = [case for case in found if keep(case)]
    assert found
    return pytest.mark.parametrize("case", found, ids=[case.name for case in found])


def close(actual, expected, tolerance):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def same_fit(fit, expected, tolerance):
    close(fit.tx, expected.tx, tolerance)
    close(fit.ty, expected.ty, tolerance)
    close(fit.rsq, expected.rsq, tolerance)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def correlation(a, b):
    return np.corrcoef(a, b)[0, 1]


def additive_problem(n=200, seed=0):
    """Three predictors, with log y = sin 3x₀ + x₁² + x₂ + noise."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, 3))
    return X, np.exp(np.sin(3 * X[:, 0]) + X[:, 1] ** 2 + X[:, 2] + 0.2 * rng.normal(size=n))

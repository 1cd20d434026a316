"""NumPy's scalars and durations as input, and estimators whose second fit fails."""

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from support import additive_problem, close, quietly, same_fit

import acereg
from acereg import estimators, rcompat

X, Y = additive_problem(60)
pytestmark = quietly


def test_numpys_scalars_serve_for_pythons(tmp_path):
    fit = acereg.ace(X, Y, max_iter=np.float32(4), bass=np.float16(2), missing=np.str_("drop"))
    same_fit(fit, acereg.ace(X, Y, max_iter=4, bass=2), 0)
    close(fit.predict(2 * X, extrapolate=np.True_), fit.predict(2 * X, extrapolate=True), 0)
    fit.save(tmp_path / "fit.json", data=np.False_)
    assert not acereg.load(tmp_path / "fit.json").data.has_rows
    assert rcompat.ace(X, Y, lin=np.float32(1)).l.tolist() == [4, 1, 1, 1]


@pytest.mark.parametrize("value", [np.True_, np.float32(2.5), np.timedelta64(3, "D")])
def test_a_scalar_that_is_no_count_is_refused(value):
    with pytest.raises(ValueError, match="max_iter must be a whole number"):
        acereg.ace(X, Y, max_iter=value)


@pytest.mark.parametrize("held", [np.array, list, lambda v: np.array([None, *v[1:]], object)])
@pytest.mark.parametrize(
    ("dtype", "unit"), [("m8[M]", "months"), ("m8[2Y]", "years"), ("m8[as]", "attoseconds")]
)
def test_durations_that_are_no_number_of_seconds(held, dtype, unit):
    with pytest.raises(ValueError, match=f"'age' counts {unit}"):
        acereg.ace({"age": held(np.arange(60).astype(dtype))}, Y)


@pytest.mark.parametrize("name", estimators.__all__)
def test_a_failed_fit_leaves_an_estimator_unfitted(name):
    x, y = X[:, :1], np.median(Y) < Y if "Classifier" in name else Y
    model = getattr(estimators, name)().fit(x, y)
    with pytest.raises(ValueError, match=r"\b5\b"):
        model.fit(x, y[:5])
    assert {key for key in vars(model) if key.endswith("_")} <= {"n_features_in_"}
    with pytest.raises(NotFittedError):
        (getattr(model, "predict", None) or model.transform)(x)


def test_so_does_a_failure_after_the_directions_are_found():
    model = estimators.SlicedInverseRegression().fit(X, Y)
    with pytest.raises(ValueError, match="n_components"):
        model.set_params(n_components=9).fit(X, Y)
    with pytest.raises(NotFittedError):
        model.transform(X)

"""The calls of PyPI's `ace` and `ace_cream`, against what they gave: reference_outputs/pypi.py."""

import functools
import pickle
import runpy

import numpy as np
import pytest
from matplotlib import pyplot
from support import ROOT, additive_problem, cases, close

from acereg import FitError, FitWarning, rcompat
from acereg.pycompat import (
    ACESolver,
    Model,
    ace,
    ace_cream,
    f_mapping,
    model,
    smoother,
    supersmoother,
)

X, Y = additive_problem()


@functools.cache
def ours(package):
    script = runpy.run_path(str(ROOT / "reference_outputs" / "pypi.py"))["ours"]
    return {case["name"]: case for case in script(package)}


@pytest.fixture
def fitted():
    built = Model()
    built.build_model_from_xy(X.T.tolist(), Y.tolist())
    return built


@cases("pypi_ace")
def test_a_script_for_ace(case):
    result = ours("ace")[case.name]
    for key in ("members", "files", "first_lines"):
        assert result[key] == list(getattr(case, key))
    for key in ("tx", "ty", "rsq", "predicted"):  # we pool ties, and it takes them in row order
        close(result[key], getattr(case, key), 0.05 if "ties" in case.name else 1e-6)


@cases("pypi_ace_cream")
def test_a_script_for_ace_cream(case):
    result = ours("ace_cream")[case.name]
    # With several predictors its later solutions depend on the units of y: they are no reference.
    solutions = slice(1 if "five predictors" in case.name else None)
    for key in ("tx", "ty"):
        assert result[key].shape == getattr(case, key).shape
        close(result[key][..., solutions], getattr(case, key)[..., solutions], 1e-6)


@cases("pypi_ace.smoother")
def test_a_script_for_the_smoothers(case):
    result = ours("ace.smoother")[case.name]
    assert (result["members"], result["windows"]) == (list(case.members), list(case.windows))
    for key in ("smooth", "residuals", "constants"):
        close(result[key], getattr(case, key), 1e-7)


@pytest.mark.parametrize("kind", [smoother.BasicFixedSpanSmoother, supersmoother.SuperSmoother])
def test_a_smoother_takes_rows_one_by_one_and_in_any_order(kind):
    order, growing = np.argsort(X[:, 0]), kind()
    expected = smoother.perform_smooth(X[order, 0], Y[order], 0.2, kind).smooth_result
    growing.set_span(0.2)
    for x, y in zip(X[:, 0], Y, strict=True):
        growing.add_data_point_xy(x, y)
    for _ in range(2):
        growing.compute()
        close(growing.smooth_result[order], expected, 0)


def test_a_row_that_decides_its_own_fit_takes_the_previous_residual():
    found = smoother.perform_smooth([0, 0, 0, 0, 1], [1, 2, 4, 8, 16], 1)
    close(found.cross_validated_residual, np.array([11, 7, 1, 17, 17]) / 3, 1e-12)


def test_the_smoothers_plots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = smoother.perform_smooth(X[:, 0], Y, smoother_cls=supersmoother.SuperSmootherWithPlots)
    found.plot("fit.png")
    names = ["best_spans.png", "fit.png", "primary_smooths.png", "residual_smooths.png"]
    assert sorted(path.name for path in tmp_path.iterdir()) == names


def test_a_failure_leaves_no_earlier_result(fitted, tmp_path):
    smooth = smoother.perform_smooth(X[:, 0], Y, 0.2)
    smooth.set_span(-1)
    fitted.ace.maxit = 0
    for call in (smooth.compute, fitted.ace.solve):
        with pytest.raises(ValueError, match="must be"):
            call()
    assert (smooth.smooth_result, fitted.ace.y_transform) == ([], None)
    with pytest.raises(FileNotFoundError):
        fitted.build_model_from_txt(tmp_path / "absent.txt")
    with pytest.raises(ValueError, match="no model yet"):
        fitted.eval(X[0])


def test_later_solutions_do_not_depend_on_units():
    ty = ace_cream(X, Y, ns=2)[1]
    close(ace_cream(X + 3, 3 * Y + 1, ns=2)[1], ty, 1e-8)
    close(np.corrcoef(ty.T), np.eye(2), 1e-9)


def test_rs_control_does_not_reach_here(fitted):
    before = ace_cream(X, Y)[1]
    rcompat.set_control(span=0.5)
    try:
        close(ace_cream(X, Y)[1], before, 0)
    finally:
        rcompat.set_control()


def test_eval_takes_arrays_and_is_constant_beyond_the_data(fitted):
    close(fitted.eval(X[:5].T), [fitted.eval(row) for row in X[:5]], 0)
    assert fitted.eval([9, 9, 9]) == fitted.eval(X.max(axis=0))
    assert pickle.loads(pickle.dumps(fitted)).eval(X[0]) == fitted.eval(X[0])


def test_the_solvers_settings_are_live(fitted):
    fitted.ace.maxit = 1
    with pytest.warns(FitWarning, match="after 1 iteration"):
        fitted.run_ace()


def test_predictors_may_come_from_an_iterator(fitted):
    again = Model()
    again.build_model_from_xy(zip(*X.tolist(), strict=True), Y)
    assert again.eval(X[0]) == fitted.eval(X[0])


def test_a_response_with_no_inverse_warns():
    v, built = np.linspace(-1, 1, 101), Model()
    built.build_model_from_xy([v**2], v)
    with pytest.warns(FitWarning, match="not monotone"):
        built.eval([0.5])


def test_files_and_plots(fitted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fitted.ace.write_input_to_file()
    fitted.ace.write_transforms_to_file()
    ace.plot_input(fitted.ace)
    ace.plot_transforms(fitted.ace, "picture")
    names = ["ace_input.png", "ace_input.txt", "ace_transforms.txt", "picture.png"]
    assert sorted(path.name for path in tmp_path.iterdir()) == names
    close(model.read_column_data_from_txt("ace_input.txt")[0], X.T, 1e-9)
    figure = ace.plot_transforms(fitted.ace, None).gcf()
    assert [axes.get_ylabel() for axes in figure.axes] == ["phi0", "phi1", "phi2", "theta"]
    pyplot.close(figure)


@pytest.mark.parametrize("text", ["", "y x\n1 2\n", "1 2\n3\n", "1\n2\n"])
def test_a_bad_file_is_named(tmp_path, text):
    (tmp_path / "data.txt").write_text(text)
    with pytest.raises(ValueError, match=r"data\.txt must"):
        Model().build_model_from_txt(tmp_path / "data.txt")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: Model().eval([1]), "no model yet"),
        (lambda m: ACESolver().solve(), "no data"),
        (lambda m: Model().build_interpolators(), "no transformations yet"),
        (lambda m: m.eval([1, 2]), "2 entries, but there are 3"),
        (lambda m: m.eval([1, np.nan, 2]), "x1"),
        (lambda m: m.build_model_from_xy(X, Y), "one sequence for each predictor"),
        (lambda m: m.build_model_from_xy(X[:, 0], Y), "one sequence for each predictor"),
        (lambda m: m.build_model_from_xy([np.r_[np.nan, X[1:, 0]]], Y), "'x0'.*row 0"),
        (lambda m: ace_cream(X, Y, cat=[3]), "from -1 to 2"),
        (lambda m: ace_cream(X, Y, ns=0), "ns must be"),
        (lambda m: ace_cream(X.T, Y), "shape"),
        (lambda m: f_mapping([0, 1], [2, 3], [5]), "5 does not occur"),
        (lambda m: smoother.perform_smooth(X[:, 0], Y), "span must be"),
        (lambda m: smoother.perform_smooth([1, 2], [1, 2], 0.5), "rows"),
        (lambda m: smoother.perform_smooth([1, 2, 3], [1, 2], 0.5), "2 values, but x has 3"),
        (lambda m: smoother.perform_smooth([1, 2, 3], [1, np.nan, 2], 0.5), "row 1"),
    ],
)
def test_bad_calls(fitted, call, message):
    with pytest.raises(ValueError, match=message):
        call(fitted)


def test_a_status_code_is_an_error():
    with pytest.raises(FitError, match="constant"):
        ace_cream(X, 0 * Y)
    with pytest.raises(FitError, match="only 1 solution"):
        ace_cream(X, Y > 1, ns=2, cat=[-1])

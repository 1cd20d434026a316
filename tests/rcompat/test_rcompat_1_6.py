"""The interface of acepack 1.6.3, against what it gave: reference_outputs/acepack_1_6.R."""

import json
import pickle
from math import log  # noqa: F401  (a formula's `log` must not become this one)

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot, rcParams
from support import ROOT, cases, close, quietly, same_fit

from acereg import FitError, FitWarning, rcompat

DATA = pd.DataFrame(json.loads((ROOT / "reference_outputs/acepack_1_6.json").read_text())["data"])
both = pytest.mark.parametrize("method", [rcompat.ace, rcompat.avas])


@pytest.fixture(autouse=True)
def _defaults():
    yield
    rcompat.set_control()
    pyplot.close("all")


def agrees(result, case):
    same_fit(result, case, 1e-6)
    assert set(case.fields) <= set(result)
    assert (result.n, result.p) == case.X.shape
    assert result.l.tolist() == case.l.tolist()
    close(result.x.T, case.X, 1e-12)
    close(result.orig_rsq, case.orig_rsq, 1e-10)
    if case.method == "ace":
        assert result.m.tolist() == case.m.tolist()
        assert (result.ns, result.ierr, result.z.shape) == (1, 0, (result.n, 12))


@cases("acepack_1_6", lambda case: case.name.startswith("help") and case.method != "acetest")
def test_the_help_pages_examples(case):
    result = getattr(rcompat, case.method)(case.X, case.y)
    agrees(result, case)
    line = [line for line in result.summary().splitlines() if line.startswith("y ")][1]
    close([float(cell) for cell in line.split()[1:]], case.ty_summary, 1e-3)
    assert f"{case.orig_rsq:.4f}" in result.summary()
    assert len(result.plot().axes) == result.p + 1


@cases("acepack_1_6", lambda case: hasattr(case, "formula"))
@quietly
def test_formulas(case):
    data, subset = DATA.copy(), getattr(case, "subset", None)
    data.loc[getattr(case, "gaps", np.array([])) - 1, "a"] = np.nan
    agrees(getattr(rcompat, case.method)(case.formula, data=data, subset=subset), case)


@cases("acepack_1_6", lambda case: case.method == "acetest")
def test_acetest(case):
    test = rcompat.acetest(case.X, case.y, seed=0, method=getattr(case, "correlation", "pearson"))
    assert list(test) == list(case.fields)
    assert (test.n, test.exact, test.tp.size) == (case.n, case.exact, case.n)
    close(test.ace, case.ace, 1e-6)
    if getattr(case, "tp", None) is not None:
        close(np.sort(test.tp), case.tp, 1e-6)
        assert test.pval == np.mean(case.tp >= case.ace - 1e-9)
    elif not case.exact:  # two sets of 999 random permutations
        close(test.pval, case.pval, 4 * np.sqrt(2 * case.pval * (1 - case.pval) / 999))
        close(np.quantile(test.tp, [0.25, 0.5, 0.75]), case.tp_quartiles, 0.03)


def test_acetest_names_reports_and_plots(tmp_path):
    test = rcompat.acetest(DATA[["a", "y"]], nperm=19)
    assert "a and y are dependent" in test.summary()
    assert rcompat.acetest(DATA["b"], DATA["y"].to_numpy(), 9).xname == "b"
    histogram = test.plot(tmp_path / "test.png", breaks=5).axes[0].lines[-1]
    assert histogram.get_ydata().sum() == 2 * 19
    assert pickle.loads(pickle.dumps(test)).summary() == test.summary()


@cases("acepack_1_6", lambda case: case.method == "set_control")
@quietly
def test_set_control(case):
    before = rcompat.ace("y ~ .", DATA).rsq
    close(rcompat.ace("y ~ .", DATA, control=case.control).rsq, case.ace, 1e-7)
    assert rcompat.ace("y ~ .", DATA).rsq == before
    rcompat.set_control(**case.control)
    rcompat.set_control(big=1e30)
    close(rcompat.ace("y ~ .", DATA).rsq, case.ace, 1e-7)
    close(rcompat.avas("y ~ .", DATA).rsq, case.avas, 1e-6)
    close(rcompat.acetest(DATA[["a", "b"]], nperm=1).ace, case.acetest, 1e-7)
    rcompat.set_control()
    assert rcompat.ace("y ~ .", DATA).rsq == before


def test_set_control_takes_rs_defaults_and_refuses_a_bad_call_whole():
    before = rcompat.ace("y ~ a", DATA)
    rcompat.set_control(5.0, 1e30, 0.0, 1e-30, 1e-3, [0.05, 0.2, 0.5], 20, 3)
    for bad in ({"spans": [0.3, 0.1, 0.7]}, {"spans": 0.1}, {"eps": -1}, {"maxit": 0}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            rcompat.set_control(span=0.5, **bad)
    same_fit(rcompat.ace("y ~ a", DATA), before, 0)
    with pytest.warns(FitWarning, match="no bass"):
        rcompat.set_control(alpha=11)
    same_fit(rcompat.ace("y ~ a", DATA), rcompat.ace("y ~ a", DATA, control={"alpha": 0}), 0)


@pytest.mark.parametrize(
    ("arguments", "ierr"),
    [({"y": [1, 2, 4], "wt": [0, 0, 0]}, 1), ({"y": [1, 1, 1]}, 2), ({"lin": [0, 1]}, 3)],
)
def test_on_error(arguments, ierr):
    arguments = {"x": [1, 2, 3], "y": [1, 0, 1]} | arguments
    with pytest.raises(FitError) as caught:
        rcompat.ace(**arguments)
    with pytest.warns(FitWarning) as warned:
        result = rcompat.ace(**arguments, on_error="warn")
    heard = []
    assert rcompat.ace(**arguments, on_error=heard.append).ierr == result.ierr == ierr
    assert heard == [str(caught.value)] == [str(warned[0].message)]
    assert np.isnan([result.rsq, result.orig_rsq]).all()
    assert list(result) == list(rcompat.ace("y ~ a", DATA))
    assert "nan" in result.summary()
    with pytest.raises(ValueError, match="nothing to plot"):
        result.plot()


@both
def test_where_a_formula_finds_its_variables(method):
    # With NumPy 1.24 the two ways differ in their last bits.
    expected = method(np.c_[DATA["a"], np.log(DATA["b"])], DATA["y"])
    u, b, y = DATA["a"].to_numpy(), DATA["b"].tolist(), DATA["y"]  # noqa: F841
    same_fit(method("y ~ u + log(b)"), expected, 1e-12)
    for data in (DATA, DATA.to_dict("list"), pl.DataFrame(DATA.to_dict("list"))):
        same_fit(method(formula="y ~ u + np.log(b)", data=data), expected, 1e-12)
    odd = DATA.rename(columns={"a": "log", "b": "p (psia)"}).set_index(DATA.index[::-1])
    result = method("y ~ log + np.log(`p (psia)`)", odd)
    same_fit(result, expected, 1e-12)
    same_fit(method("y ~ . - c.d", DATA), method(DATA[["a", "b"]], DATA["y"]), 0)


def test_weights_stay_with_their_rows():
    w, rows, limit = np.linspace(1, 3, len(DATA)), DATA["b"] > 1.5, 1.5  # noqa: F841
    expected = rcompat.ace(DATA.loc[rows, "a"], DATA.loc[rows, "y"], w[rows])
    for wt in (w, w[rows], "w"):
        same_fit(rcompat.ace("y ~ a", DATA.assign(w=w), wt, subset=rows), expected, 0)
    same_fit(rcompat.ace("y ~ a", DATA, w, subset="b > limit"), expected, 0)


def test_categories_in_a_formula():
    data = DATA.assign(g=["u", "v", "w", "v"] * 10, k=[4, 6, 8, 6] * 10)
    expected = rcompat.ace(data[["a", "k"]], data["y"], cat=2)
    assert rcompat.ace("y ~ a + g", data).l.tolist() == [1, 5, 1]
    same_fit(rcompat.ace("y ~ a + factor(k)", data, cat=2), expected, 1e-12)
    with pytest.warns(FitWarning, match="read as numbers.*cat=2"):
        assert rcompat.ace("y ~ a + as.factor(k)", data).l.tolist() == [1, 1, 1]
    assert rcompat.ace("y ~ a", data, subset="g != 'v'").n == 20


def test_what_a_formula_drops_is_told():
    with pytest.warns(FitWarning, match="interaction"):
        rcompat.ace("y ~ a * b", DATA)
    with pytest.warns(FitWarning, match=r"\d+ row\(s\) with missing values"):
        assert rcompat.ace("y ~ log(c.d)", DATA).n == (DATA["c.d"] > 0).sum()


@both
@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ aa", {}, "no variable 'aa'.*did you mean 'a'"),
        ("y ~ log(aa)", {}, r"'log\(aa\)' cannot be evaluated.*aa"),
        ("y ~ (a", {}, "cannot be read"),
        ("~ a", {}, "one response"),
        ("cbind(y, b) ~ a", {}, "one response"),
        ("y ~ 1", {}, "at least one predictor"),
        ("y ~ I(a[:5])", {}, "has 5 values"),
        ("y ~ I(1 / (a - a[3]))", {"subset": "b > 0"}, "row 2"),
        ("y ~ log(c.d)", {"na_action": "fail"}, "missing in row"),
        ("y ~ a", {"subset": range(10)}, "row numbers from 1 to 40"),
        ("y ~ a", {"subset": [True] * 5}, "5 values, for 40 rows"),
        ("y ~ a", {"subset": "aa > 0"}, "subset cannot be evaluated"),
        ("y ~ a", {"subset": "a > 5"}, "rows"),
        ("y ~ a", {"wt": [1, 2, 3]}, "weights"),
        ("y ~ a", {"y": DATA["y"]}, "takes the place of"),
        (DATA["a"], {"y": DATA["y"]}, "or a formula"),
    ],
)
def test_bad_formula_calls(method, formula, options, message):
    with pytest.raises(ValueError, match=message):
        method(formula, data=DATA, **options)


def test_plot_chooses_panels_as_r_does(tmp_path):
    result, settings = rcompat.avas("log(y) ~ a + I(b^2)", DATA), dict(rcParams)
    figure = result.plot(tmp_path / "fit.pdf", which=[3, 1])
    assert [axes.get_title("left") for axes in figure.axes] == ["I(b^2)", "log(y)"]
    close(figure.axes[1].lines[0].get_ydata(), np.sort(result.ty), 0)
    assert (tmp_path / "fit.pdf").read_bytes().startswith(b"%PDF")
    assert dict(rcParams) == settings
    with pytest.raises(ValueError, match="which"):
        result.plot(which=0)


def test_huge_integers_stay_distinct_categories():
    data = DATA.assign(small=np.arange(40) % 8, huge=2**60 + np.arange(40) % 8)
    expected = rcompat.ace(data["small"], data["y"], cat=1)
    same_fit(rcompat.ace(data["huge"], data["y"], cat=1), expected, 1e-12)
    same_fit(rcompat.ace("y ~ huge", data, cat=1), expected, 1e-12)


def test_rows_are_paired_by_position_with_a_warning():
    a, backward = DATA["a"], DATA["b"][::-1]
    for call in (
        lambda: rcompat.avas(a, backward),
        lambda: rcompat.ace(a, DATA["y"], backward),
        lambda: rcompat.ace("y ~ a", DATA, subset=backward > 1.5),
        lambda: rcompat.acetest(a, backward, 1),
        lambda: rcompat.supsmu(a, backward),
    ):
        with pytest.warns(FitWarning, match="paired by position"):
            call()
    with pytest.warns(FitWarning, match="paired by position"):
        close(rcompat.ace("y ~ I(a * backward)", DATA).x[0], a * backward.to_numpy(), 0)

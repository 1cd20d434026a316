"""`check()` finds the faults that were planted, and no others."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

import acereg
from acereg import rcompat
from acereg._cli import main
from acereg._fits.checks.scores import contrasts, polynomials, score_test

pytestmark = pytest.mark.filterwarnings("ignore::acereg.FitWarning")
METHODS = [acereg.ace, acereg.avas, acereg.rose, acereg.monotone_splines, acereg.penalized_splines]
every_method = pytest.mark.parametrize("method", METHODS)


def table(seed=0, n=600):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.uniform(-1, 1, (n, 4)), columns=list("abcd")), rng.normal(size=n)


def series(e, correlation):
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], e)


def finding(fit, name):
    return fit.check().to_frame().loc[name]


@every_method
def test_each_fault_is_found_alone(method):
    X, e = table()
    signal, outlying = X.a + X.b, e.copy()
    outlying[np.argsort(signal.to_numpy())[[30, 60, 90]]] = 10
    assert method(X, signal + e / 4).check().failed == []
    assert method(X, signal + series(e, 0.6) / 4).check().failed == ["serial"]
    assert method(X, signal + 0.75 * X.c * X.d + e / 4).check().failed == ["interaction"]
    assert method(X, signal + outlying / 4).check().failed == ["outliers"]
    assert method(X.assign(d=X.a - X.c), signal + e / 4).check().failed == ["collinear"]


@pytest.mark.parametrize("order", ["none", "y", "a", "y within sign"])
def test_additive_data_pass_in_any_order(order):
    failures = 0
    for seed in range(40):
        X, e = table(seed)
        X["sign"] = X.d > 0
        X["y"] = np.sin(3 * X.a) + X.b**2 + e / 2
        X = X.sort_values({"none": [], "y within sign": ["sign", "y"]}.get(order, order))
        failures += bool(acereg.ace(X[["a", "b", "c", "sign"]], X.y).check().failed)
    assert failures <= 2


@pytest.mark.parametrize("method", [acereg.ace, acereg.penalized_splines])
@pytest.mark.parametrize("order", ["zeros first", "cases first", "by thirds", "in six files"])
def test_rows_in_blocks_of_the_response_are_not_a_series(method, order):
    X, e = table()
    t = (X.a + e).to_numpy()
    y, keys = {
        "zeros first": (np.maximum(t - 0.5, 0), [t > 0.5]),
        "cases first": (1.0 * (t > 1), [t <= 1]),
        "by thirds": (t, [np.digitize(t, [-0.5, 0.5])]),
        "in six files": (t, [-t, np.arange(600) % 6]),
    }[order]
    rows = np.lexsort(keys)
    assert "serial" not in method(X.iloc[rows], y[rows]).check().failed


def test_a_series_is_found_though_its_response_is_nearly_in_order():
    X, e = table()
    slow = series(e, 0.98)
    growing = X.assign(a=X.a + np.arange(600) / 2)
    assert finding(acereg.ace(growing, growing.a + 4 * slow, y_kind="linear"), "serial").failed
    assert finding(acereg.ace(X, 1.0 * (slow > 0)), "serial").failed
    years = X.assign(a=np.arange(600) % 30)
    assert finding(acereg.ace(years, years.a + 3 * e[:20].repeat(30)), "serial").failed


def test_power_at_600_rows():
    found = np.zeros(3)
    for seed in range(20):
        X, e = table(seed)
        signal = np.sin(3 * X.a) + X.b**2
        found += [
            name in acereg.ace(X, signal + noise / 2).check().failed
            for name, noise in [
                ("serial", series(e, 0.6)),
                ("serial", e + e[:40].repeat(15)),
                ("interaction", e + 3 * X.b * X.c),
            ]
        ]
    assert found.min() >= 18


def test_slight_faults_pass_on_many_rows_where_real_ones_fail():
    X, e = table(n=100_000)
    slight = acereg.ace(X, X.a + X.b * X.c / 4 + series(e, 0.05) * (1 + X.d / 10)).check()
    assert slight.failed == []
    assert slight.to_frame().pvalue["serial"] < 1e-9
    real = acereg.ace(X, 3 * X.a + 2 * X.b * X.c + series(e, 0.6) * np.exp(X.d) / 2).check()
    assert real.failed[:3] == ["serial", "interaction", "noise"]


def test_only_the_serial_check_depends_on_the_order_of_many_rows():
    X, e = table(n=5000)
    y, order = X.a + X.b * X.c + e / 2, np.argsort(X.d.to_numpy())
    first, second = acereg.ace(X, y), acereg.ace(X.iloc[order], y.iloc[order])
    sizes = [fit.check().to_frame()["size"].to_numpy()[1:] for fit in (first, second)]
    np.testing.assert_allclose(*sizes, rtol=1e-6)


def test_sizes_are_those_planted():
    X, e = table(n=2000)
    linear = {"kinds": "linear", "y_kind": "linear"}
    serial = finding(acereg.ace(X, X.a + series(e, 0.6), **linear), "serial")
    assert serial["size"] == pytest.approx(0.6, abs=0.05)
    pair = finding(acereg.ace(X, X.a + 3 * X.b * X.c + e, **linear), "interaction")
    assert pair["size"] == pytest.approx(0.5, abs=0.05)
    assert "interactions=[('b', 'c')]" in pair.message
    noise = finding(acereg.ace(X, X.a + e * np.where(X.d > 0, 3, 1), **linear), "noise")
    assert noise.failed
    assert noise["columns"] == ("d",)


def test_a_robust_score_test_is_the_f_test_where_that_is_the_larger():
    X, e = table(n=200)
    Z, known = X.to_numpy().T[:2], X.to_numpy().T[2:]
    r = 0.3 * Z[0] + e * (1.2 - np.abs(Z).max(axis=0))  # quietest where Z has most leverage
    small, large = (
        np.linalg.lstsq(np.c_[np.ones(200), design.T], r, rcond=None)[1][0]
        for design in (known, np.r_[known, Z])
    )
    expected = stats.f.sf((small - large) / 2 / (large / 195), 2, 195)
    assert score_test(r, Z, known, None).pvalue == pytest.approx(expected, rel=1e-6, abs=0)


@settings(max_examples=30)
@given(st.lists(st.integers(0, 6), min_size=3, max_size=60))
def test_bases_are_centred_and_orthonormal_whatever_the_ties(values):
    x = np.array(values, dtype=float)
    for basis in (polynomials(x[None])[0], contrasts(x)):
        used = np.vstack([np.ones(x.size), basis[basis.any(axis=1)]])
        np.testing.assert_allclose(used @ used.T / x.size, np.eye(len(used)), atol=1e-8)


def test_dependence_that_is_declared_raises_no_alarm():
    failures = 0
    for seed in range(20):
        X, e = table(seed)
        groups = np.random.default_rng(seed).permutation(600) % 40
        X[["b", "c", "d"]] = X[["b", "c", "d"]].to_numpy()[groups]
        fit = acereg.ace(X, X.a + X.b + e[groups] / 2 + 0.4 * e, kinds="linear", y_kind="linear")
        fit.data.groups = groups
        failures += bool(fit.check().failed)
    assert failures <= 1


@pytest.mark.parametrize("wild", [(530, 610), (-999, -999), (-400, 700), (14, 15)])
@pytest.mark.parametrize("method", [acereg.ace, acereg.avas, acereg.penalized_splines])
def test_gross_responses_are_named_by_the_caller_s_rows(method, wild):
    X, e = table(n=400)
    y = 5 + X.a + e / 2
    y[[0, 17, 203]] = np.nan, *wild
    with pytest.warns(acereg.FitWarning, match=f"{wild[0]} in row 17, {wild[1]} in row 203"):
        fit = method(X, y, missing="drop")
    assert finding(fit, "outliers").rows == (17, 203)


@pytest.mark.parametrize("kind", ["binary", "count", "capped", "censored"])
def test_intervals_are_not_taken_for_faults(kind):
    X, e = table(n=1500)
    limit = np.random.default_rng(1).normal(0.5, 1, e.size)

    def failed(t):
        y = {
            "binary": (t > 1) * 1.0,
            "count": np.floor(np.exp(t / 2)),
            "capped": t.clip(upper=0.5),
            "censored": np.minimum(t, limit),
        }[kind]
        censored = t > limit if kind == "censored" else None
        return acereg.penalized_splines(X, y, censored=censored).check().failed

    assert failed(np.sin(3 * X.a) + X.b + e) == []
    assert failed(np.sin(3 * X.a) + X.b + 3 * X.c * X.d + e) == ["interaction"]


def test_penalized_splines_warns_unasked_and_its_advice_works():
    X, e = table()
    y = np.sin(3 * X.a) + 2 * X.b * X.c + 0.3 * e
    with pytest.warns(acereg.FitWarning, match=r"interactions=\[\('b', 'c'\)\]") as warned:
        acereg.penalized_splines(X, y)
    assert len(warned) == 1
    assert acereg.penalized_splines(X, y, interactions=[("b", "c")]).check().failed == []

    X["d"], y = np.arange(600), X.a + series(e, 0.7)
    with pytest.warns(acereg.FitWarning, match="with time for a series, or with groups"):
        acereg.penalized_splines(X, y)
    assert acereg.penalized_splines(X, y, time=X.d).check().failed == []

    y = X.a + e * np.exp(X.b) / 4
    with pytest.warns(acereg.FitWarning, match="with 'b'.*noise=\"auto\""):
        acereg.penalized_splines(X, y, noise="even")
    assert acereg.penalized_splines(X, y).check().failed == []


def test_a_skewed_response_is_not_gross():
    for seed in range(30):
        X, e = table(seed)
        assert acereg.ace(X, np.exp(2 * X.a + 1.5 * e)).notices == []


@pytest.mark.parametrize("copy", [lambda c: 1.8 * c + 32, lambda c: (1.8 * c + 32).round(), np.exp])
@pytest.mark.parametrize("method", [acereg.ace, acereg.avas])
def test_near_duplicates_are_named_unasked(method, copy):
    X, e = table()
    X = X.assign(a=10 * X.a, c=copy(10 * X.a))
    with pytest.warns(acereg.FitWarning, match="'c' nearly duplicates 'a'"):
        fit = method(X, X.a + e)
    assert finding(fit, "collinear")["columns"] == ("a", "c")


def test_the_compatible_ace_stays_silent():
    X, e = table()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rcompat.ace(X.assign(c=2 * X.a), np.r_[999, e[1:]])


def test_a_category_can_determine_a_number():
    X, e = table()
    X["site"] = (np.arange(600) * 7 % 40).astype(str)
    X["d"] = e[X.site.astype(int)]
    assert finding(acereg.ace(X, X.a + e), "collinear")["columns"] == ("d", "site")


def test_a_random_effect_determines_only_its_own_copy():
    X, e = table()
    site = np.arange(600) * 7 % 40
    X = X.assign(site=site.astype(str), d=e[site], region=(site % 8).astype(str))

    def collinear(**more):
        return finding(acereg.penalized_splines(X.assign(**more), X.a + X.d + e), "collinear")

    assert not collinear().failed
    assert set(collinear(c=X.a - X.b)["columns"]) == {"a", "b", "c"}
    assert set(collinear(code=(99 - site).astype(str))["columns"]) >= {"site", "code"}


def test_one_wild_row_does_not_make_columns_alike():
    X, e = table()
    X.loc[5, ["b", "c"]] = 1e6
    assert "collinear" not in acereg.ace(X, X.a + e).check().failed


def test_refits_do_not_repeat_a_warning_with_rows_of_their_own():
    X, e = table(n=100)
    assert acereg.cross_validate(acereg.ace, X, np.r_[e[1:], 999], folds=3).notices == []


@settings(max_examples=40)
@given(
    st.integers(0, 99), st.sampled_from([3, 8, 21, 45, 150]), st.sampled_from([2, 3, 10, 1000]),
    st.sampled_from([1e-140, 1, 1e140]), st.booleans(),
)  # fmt: skip
def test_any_table_can_be_checked(seed, n, levels, unit, weighted):
    X, e = table(seed, n)
    X = (X * levels / 2).round() * unit
    X["a"], X["kind"] = np.arange(n) * unit, (np.arange(n) % levels).astype(str)
    X.loc[::4, ["b", "kind"]] = np.nan
    y, w = np.r_[-9, (e[1:] * levels).round()] * unit, (np.arange(n) + 1) % 7 if weighted else None
    frame = acereg.ace(X, y, weights=w, missing="score").check().to_frame()
    assert frame.pvalue.dropna().between(0, 1).all()
    assert np.isfinite(frame["size"][frame.failed]).all()


def test_it_prints_plots_and_pickles(tmp_path):
    X, e = table()
    X["<b>"] = np.where(X.d > 0, "$u$", "v")
    fit = acereg.ace(X[["a", "<b>"]], np.sign(X.d) * X.a + 2 * X.a + e / 2)
    check = pickle.loads(pickle.dumps(fit.check()))
    assert "'a' with '<b>' explains" in repr(check)
    assert "<b>" not in check._repr_html_()
    assert len(check.plot(tmp_path / "check.png").axes) == 6
    fit.save(tmp_path / "fit.json", data=False)
    with pytest.raises(acereg.MissingRowsError):
        acereg.load(tmp_path / "fit.json").check()


def test_the_command_names_lines_and_flags(tmp_path, capsys):
    X, e = table()
    X["y"] = X.a + X.b * X.c + e / 4
    X.loc[[0, 10], "y"] = np.nan, -999
    X.to_csv(tmp_path / "t.csv", index=False)
    arguments = ["fit", str(tmp_path / "t.csv"), "--response", "y"]
    assert main(arguments) == 0
    printed = capsys.readouterr()
    assert "--interactions b:c" in printed.out
    assert "-999 on line 12" in printed.err
    assert "counting from 0" not in printed.out
    assert main([*arguments, "--json"]) == 0
    check = json.loads(capsys.readouterr().out)["check"]
    assert {"interaction", "outliers"} <= set(check["failed"])
    assert check["outliers"]["lines"] == [12]


def test_a_wavy_interaction_is_found_in_spite_of_serial_correlation():
    for seed in range(5):
        X, e = table(seed)
        y = X.a + np.cos(4 * X.b) * np.cos(4 * X.c) + series(e, 0.6)
        assert acereg.ace(X, y).check().failed[:2] == ["serial", "interaction"]

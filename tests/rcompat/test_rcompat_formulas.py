"""Formulas and `subset`, against R's model.frame: reference_outputs/model_frames.R.

To check other cases that the script has made, name their file in MODEL_FRAMES.
"""

import datetime
import json
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, close, quietly

from acereg import FitWarning, TooLargeError, rcompat

PATH = Path(os.environ.get("MODEL_FRAMES", ROOT / "reference_outputs/model_frames.json"))
STORED = json.loads(PATH.read_bytes())
d = pd.DataFrame(STORED["data"]).assign(
    f=pd.Categorical(STORED["data"]["f"], STORED["levels"]["f"]),
    o=pd.Categorical(STORED["data"]["o"], STORED["levels"]["o"], ordered=True),
)
x, u, limit = np.array(STORED["x"]), np.array(STORED["u"]), STORED["limit"]
powers, bounds = [2, 3, 5], (1, 2)
pytestmark = quietly


def fit(formula, subset=None, data=d, **options):
    return rcompat.ace(formula, data=data, subset=subset, on_error=None, **options)


def agrees(case, data=d):
    if case["columns"] is None:
        with pytest.raises(ValueError, match=r"cannot be|values"):
            fit(case["formula"], case["subset"], data)
        return
    result = fit(case["formula"], case["subset"], data)
    for ours, theirs in zip([result.y, *result.x], case["columns"], strict=True):
        if isinstance(theirs[0], str):  # the same rows must share a category
            close(pd.factorize(ours)[0], pd.factorize(np.array(theirs))[0], 0)
        else:
            assert ours.tolist() == pytest.approx(theirs, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("case", STORED["cases"], ids=lambda case: case["name"])
def test_the_variables_and_rows_are_rs(case):
    agrees(case)


def test_a_polars_frame_has_the_same_meaning():
    levels = {"f": pl.Enum(STORED["levels"]["f"]), "o": pl.Enum(STORED["levels"]["o"])}
    frame = pl.DataFrame(STORED["data"], schema_overrides=levels, strict=False)
    for case in STORED["cases"][:130]:
        agrees(case, frame)
    close(fit("y ~ a", data=frame, wt="k").w, d.k, 0)


def test_variables_are_named_as_r_prints_them():
    names = fit("1/y ~ I(a*b)+I(a ^ 2)+log(a,base=2)+x[,1]+`c.d`").names
    assert names == ["I(a * b)", "I(a^2)", "log(a, base = 2)", "x[, 1]", "c.d", "1/y"]


@pytest.mark.parametrize(
    ("term", "named"),
    [
        ("cut(a, 3)", "'cut'"),
        ("offset(b)", "'offset'"),
        ("as.Date(g)", "'as.Date'"),
        ("splines::ns(a)", "'::'"),
        ("I(a > 1 && b > 0)", "'&&'"),
        ("I(a %o% b)", "'%o%'"),
        ("I(b <- a)", "'<-'"),
        ("I(if (limit > 1) a else b)", "'if"),
        ("I(a - mean(a, trim = 0.1))", "'trim'"),
        ("I(a - mean(a, 0.1))", "mean: too many"),
        ("poly(a, b, degree = 2)", "poly: "),
        ("I(a + c(1, 2))", "12 and 2 values"),
        ("I(x - a)", "12 by 3 and 12 values"),
        ("I(f + 1)", "factor is used as a number"),
        ("I(x * c(1, 2, 3))", "12 by 3 and 3 values"),
        ("bs(a, knots = 9)", "the knots must lie between"),
        ("I(g < 'v')", "ordered factors"),
        ("I(a == '2020-01-01')", "the text '2020-01-01'"),
        ("I(a * u[13])", "from 1 to 12"),
        ("u[2:13]", "from 1 to 12"),
        ("x[1:12]", "two subscripts"),
        ("d$aa", "did you mean 'a'"),
    ],
)
def test_the_rest_of_r_is_refused_by_name(term, named):
    with pytest.raises(ValueError, match=f"cannot be.*: .*{named}"):
        fit(f"y ~ {term}")


def test_a_function_of_the_callers_masks_rs():
    def sd(values, times=1):
        return times * values**2

    close(rcompat.ace("y ~ sd(a, times=3)", d).x[0], 3 * d.a**2, 0)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("np.log(a)", np.log(d.a)),
        ("I(a**2 // 1 + k % 2 * 1_000)", d.a**2 // 1 + d.k % 2 * 1000),
        ("np.where(m > 0, m, 0)", np.where(d.m > 0, d.m, 0)),
        ("np.column_stack([a, b])", d[["a", "b"]]),
        ("np.round(a, decimals=1)", d.a.round(1)),
        ("t.fillna(2)", d.t.astype(float).fillna(2)),
        ("I((a + c.d).clip(1, None))", (d.a + d["c.d"]).clip(1)),
        ("I(~(a > 1))", d.a <= 1),
        ("I(x[:, 0]^2)", x[:, 0] ** 2),
        ("d.iloc[0:12, 1]", d.a),
        ("I(a - a.values[1])", d.a - d.a[1]),
        ("I(d[['a', 'b']])", d[["a", "b"]]),
        ("I([sqrt(v) + w for v, w in zip(a, `c.d`)])", np.sqrt(d.a) + d["c.d"]),
        ("o.map({'low': 1, 'mid': 2, 'high': 5})", np.take([1, 2, 5], d.o.cat.codes)),
        ("center(a)", d.a - d.a.mean()),
        ("I(a * 0x10 + 0b11 + 1_0)", 16 * d.a + 13),
        ("I(a * (None or 2))", 2 * d.a),
        ("{a if limit else b}", d.a),
        ("a.apply(log)", np.log(d.a)),
        ("I(x - x.mean(axis=0))", x - x.mean(axis=0)),
        ("mean(x, axis=1)", x.mean(axis=1)),
        ("round(a, decimals=1)", d.a.round(1)),
        ("sum([a, b])", d.a + d.b),
        ("factor(o, categories=['high', 'mid', 'low']).codes", 2 - d.o.cat.codes),
        ("ifelse(b > 0, factor(10 * k), 0)", np.where(d.b > 0, 10 * d.k, 0)),
        ("I(a ** powers[0])", d.a**2),
        ("I(a ** powers[-1])", d.a**5),
        ("I(a ** powers[0] + b * powers[1])", d.a**2 + 3 * d.b),
        ("I(a * np.sum(powers[1:3]) - u[-1])", 8 * d.a - u[-1]),
        ("a.clip(bounds[0], bounds[1])", d.a.clip(1, 2)),
        ("I(x[, 1] * powers[0])", 2 * x[:, 0]),
        ("I(a * [[1, 2], [3, 4]][1][0] + x[0, 1])", 3 * d.a + x[0, 1]),
    ],
)
def test_pythons_spellings_keep_their_meaning(term, expected):
    close(fit(f"y ~ {term}").x.T, np.asarray(expected, float).reshape(12, -1), 1e-12)


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ("a > 1 and not m > 0 or t == True", "a > 1 & !(m > 0) | t"),
        ("1 < k <= 3", "k > 1 & k <= 3"),
        ("k in [1, 2]", "k %in% 1:2"),
        ("k == [1, 2]", "k %in% 1:2"),
        ("k not in (1, 2)", "k > 2"),
        ("a > -inf and ceil(a) > 1  # a comment", "a > 1"),
        ("index < 6", "1:6"),
        ("bounds[0] < k <= powers[1]", "k %in% 2:3"),
        ("m.notna() & ~(b<-1)", "!is.na(m) & b >= -1"),
    ],
)
def test_a_condition_for_pandas_keeps_its_meaning(python, r):
    close(fit("y ~ a", python).y, fit("y ~ a", r).y, 0)


def test_lag_shifts_a_column():
    close(fit("y ~ lag(a, 2)").x[0], d.a[:-2], 0)


@pytest.mark.parametrize(
    ("term", "value"), [("powers[1]", 2), ("u[2]", u[1]), ("x[2, 1]", x[1, 0])]
)
def test_a_subscript_that_both_languages_read_is_rs_with_a_warning(term, value):
    with pytest.warns(FitWarning, match="counts from 1, as in R"):
        close(fit(f"y ~ I(a * {term})").x[0], value * d.a, 1e-14)


@pytest.mark.parametrize("term", ["powers[1L]", "powers[0]", "powers[3]", "a[1]", "sum(u[1:3])"])
def test_a_subscript_with_one_meaning_gets_no_warning(term):
    warnings.filterwarnings("error", ".*counts from 1")
    assert fit(f"y ~ I(a * {term})").n == 12


def test_rs_negative_subscript_still_drops_an_element_of_a_list():
    v = d.a.tolist()
    close(rcompat.ace("y[-1] ~ v[-12]", d).x[0], v[:-1], 0)


def test_index_warns_if_it_is_not_the_frames():
    with pytest.warns(FitWarning, match="not the frame's own index"):
        close(fit("y ~ a", "index < 6", d.set_axis(range(12, 0, -1))).y, d.y[:6], 0)


DAYS = 18262 + 30 * np.arange(12)  # from 2020-01-01
STAMPS = pd.Series(pd.to_datetime(DAYS, unit="D"))
day, stamp, week = STAMPS[3].date(), STAMPS[3], datetime.timedelta(7)


@pytest.mark.parametrize(
    "data",
    [
        d.assign(date=STAMPS.dt.date),
        d.assign(date=STAMPS.dt.date.astype("date32[pyarrow]")),
        pl.DataFrame({"y": d.y.tolist(), "date": STAMPS.dt.date.tolist()}),
        {"y": d.y.to_numpy(), "date": DAYS.astype("datetime64[D]")},
    ],
)
def test_dates_count_days(data):
    warnings.filterwarnings("error", ".*midnights")
    close(fit("y ~ as.numeric(date)", data=data).x[0], DAYS, 0)
    close(fit("y ~ I((date - day)/week)", data=data).x[0], (DAYS - DAYS[3]) / 7, 1e-12)
    for later in ("min(date) + 90", "day", "stamp", "date[4]", "stamp + week", "day + week"):
        close(fit("y ~ date", f"date > {later}", data).x[0], DAYS[4:], 0)


def test_time_stamps_count_seconds_with_a_warning_if_all_are_midnights():
    with pytest.warns(FitWarning, match="'at' holds time stamps"):
        close(fit("y ~ as.numeric(at)", data=d.assign(at=STAMPS)).x[0], 86400 * DAYS, 0)
    warnings.filterwarnings("error", ".*midnights")
    assert fit("y ~ a", "at > day", d.assign(at=STAMPS)).n == 8
    assert fit("y ~ log(at)", data=d.assign(at=STAMPS + pd.Timedelta("1h"))).n == 12


def test_the_callers_arrays_are_never_written_to():
    v, frame = u + 1, d.copy()
    for term in ("pmax(u, 0, v)", "np.add(u, 2, v)", "np.add(x[:, 0], 1, out=v)"):
        rcompat.ace(f"y ~ {term}", frame)
    with pytest.raises(ValueError, match="sqrt: too many"):
        rcompat.ace("y ~ sqrt(a, v)", frame)
    close(v, u + 1, 0)
    pd.testing.assert_frame_equal(frame, d)


def test_a_missing_condition_fails_if_asked_to():
    with pytest.raises(ValueError, match=r"subset.*missing in row 1"):
        fit("y ~ a", "m != 0", na_action="fail")


def test_a_warning_that_is_raised_stays_a_warning():
    warnings.simplefilter("error")
    with pytest.raises(FitWarning, match="interaction"):
        fit("y ~ a:b")


def test_large_formulas():
    assert fit("y ~ " + " + ".join(["a", "b"] * 1000)).names == ["a", "b", "y"]
    with pytest.raises(TooLargeError):
        fit("y ~ I(1:1e15)")
    with pytest.raises(ValueError, match="cannot be read"):
        fit("y ~ " + "(" * 2000 + "a" + ")" * 2000)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"()[],+-*^:!&<$.~=12afgmx'`", "log(", "%in%", "NA"]), max_size=8))
def test_any_text_gives_a_fit_or_a_clear_error(tokens):
    try:
        result = fit("y ~ " + " ".join(tokens))
    except ValueError:
        return
    assert np.isfinite(result.x).all()

"""Formulas and `subset`, against R's model.frame: reference_outputs/model_frames.R.

To check other cases that the script has made, name their file in MODEL_FRAMES.
"""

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
        ("lag(a)", "'lag'"),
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
        ("ifelse(t, f, 0)", "a factor"),
        ("I(g < 'v')", "ordered factors"),
        ("I(a == '2020-01-01')", "the text '2020-01-01'"),
        ("I(a * u[0])", "from 1 to 12"),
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
        ("m.notna() & ~(b<-1)", "!is.na(m) & b >= -1"),
    ],
)
def test_a_condition_for_pandas_keeps_its_meaning(python, r):
    close(fit("y ~ a", python).y, fit("y ~ a", r).y, 0)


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

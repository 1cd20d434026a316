"""The input layer that every method shares, seen through `ace`."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import additive_problem, close, quietly, same_fit

import acereg
from acereg import FitWarning, TooLargeError

X, Y = additive_problem()
DAYS = np.round(500 * (X[:, 0] + 1))
SIZES = np.array(["small", "medium", "large"])[np.digitize(X[:, 2], [-0.3, 0.3])]
DATES = pd.Timestamp("2020-01-01") + pd.to_timedelta(DAYS, "D")

NUMERIC_COLUMNS = {
    "nullable integers": pd.Series(DAYS, dtype="Int64"),
    "nullable floats": pd.Series(DAYS, dtype="Float32"),
    "decimals": [Decimal(int(day)) for day in DAYS],
    "dates": DATES,
    "dates with a zone": DATES.tz_localize("UTC").tz_convert("Asia/Tokyo"),
    "date objects": [stamp.date() for stamp in DATES],
    "periods": DATES.to_period("D"),
    "durations": pd.to_timedelta(DAYS, "h"),
    "times": [datetime.time(int(day) // 60, int(day) % 60) for day in DAYS],
    "polars integers": pl.Series(DAYS).cast(pl.UInt16),
    "polars dates": pl.Series(DATES.to_numpy()).cast(pl.Date),
    "polars decimals": pl.Series(DAYS).cast(pl.Decimal(8, 2)),
}
CATEGORICAL_COLUMNS = {
    "list": SIZES.tolist(),
    "bytes": SIZES.astype(bytes),
    "string": pd.Series(SIZES, dtype="string"),
    "category": pd.Categorical(SIZES, ["unused", "small", "medium", "large"]),
    "polars text": pl.Series(SIZES),
    "polars category": pl.Series(SIZES).cast(pl.Categorical),
    "polars enum": pl.Series(SIZES).cast(pl.Enum(["small", "medium", "large"])),
}


@pytest.mark.parametrize("name", NUMERIC_COLUMNS)
def test_columns_that_are_numbers(name):
    fit = acereg.ace(NUMERIC_COLUMNS[name], Y)
    same_fit(fit, acereg.ace(DAYS, Y), 1e-8)
    close(fit.transform(NUMERIC_COLUMNS[name]), fit.tx, 1e-12)


@pytest.mark.parametrize("name", CATEGORICAL_COLUMNS)
def test_columns_that_are_categories(name):
    fit = acereg.ace(CATEGORICAL_COLUMNS[name], Y, y_kind="linear")
    means = pd.Series((Y - Y.mean()) / Y.std()).groupby(SIZES).transform("mean")
    close(fit.tx[:, 0], means, 1e-12)
    close(fit.transform(SIZES), fit.tx, 1e-12)


def test_ordered_categories_can_be_monotone():
    ranked = pd.Categorical(SIZES, ["small", "medium", "large"], ordered=True)
    same_fit(
        acereg.ace(ranked, Y, kinds="monotone"), acereg.ace(ranked.codes, Y, kinds="monotone"), 0
    )
    with pytest.raises(ValueError, match="must hold numbers"):
        acereg.ace(SIZES, Y, kinds="monotone")


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, dict])
def test_names_carry_through(frame):
    columns = {"day": DAYS, "size": SIZES.tolist(), "large": X[:, 1] > 0}
    fit = acereg.ace(frame(columns), pd.Series(Y, name="price"))
    assert fit.names == ["day", "size", "large"]
    assert "'price'" in fit.summary()
    assert fit.summary().count("categorical") == 2
    reordered = frame({"extra": Y, **dict(reversed(columns.items()))})
    close(fit.transform(reordered), fit.tx, 1e-12)
    with pytest.raises(ValueError, match=r"lacks the fitted column\(s\) 'size'"):
        fit.predict(frame({"day": DAYS, "large": X[:, 1] > 0}))


def test_one_new_row_in_any_form():
    frame = pd.DataFrame({"day": DAYS, "size": SIZES})
    fit = acereg.ace(frame, Y)
    forms = [frame.iloc[3], frame.iloc[3].to_dict(), [frame.iloc[3].to_dict()], [DAYS[3], SIZES[3]]]
    for row in forms:
        close(fit.predict(row), fit.predict(frame)[3:4], 0)
    assert fit.predict(frame[:0]).shape == (0,)


def test_an_unused_column_is_never_read():
    frame = pd.DataFrame({"x": X[:, 0], "notes": [[None]] * Y.size})
    fit = acereg.ace(frame, Y, kinds={"notes": "unused"})
    close(fit.tx, np.c_[acereg.ace(X[:, 0], Y).tx, np.zeros(Y.size)], 0)
    close(fit.transform(frame[["x"]]), fit.tx, 1e-12)


def with_gaps():
    frame = pd.DataFrame({"x": X[:, 0], "size": SIZES})
    frame.loc[:29, "x"], frame.loc[20:39, "size"] = np.nan, None
    y = np.log(Y) + 3 * (np.arange(Y.size) < 30)
    y[-5:] = np.nan
    return frame, y


def test_missing_is_an_error_by_default():
    with pytest.raises(ValueError, match=r"'x' has a missing value.*row 0.*missing="):
        acereg.ace(*with_gaps())


@pytest.mark.parametrize("method", [acereg.ace, acereg.avas])
def test_dropping_incomplete_rows(method):
    frame, y = with_gaps()
    fit = method(frame, y, missing="drop")
    same_fit(fit, method(frame[40:-5], y[40:-5]), 0)
    assert fit.rows.tolist() == list(range(40, 195))
    assert "45 of 200 rows" in fit.summary()


def test_scoring_missing_values():
    frame, y = with_gaps()
    options = {"kinds": {"x": "linear"}, "y_kind": "linear", "tol": 1e-14, "max_iter": 200}
    fit = acereg.ace(frame, y, missing="score", **options)
    dummies = pd.get_dummies(frame["size"], dummy_na=True)
    design = np.c_[frame.x.fillna(0), frame.x.isna(), dummies].astype(float)[:-5]
    close(fit.tx.sum(axis=1), design @ np.linalg.lstsq(design, fit.ty, rcond=None)[0], 1e-6)
    close(fit.transform(frame[:-5]), fit.tx, 1e-12)


@pytest.mark.parametrize("kind", ["ordered", "monotone", acereg.Periodic(2)])
def test_a_missing_score_is_the_mean_partial_residual(kind):
    frame, y = with_gaps()
    fit = acereg.ace(frame.x, y, missing="score", kinds=kind, y_kind="linear")
    close(fit.transform([np.nan])[0, 0] - fit.ty[:30].mean(), 0, 0.05)


def test_masked_values_are_missing():
    masked = np.ma.masked_greater(X[:, 0], 0.9)
    assert acereg.ace(masked, Y, missing="drop").n == masked.count()


@quietly
def test_numbers_stored_as_text_are_noticed():
    text = [*map(str, DAYS[:-1] % 7), "n/a"]
    with pytest.warns(FitWarning, match="looks numeric except for 'n/a'"):
        acereg.ace(text, Y)


def test_indexes_in_different_orders_are_noticed():
    with pytest.warns(FitWarning, match="paired by position"):
        acereg.ace(pd.DataFrame(X), pd.Series(Y)[::-1])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "must be an array"),
        ("x", "must be an array"),
        (np.zeros((200, 2, 2)), "1 or 2 dimensions"),
        (np.zeros((200, 0)), "no columns"),
        ([[1, 2], [3]], "differ in length"),
        (X + 1j, "complex"),
        (pd.DataFrame(X, columns=["a", "b", "a"]), "more than one column named 'a'"),
        (pd.Series([[1]] * 200), "containers"),
        (pl.Series([[1]] * 200), "not numbers or labels"),
        (np.ones(200), "no predictor is left"),
    ],
)
def test_what_is_no_table(table, message):
    with pytest.raises(ValueError, match=message):
        acereg.ace(table, Y)


@pytest.mark.parametrize(
    "bad",
    [
        {"span": 1.5},
        {"span": "wide"},
        {"bass": 11},
        {"tol": -1},
        {"tol": np.nan},
        {"max_iter": 0},
        {"max_iter": 10**10},
        {"missing": "omit"},
        {"workers": 0},
        {"progress": "yes"},
    ],
)
def test_a_bad_option_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        acereg.ace(X, Y, **bad)


def test_too_many_columns():
    with pytest.raises(TooLargeError, match="limit is 10,000 columns"):
        acereg.ace(np.zeros((5, 10_001)), Y[:5])

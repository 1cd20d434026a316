"""`censored`, `counts`, `groups` and `time`, as every method that takes them reads them."""

import datetime
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acereg
from acereg._fits.options import read_option, write_option
from acereg._inputs.data import prepare
from acereg._inputs.row_arguments import plain_copy

X = np.array([3.0, 1, 4, 1.5, 5, 9])
Y = np.array([2.0, 7, 1, 8, 2.5, 8.5])
GOOD = {
    "censored": [0, 1, 0, -1, 0, 0],
    "counts": [1, 2, 3, 1, 1, 5],
    "groups": list("zzayya"),
    "time": [5, 5, 2, 7, 1, 0],
}


def test_each_is_read_and_follows_the_kept_rows():
    data = prepare(np.where(X == 4, np.nan, X), Y, missing="drop", **GOOD)
    assert data.censored.tolist() == [0, 1, -1, 0, 0]
    assert data.counts.tolist() == [1, 2, 1, 1, 5]
    assert data.groups.tolist() == [0, 0, 1, 1, 2]
    assert data.time.tolist() == [5, 5, 7, 1, 0]
    assert data.censored.dtype == data.groups.dtype == np.int64


def test_those_that_say_nothing_are_none():
    data = prepare(X, Y, censored=np.zeros(6, dtype=bool), counts=np.ones(6))
    assert data.censored is data.counts is data.weights is data.frequencies is None


def test_a_count_of_zero_is_a_weight_of_zero():
    data = prepare(X, Y, counts=[0, 2, 1, 1, 1, 3])
    assert data.counts.tolist() == [1, 2, 1, 1, 1, 3]
    assert data.weights.tolist() == [0, 1, 1, 1, 1, 1]
    assert data.effective_rows == data.counted_rows == 8


@given(st.lists(st.integers(1, 9), min_size=6, max_size=6), st.permutations(range(6)))
def test_counts_are_worth_the_repeated_rows(counts, weights):
    data = prepare(X, Y, counts=counts, weights=weights)
    repeated = prepare(X.repeat(counts), Y.repeat(counts), weights=np.repeat(weights, counts))
    assert data.effective_rows == pytest.approx(repeated.effective_rows)
    mean = np.average(repeated.y, weights=repeated.weights)
    assert np.average(data.y, weights=data.frequencies) == pytest.approx(mean)


def test_a_small_table_of_counts_is_neither_few_rows_nor_an_identifier():
    data = prepare(list("abcd"), [0, 1, 0, 1], counts=[5000] * 4)
    data.warn_of_few_rows(3)
    assert data.notices == []


@pytest.mark.parametrize(
    "labels",
    [
        [2**60 + 1, 2**60 + 1, 2**60, 7, 7, 2**60],
        pd.Categorical(list("bbacca"), categories=list("cxba")),
        pl.Series(list("qqrppr")),
        np.array([0.5, 0.5, -1, 3, 3, -1]),
        ["1", "1", 1, 2.5, 2.5, 1],
    ],
)
def test_labels_of_groups_do_not_matter(labels):
    assert prepare(X, Y, groups=labels).groups.tolist() == [0, 0, 1, 2, 2, 1]
    held = json.loads(json.dumps(write_option(plain_copy("groups", labels))))
    assert prepare(X, Y, groups=read_option(held)).groups.tolist() == [0, 0, 1, 2, 2, 1]


@pytest.mark.parametrize(
    "time",
    [
        pd.date_range("1970-01-01", periods=6),
        [f"1970-01-0{day}" for day in range(1, 7)],
        [datetime.timedelta(days) for days in range(6)],
        [str(86400 * days) for days in range(6)],
    ],
)
def test_dates_and_durations_are_seconds(time):
    assert prepare(X, Y, time=time).time.tolist() == [86400 * days for days in range(6)]


@pytest.mark.parametrize("name", GOOD)
def test_lengths_gaps_and_indexes(name):
    with pytest.raises(ValueError, match=f"{name} has 5 values for 6 rows"):
        prepare(X, Y, **{name: GOOD[name][1:]})
    gap = {name: [*GOOD[name][:4], None, GOOD[name][5]]}
    with pytest.raises(ValueError, match=rf"'{name}' has a missing value .* row 4 .*\"drop\""):
        prepare(X, Y, **gap)
    for missing in ("drop", "score"):
        assert prepare(X, Y, missing=missing, **gap).rows.tolist() == [0, 1, 2, 3, 5]
    with pytest.warns(acereg.FitWarning, match=f"y and {name} have the same index in different"):
        prepare(X, pd.Series(Y), **{name: pd.Series(GOOD[name])[::-1]})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"censored": [0, 0, 2, 0, 0, 0]}, r"censored must hold 1 or True .* row 2 .* has 2"),
        ({"censored": list("nynnnn")}, r"censored must hold .* has 'n'"),
        ({"censored": [1, -1] * 3}, "every row is marked by censored"),
        ({"censored": [0, 1, 1, 1, 1, 1], "counts": [0, 1, 1, 1, 1, 1]}, "every row is marked"),
        ({"counts": [1, 1, -1, 1, 1, 1]}, r"whole numbers, none negative, but row 2 .* has -1"),
        ({"counts": [1, 1.5, 1, 1, 1, 1]}, r"whole numbers.* has 1\.5"),
        ({"counts": pd.date_range("2024", periods=6)}, "counts must hold .* not dates"),
        ({"counts": [0] * 6}, "counts are all zero"),
        ({"counts": [1e15] * 6}, "counts add up to"),
        ({"time": ["2024-01-31"] * 5 + ["soon"]}, r"time must hold .* row 5 .* has 'soon'"),
        ({"time": [1, 2, 3, 4, 5, np.inf]}, "infinite"),
        ({"groups": np.ones((6, 2))}, "groups must be one column"),
    ],
)
def test_bad_values_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        prepare(X, Y, **arguments)


@pytest.mark.filterwarnings("ignore:groups has only")
def test_they_are_saved_only_with_the_rows(tmp_path):
    fit, path = acereg.penalized_splines(X, Y, **GOOD), tmp_path / "model.json"
    fit.save(path)
    loaded = acereg.load(path).data
    for name in GOOD:
        assert getattr(loaded, name).tolist() == getattr(fit.data, name).tolist()
    fit.save(path, data=False)
    model = json.loads(path.read_text())["model"]
    assert not GOOD.keys() & (model["data"] | model["options"]).keys()

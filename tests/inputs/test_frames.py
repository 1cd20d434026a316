"""Every library's frames, and the labels of their rows and columns."""

import datetime
import pickle
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import dask.dataframe as dd
import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import acereg
from acereg import FitWarning
from acereg._inputs.data import prepare

N = 120
rng = np.random.default_rng(0)
SIZES = ["small", "medium", "large"]
FRAME = pd.DataFrame(
    {
        "a": rng.uniform(0, 3, N),
        "b": rng.integers(0, 50, N),
        "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 300, N), "D"),
        "size": rng.choice(SIZES, N),
    }
)
Y = (FRAME.a**2 + FRAME.b / 10 + (FRAME["size"] == "large") + rng.normal(size=N) / 3).rename("z")
NUMERIC = FRAME[["a", "b"]]
REGRESSIONS = [
    acereg.ace,
    acereg.avas,
    acereg.rose,
    acereg.monotone_splines,
    acereg.projection_pursuit,
]


class OnlyArrow:
    """A frame of a library that we have never heard of."""

    def __init__(self, frame):
        self._table = pa.table(frame)

    def __arrow_c_stream__(self, requested_schema=None):
        return self._table.__arrow_c_stream__(requested_schema)


class OnlyColumns:
    def __init__(self, frame):
        self.columns, self._frame = list(frame), frame

    def __getitem__(self, name):
        return self._frame[name].to_numpy()


LIBRARIES = {
    "polars": pl.from_pandas,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.table,
    "arrow batch": pa.RecordBatch.from_pandas,
    "arrow in pandas": lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "dask": partial(dd.from_pandas, npartitions=3),
    "arrow protocol": OnlyArrow,
    "columns": OnlyColumns,
}
SERIES = {
    "polars": pl.from_pandas,
    "arrow": pa.array,
    "arrow chunks": lambda s: pa.chunked_array([pa.array(s[:50]), pa.array(s[50:])]),
    "arrow in pandas": lambda s: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(s))),
    "dask": partial(dd.from_pandas, npartitions=3),
    "pandas": pd.Series,
}


@pytest.mark.parametrize("library", LIBRARIES)
def test_any_frame_is_matched_by_name(library):
    make = LIBRARIES[library]
    expected = acereg.ace(FRAME, Y).predict(FRAME)
    fit = acereg.ace(make(FRAME), make(Y.to_frame()))
    assert [v.name for v in fit.data.variables] == [*FRAME, "z"]
    assert_array_equal(fit.predict(make(FRAME.iloc[:, ::-1].assign(other=1))), expected)
    with pytest.raises(ValueError, match=r"lacks the fitted column.*'b'"):
        fit.predict(make(FRAME.drop(columns="b")))


@pytest.mark.parametrize("library", LIBRARIES)
def test_several_responses_are_matched_by_name(library):
    both = pd.DataFrame({"z": Y, "b": FRAME.b})
    fit = acereg.ace(FRAME[["a", "size"]], both)
    assert_allclose(fit.transform_y(LIBRARIES[library](both[["b", "z"]])), fit.ty, atol=1e-12)


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("library", LIBRARIES)
def test_any_frame_is_resampled(library, wrapped):
    make, folds, w = LIBRARIES[library], np.arange(N) % 3, 1 + FRAME.a
    method = (lambda X, y, **options: acereg.ace(X, y, **options)) if wrapped else acereg.ace
    X, y, weights = make(FRAME), make(Y.to_frame()), make(w.to_frame())
    found = acereg.cross_validate(
        method, X, y, weights=weights, folds=make(pd.DataFrame({"f": folds}))
    )
    for fold in range(3):
        out = folds == fold
        expected = acereg.ace(FRAME[~out], Y[~out], weights=w[~out]).predict(FRAME[out])
        assert_allclose(found.predictions[out], expected)
    bands = acereg.bootstrap(method, X, y, samples=3, seed=0).band("a")
    assert_array_equal(bands, acereg.bootstrap(acereg.ace, FRAME, Y, samples=3, seed=0).band("a"))


@pytest.mark.parametrize("library", SERIES)
def test_any_series_is_smoothed(library):
    make = SERIES[library]
    assert_array_equal(acereg.supsmu(make(FRAME.a), make(Y)), acereg.supsmu(FRAME.a, Y))


@pytest.mark.parametrize("columns", [[1, 2], [1, 0], [2019, 0], ["1", "0"], [1.0, 7.0]])
def test_an_integer_is_a_label_and_failing_that_a_position(columns, tmp_path):
    X = NUMERIC.set_axis(columns, axis=1)
    for key in {0, 1, *(int(label) for label in columns if not isinstance(label, str))}:
        meant = columns.index(key) if key in columns else key
        fit = acereg.ace(X, Y, kinds={key: "linear"})
        assert [v.kind == "linear" for v in fit.data.predictors] == [meant == 0, meant == 1]
        fit.save(tmp_path / "model", data=False)
        for same in (fit, acereg.load(tmp_path / "model"), pickle.loads(pickle.dumps(fit))):
            assert same.data.position(key) == meant
        assert fit.splines()[key].t[-1] == pytest.approx(NUMERIC.iloc[:, meant].max())
    assert fit.formulas()[key].name == fit.names[meant]
    assert fit.data.position("y") == 2


def test_every_argument_and_band_takes_an_integer_label():
    X = NUMERIC.assign(c=FRAME.a[::-1].to_numpy())
    numbered = X.set_axis([1, 2, 3], axis=1)
    by_name = acereg.monotone_splines(X, Y, knots={"b": 1}, signs={"b": 1}, shared=[["a", "c"]])
    fit = acereg.monotone_splines(numbered, Y, knots={2: 1}, signs={2: 1}, shared=[[1, 3]])
    assert_array_equal(fit.band(2), by_name.band("b"))
    assert acereg.rose(numbered, Y, signs={2: -1}).coef[1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("method", [*REGRESSIONS, acereg.sir])
def test_a_multiindex_beside_a_plain_index(method):
    X = NUMERIC.set_axis(pd.MultiIndex.from_product([range(40), SIZES]))
    plain = str(method(NUMERIC, Y).summary())
    assert str(method(X, Y).summary()) == plain
    assert str(method(NUMERIC, Y.set_axis(X.index)).summary()) == plain


TURNED = (1 + FRAME.a)[::-1]
MISALIGNED = {
    "weights": lambda: acereg.ace(NUMERIC, Y, weights=TURNED),
    "weights beside y": lambda: acereg.sir(NUMERIC.to_numpy(), Y, weights=TURNED),
    "folds": lambda: acereg.cross_validate(acereg.ace, NUMERIC, Y, folds=TURNED > 2),
    "dict": lambda: acereg.ace({"b": FRAME.b, "a": TURNED}, Y.to_numpy()),
    "dict beside y": lambda: acereg.ace({"a": TURNED}, Y),
    "new dict": lambda: acereg.ace(NUMERIC, Y).predict({"b": FRAME.b, "a": TURNED}),
    "supsmu": lambda: acereg.supsmu(FRAME.b, TURNED),
    "supsmu's weights": lambda: acereg.supsmu(FRAME.b, Y, weights=TURNED),
    "correlation": lambda: acereg.maximal_correlation(FRAME.b, TURNED),
    "test": lambda: acereg.independence_test(FRAME.b, TURNED, permutations=3),
    "bootstrap": lambda: acereg.bootstrap(acereg.ace, NUMERIC, Y, weights=TURNED, samples=2),
    "multiindex": lambda: acereg.ace(
        FRAME.set_index(["size", "a"]).b, FRAME.set_index(["size", "a"]).day[::-1]
    ),
}


@pytest.mark.parametrize("case", MISALIGNED)
def test_an_index_in_another_order_is_noticed_once(case):
    with pytest.warns(FitWarning) as caught:
        MISALIGNED[case]()
    assert sum("paired by position" in str(warning.message) for warning in caught) == 1


GROUP = np.arange(N) % 8
LARGE = 2**53 + GROUP
LARGE_LABELS = {
    "array": LARGE,
    "unsigned": GROUP.astype(np.uint64) + np.uint64(2**63),
    "list": LARGE.tolist(),
    "beyond 64 bits": [10**30 + int(k) for k in GROUP],
    "objects": LARGE.astype(object),
    "category": pd.Categorical(LARGE),
    "beside floats": pd.DataFrame({"id": LARGE, "a": FRAME.a}),
    "rows with floats": [[int(k), a] for k, a in zip(LARGE, FRAME.a, strict=True)],
    "nullable": pd.Series([None, *LARGE[1:].tolist()], dtype="Int64"),
    "polars with a gap": pl.Series([None, *LARGE[1:].tolist()]),
    "arrow with a gap": pa.array([None, *LARGE[1:].tolist()]),
    "records with a gap": [{}, *({"id": int(k)} for k in LARGE[1:])],
}


@pytest.mark.parametrize("case", LARGE_LABELS)
def test_large_integer_labels_stay_apart(case, tmp_path):
    X, y = LARGE_LABELS[case], GROUP**2.0
    fit = acereg.ace(X, y, kinds={0: "categorical"}, y_kind="linear", missing="score")
    assert np.diff(np.array(fit.data.predictors[0].labels, dtype=object)).tolist() == [1] * 7
    fit.save(tmp_path / "model")
    assert_allclose(acereg.load(tmp_path / "model").predict(X), y, atol=0.5)


def test_large_integers_as_classes_and_folds():
    classes = 2**60 + (FRAME.a > 1.5).to_numpy()
    fit = acereg.projection_pursuit_classifier(NUMERIC, classes, terms=1)
    assert fit.classes.tolist() == [2**60, 2**60 + 1]
    assert_array_equal(acereg.cross_validate(acereg.ace, NUMERIC, Y, folds=LARGE).folds, GROUP)


def test_a_row_without_a_fold_is_counted_among_all_rows():
    y, folds = Y.mask(Y.index < 5), np.where(np.isin(np.arange(N), [2, 9]), np.nan, GROUP)
    with pytest.raises(ValueError, match=r"'folds'.* row 9 "):
        acereg.cross_validate(acereg.ace, NUMERIC, y, folds=folds, missing="drop")


def test_a_fit_that_rounded_its_labels_goes_on_rounding():
    ids = 2**60 + 4096 * GROUP + 1
    fit = acereg.ace(ids.astype(float), GROUP**2.0, kinds="categorical")
    with pytest.warns(FitWarning, match="unseen"):
        fit.predict(ids)
    del vars(fit.data.predictors[0])["rounds_labels"]  # as in an old pickle
    assert_array_equal(fit.predict(ids), fit.fitted)


@pytest.mark.parametrize("method", REGRESSIONS)
def test_dates_and_numbers_are_not_taken_for_each_other(method):
    X = FRAME[["a", "day"]]
    fit = method(X, Y)
    for name, wrong in [
        ("a", X.day),
        ("a", X.day - X.day[0]),
        ("day", X.a),
        ("day", X.day - X.day[0]),
    ]:
        with pytest.raises(ValueError, match=f"column '{name}' held"):
            fit.predict(X.assign(**{name: wrong}))
    with pytest.raises(ValueError, match="column 'day' held dates"):
        fit.predict(np.ones((2, 2)))
    day = X.day[0]
    for same in (day, day.date(), str(day.date()), day.to_datetime64()):
        assert_allclose(fit.predict({"a": X.a[0], "day": same}), fit.fitted[:1])


def test_dates_are_not_taken_for_numbered_categories():
    fit = acereg.ace(GROUP, Y, kinds="categorical")
    with pytest.raises(ValueError, match="column 'x' held numbers"):
        fit.predict(datetime.date(2024, 1, 1))


def test_a_dated_response_takes_back_its_own_predictions():
    fit = acereg.ace(FRAME.a, FRAME.day)
    assert_allclose(fit.transform_y(FRAME.day.astype("datetime64[s]").astype("int64")), fit.ty)


@pytest.mark.parametrize("library", SERIES)
@pytest.mark.parametrize("labels", [["10", "2", "30"], ["low", "mid", "high"]])
def test_an_ordered_category_gives_its_ranks(library, labels):
    ranks = np.arange(N) % 3
    ordered = pd.Series(pd.Categorical.from_codes(ranks, labels, ordered=True))
    x = (
        pl.Series(ordered.tolist(), dtype=pl.Enum(labels))
        if library == "polars"
        else SERIES[library](ordered)
    )
    y = ranks + np.sin(np.arange(N))
    fit = acereg.ace(x, y, kinds="linear", y_kind="linear")
    assert_allclose(fit.predict(labels), np.polyval(np.polyfit(ranks, y, 1), [0, 1, 2]), atol=0.05)
    assert_allclose(fit.tx, acereg.ace(ranks, y, kinds="linear", y_kind="linear").tx)
    assert_array_equal(acereg.supsmu(x, y), acereg.supsmu(ranks, y))


def test_a_fit_to_numbers_reads_an_ordered_category_by_its_labels():
    fit = acereg.ace(np.array([10, 2, 30])[GROUP % 3], Y, kinds="linear")
    ordered = pd.Categorical.from_codes(GROUP % 3, ["10", "2", "30"], ordered=True)
    assert_array_equal(fit.predict(ordered), fit.fitted)


@pytest.mark.parametrize(
    "make", [np.asarray, pd.DataFrame, lambda X: pd.DataFrame(X).astype({0: "f4"})]
)
@pytest.mark.parametrize("gaps", [False, True])
def test_a_large_table_is_copied_once(make, gaps):
    X = np.random.default_rng(0).normal(size=(30_000, 20))
    X[:9, 1] = np.nan if gaps else X[:9, 1]
    table = make(X)
    tracemalloc.start()
    data = prepare(table, X[:, 0], missing="drop")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * X.nbytes
    assert_array_equal(data.X, np.asarray(table)[9 * gaps :])


def test_a_plot_changes_nothing_of_matplotlibs(tmp_path, monkeypatch):
    fit, figures = acereg.ace(FRAME[["day", "size"]], Y), pyplot.get_fignums()
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    before, seen = dict(dict.items(matplotlib.rcParams)), []
    save = matplotlib.figure.Figure.savefig

    def spy(*arguments, **options):
        seen.append(dict(dict.items(matplotlib.rcParams)))
        save(*arguments, **options)

    monkeypatch.setattr(matplotlib.figure.Figure, "savefig", spy)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(fit.plot, [tmp_path / "a.png", tmp_path / "b.png", None]))
    assert [*seen, dict(dict.items(matplotlib.rcParams))] == [before] * 3
    assert pyplot.get_fignums() == figures
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()


def test_arrays_and_lists_need_no_other_library():
    script = """
import sys, numpy as np, acereg, acereg.legacy
x = np.random.default_rng(0).normal(size=(60, 2))
y = x.sum(axis=1)
acereg.legacy.parms.itape = 0
acereg.legacy.ace(x.T, y)
acereg.supsmu(x[:, 0].tolist(), y.tolist(), weights=range(60))
acereg.ace(x, y).predict([0, 1])
acereg.ace({"a": [None, *x[1:, 0]], "b": np.where(y > 0, "up", "down")}, y, missing="drop")
print(*{"pandas", "scipy", "narwhals"} & set(sys.modules))
import pandas as pd
frame = pd.DataFrame({"a": x[:, 0], "b": np.where(y > 0, "up", "down")})
acereg.cross_validate(acereg.ace, frame, pd.Series(y), folds=2)
print(*{"narwhals"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout.split(), done.returncode) == ([], 0), done.stderr

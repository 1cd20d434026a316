"""Inputs that break other implementations of ACE and the supersmoother."""

import numpy as np
import pandas as pd
import pytest
from support import additive_problem, close, correlation, quietly, same_fit

import acereg
from acereg import ConvergenceWarning, FitWarning, Periodic, TooLargeError, legacy, rcompat

X, Y = additive_problem()
RNG = np.random.default_rng(1)
GROUPS = RNG.choice(["north", "east", "south", "west"], Y.size)
SHIFTED_Y = np.log(Y) + (GROUPS == "east") - 2 * (GROUPS == "west")


def legacy_ace(X, y, weights=None):
    with legacy.parms.override(itape=0):
        return legacy.ace(np.transpose(X), y, weights)


EVERYDAY = {"ace": acereg.ace, "avas": acereg.avas}
COMPATIBLE = {
    "rcompat.ace": lambda X, y, weights=None: rcompat.ace(X, y, weights),
    "rcompat.avas": lambda X, y, weights=None: rcompat.avas(X, y, weights),
    "legacy.ace": legacy_ace,
}


def over(methods):
    return pytest.mark.parametrize("method", methods.values(), ids=methods)


everyday, compatible, every_door = over(EVERYDAY), over(COMPATIBLE), over(EVERYDAY | COMPATIBLE)


def is_finite(fit):
    return np.isfinite(fit.tx).all() and np.isfinite(fit.ty).all() and np.isfinite(fit.rsq)


@quietly
@every_door
def test_few_distinct_values(method):
    x = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2] * 5)
    fit = method(x, x**2 + np.sin(np.arange(45)))
    assert is_finite(fit)
    assert [np.ptp(fit.tx[x == value]) for value in range(3)] == [0, 0, 0]


@quietly
@every_door
def test_every_size_from_three_rows(method):
    for n in range(3, 100):
        assert is_finite(method(X[:n], Y[:n]))
    for n in range(3):
        with pytest.raises(ValueError, match="at least 3 rows"):
            method(X[:n], Y[:n])


def test_supsmu_on_few_rows_and_in_any_order():
    for n in range(3, 30):
        close(acereg.supsmu(X[:n, 0], 2 * X[:n, 0] + 1), 2 * X[:n, 0] + 1, 1e-9)
    with pytest.raises(ValueError, match="at least 3 rows"):
        acereg.supsmu([1, 2], [3, 4])


@everyday
@pytest.mark.parametrize("copies", [1, 5])  # large fits take another path
def test_shuffled_rows_with_ties(method, copies):
    data = pd.concat([acereg.datasets.boston()] * copies)
    y, order = data.pop("medv"), np.random.default_rng(0).permutation(len(data))
    options = {"kinds": {"chas": "categorical", "lstat": "monotone"}}
    weights = 1 + np.arange(len(data)) % 3
    fit = method(data, y, weights=weights, **options)
    shuffled = method(data.iloc[order], y.iloc[order], weights=weights[order], **options)
    close(shuffled.tx, fit.tx[order], 1e-9)
    close(shuffled.ty, fit.ty[order], 1e-9)
    close(shuffled.predict(data), fit.predict(data), 1e-7)


def test_supsmu_of_shuffled_rows_with_ties():
    x, order, w = X[:, 0].round(1), RNG.permutation(Y.size), 1 + X[:, 1] ** 2
    shuffled = acereg.supsmu(x[order], Y[order], weights=w[order])
    close(shuffled, acereg.supsmu(x, Y, weights=w)[order], 1e-9)


UNITS = {
    "timestamps": lambda v: 1.8e9 + 3 * v,
    "1e-12": lambda v: 1e-12 * v,
    "1e12": lambda v: 1e12 * v,
    "1e-200": lambda v: 1e-200 * v,
    "1e140": lambda v: 1e140 * v,
}


def standardised(values):
    centred = values - values[0]
    centred = centred / np.abs(centred).max(axis=0)
    return (centred - centred.mean(axis=0)) / centred.std(axis=0)


@over({name: (EVERYDAY | COMPATIBLE)[name] for name in ("ace", "rcompat.ace", "legacy.ace")})
@pytest.mark.parametrize("unit", UNITS)
def test_units(method, unit):
    x, y = UNITS[unit](X), UNITS[unit](Y)
    same_fit(method(x, y), method(standardised(x), standardised(y)), 1e-6)


@pytest.mark.parametrize("unit", UNITS)
def test_units_in_avas_and_supsmu(unit):
    gaps = []
    for seed in range(9):
        x, y = map(UNITS[unit], additive_problem(seed=seed))
        plain = acereg.avas(standardised(x), standardised(y))
        gaps.append(np.abs(acereg.avas(x, y).ty - plain.ty).max())
    assert np.median(gaps) < 1e-6
    close(acereg.supsmu(x[:, 0], Y), acereg.supsmu(standardised(x[:, 0]), Y), 1e-6)


def read_only(values):
    copy = values.copy()
    copy.flags.writeable = False
    return copy


@every_door
@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        lambda v: v.astype(np.int32),
        lambda v: v.astype(np.float32),
        lambda v: v.astype(">f8"),
        lambda v: v.astype(object),
        lambda v: np.repeat(v, 2, axis=0)[::2],
        np.asfortranarray,
        read_only,
    ],
)
def test_any_container(method, convert):
    whole = [np.round(1000 * values) for values in (X, Y, 2 + X[:, 0])]
    given = [convert(values) for values in whole]
    same_fit(method(*given[:2], weights=given[2]), method(*whole[:2], weights=whole[2]), 1e-12)
    assert all(np.array_equal(*pair) for pair in zip(given, whole, strict=True))


@everyday
def test_a_fit_keeps_its_own_copy(method):
    x, y = X.copy(order="F"), Y.copy()
    fit = method(x, y)
    x[:], y[:] = 0, 0
    close(fit.predict(X), method(X, Y).predict(X), 0)


@every_door
def test_a_flat_x_is_one_predictor(method):
    same_fit(method(X[:, 0], Y), method(X[:, :1], Y), 0)


@every_door
def test_swapped_axes(method):
    with pytest.raises(ValueError, match=r"\((3, 200|200, 3)\).*\(200,\).*swapped"):
        method(X.T, Y)


@every_door
def test_constant_response(method):
    with pytest.raises(acereg.FitError, match="constant") as caught:
        method(X, np.full(Y.size, 0.1))
    assert caught.value.ierr == 2


@every_door
def test_constant_and_duplicated_predictors(method):
    with pytest.warns(FitWarning, match=r"'x(3|\[3\]|\[, 4\])' is constant"):
        fit = method(np.c_[X, np.full(Y.size, 0.1)], Y)
    assert is_finite(fit)
    close(fit.tx[:, 3], np.zeros(Y.size), 1e-12)
    with pytest.warns(FitWarning, match=r"'x(3|\[3\]|\[, 4\])' duplicates 'x(0|\[0\]|\[, 1\])'"):
        assert is_finite(method(np.c_[X, X[:, 0]], Y))


@every_door
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
def test_a_value_that_is_not_finite(method, bad):
    x, y = X.copy(), Y.copy()
    x[[7, 9], 1] = y[[11, 12]] = bad
    with pytest.raises(ValueError, match=r"'x(1|\[1\]|\[, 2\])'.* row 7 "):
        method(x, Y)
    with pytest.raises(ValueError, match=r"'y'.* row 11 "):
        method(X, y)


ZERO_RUN = np.where(np.abs(X[:, 0]) < 0.6, 0, 1 + X[:, 1] ** 2)


@everyday
def test_a_long_run_of_zero_weights_is_left_out(method):
    kept = ZERO_RUN > 0
    fit, without = method(X, Y, weights=ZERO_RUN), method(X[kept], Y[kept], weights=ZERO_RUN[kept])
    close(fit.tx, without.transform(X), 1e-9)
    close(fit.ty, without.transform_y(Y), 1e-9)
    close(fit.predict(X), without.predict(X), 1e-9)


def test_supsmu_interpolates_over_zero_weights():
    kept, x = ZERO_RUN > 0, X[:, 0]
    without, order = acereg.supsmu(x[kept], Y[kept], weights=ZERO_RUN[kept]), np.argsort(x[kept])
    close(acereg.supsmu(x, Y, weights=ZERO_RUN), np.interp(x, x[kept][order], without[order]), 1e-9)


@quietly
@compatible
def test_a_long_run_of_zero_weights_stays_finite(method):
    assert is_finite(method(X, Y, weights=ZERO_RUN))


@over(
    EVERYDAY
    | COMPATIBLE
    | {"supsmu": lambda X, y, weights: acereg.supsmu(X[:, 0], y, weights=weights)}
)
@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.ones(199), "199"),
        (np.r_[1, -1, np.ones(198)], "negative"),
        (np.zeros(200), "all zero|positive"),
        (np.r_[np.nan, np.ones(199)], "row 0"),
    ],
)
def test_bad_weights(method, weights, message):
    with pytest.raises(ValueError, match=message):
        method(X, Y, weights=weights)


@everyday
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_scale_of_the_weights_does_not_matter(method, factor):
    w = 1 + X[:, 1] ** 2
    same_fit(method(X, Y, weights=factor * w), method(X, Y, weights=w), 1e-8)


@everyday
def test_hours_of_the_day(method):
    hours = np.arange(480) % 24
    y = np.cos(2 * np.pi * hours / 24) + 0.1 * np.random.default_rng(0).normal(size=480)
    fit = method(hours, y, kinds=Periodic(24))
    assert correlation(fit.tx[:, 0], np.cos(2 * np.pi * hours / 24)) > 0.99
    close(fit.transform(hours - 48), fit.tx, 1e-12)
    close(fit.transform([23.5])[0], fit.transform([23, 0]).mean(axis=0), 1e-12)
    with pytest.raises(ValueError, match=r"Periodic\(24\)"):
        method(hours, y, kinds="periodic")


@quietly
@pytest.mark.parametrize("method", [rcompat.ace, rcompat.avas])
def test_hours_marked_periodic_in_the_r_interface(method):
    hours = np.arange(200) % 24
    with pytest.warns(FitWarning, match="treated as not periodic"):
        same_fit(method(hours, Y, circ=1), method(hours, Y), 0)


@everyday
@pytest.mark.parametrize(
    ("kinds", "message"),
    [
        ({3: "linear"}, "no column 3.*'a', 'b', 'rooms'.*0 to 2"),
        ({-1: "linear"}, "no column -1"),
        ({"room": "linear"}, "did you mean 'rooms'"),
        ({"a": "linear", 0: "monotone"}, "two entries for column 'a'"),
        ({"a": "monotonic"}, "did you mean 'monotone'.*'categorical'"),
        (["linear"], "1 entries, but there are 3"),
    ],
)
def test_a_bad_column_or_kind(method, kinds, message):
    with pytest.raises(ValueError, match=message):
        method(pd.DataFrame(X, columns=["a", "b", "rooms"]), Y, kinds=kinds)


@everyday
def test_renaming_a_predictors_labels(method):
    renamed = pd.Series(GROUPS).map({"north": "a", "east": "z", "south": "b", "west": "c"})
    fits = [method({"x": X[:, 0], "side": side}, SHIFTED_Y.round(1)) for side in (GROUPS, renamed)]
    same_fit(*fits, 1e-8)


def test_renaming_the_responses_labels():
    table = {"x": SHIFTED_Y, "level": np.where(X[:, 0] > 0, "high", "low")}
    names = {"north": "a", "east": "z", "south": "b", "west": "c"}
    fit, renamed = acereg.ace(table, GROUPS), acereg.ace(table, pd.Series(GROUPS).map(names))
    sign = np.sign(fit.ty @ renamed.ty)
    close(sign * renamed.ty, fit.ty, 1e-9)
    close(sign * renamed.tx, fit.tx, 1e-9)
    assert [names[label] for label in fit.predict(table)] == renamed.predict(table).tolist()


@everyday
def test_an_identifier_column(method):
    with pytest.warns(FitWarning, match="'id' has 195 categories in 200 rows"):
        method({"x": X[:, 0], "id": [f"row {i % 195}" for i in range(200)]}, Y)


@everyday
def test_an_unseen_category(method):
    fit = method({"x": X[:, 0], "side": GROUPS}, SHIFTED_Y)
    with pytest.warns(FitWarning, match="'side' has categories unseen in fitting: 'up'"):
        assert fit.transform({"x": [0.5], "side": ["up"]})[0, 1] == 0


def test_prediction_with_a_response_that_is_not_monotone():
    y = X[:, 0] * X[:, 1]
    fit = acereg.ace(X[:, :2], y)
    smooth = acereg.supsmu(fit.tx.sum(axis=1), y, bass=5)
    close(fit.predict(X[:, :2]), smooth.clip(y.min(), y.max()), 1e-9)
    with pytest.raises(ValueError, match='y_kind="monotone"'):
        fit.inverse_y([0.0])


@everyday
def test_prediction_is_constant_beyond_the_data(method):
    fit = method(X, Y)
    close(fit.predict([[1e6] * 3, [-1e6] * 3]), fit.predict([X.max(axis=0), X.min(axis=0)]), 0)
    assert Y.min() - 1 < fit.predict([[-1e6] * 3])[0] < Y.max()


@quietly
@everyday
def test_noise_on_few_rows(method):
    with pytest.warns(FitWarning, match="R² means little.*cross_validate"):
        method(X[:29], Y[100:129])
    assert not any("means little" in notice for notice in method(X[:30], Y[:30]).notices)


def test_a_falling_relation():
    assert 0.99 < acereg.maximal_correlation(X[:, 0], -np.exp(X[:, 0])) <= 1


@everyday
def test_no_convergence(method):
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert method(X, Y, max_iter=2).converged is False
    assert method(X, Y).converged is True


def test_a_new_response_without_variance():
    with pytest.warns(FitWarning) as caught:
        fit = acereg.ace([1, 2, 3], [1, 0, 1])
    assert any("the old one was kept" in str(warning.message) for warning in caught)
    close(fit.ty, np.array([1, -2, 1]) / np.sqrt(2), 1e-12)


@every_door
def test_a_job_too_big_for_memory(method):
    rows = 900_000_000
    with pytest.raises(TooLargeError, match=r"need about [\d,.]+ GB"):
        method(np.broadcast_to(1.0, (rows, 1000)), np.broadcast_to(1.0, rows))


def test_interpolating_where_a_slope_would_overflow():
    x, y = np.array([0, 2e-283, 1e-283, 1]), np.array([1e150, 0, 0, 0])
    smoothed = acereg.supsmu(x, y, weights=[1, 1, 0, 1])
    close(smoothed[2] / 1e150, smoothed[:2].mean() / 1e150, 1e-12)
    close(acereg._fits.curves.Curve(x[:2], y[:2])(x[2:3]) / 1e150, [0.5], 1e-12)

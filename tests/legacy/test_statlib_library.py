"""Fixed-form programs written for StatLib's routines, linked to our libraries with no flags."""

from functools import cache

import fortran_programs
import numpy as np
import pytest
from fortran_programs import printed, run
from support import additive_problem, cases, close, correlation

from acereg.legacy import statlib

SETTINGS = [20, 3, 0, 0, 0.05, 0.2, 0.5, 1e-7, 1e-3]
BIG = 2e20
X, Y = additive_problem(60)


@pytest.fixture(scope="module", params=["single", "double"])
def precision(request):
    return request.param


@pytest.fixture(scope="module")
def tolerance(precision):
    return {"single": 5e-3, "double": 1e-6}[precision]


@pytest.fixture(scope="module")
def build(tmp_path_factory, precision):
    @cache
    def build(*names):
        sources = [f"statlib/{name}.f" for name in names]
        folder = tmp_path_factory.mktemp(names[0])
        return fortran_programs.build(folder, sources, statlib.library(precision), precision)

    return build


def mace(program, X, y, l, w=1, start=0, ns=1, new=(), delrsq=0.01, settings=SETTINGS):
    rows = np.c_[X, np.transpose(np.broadcast_arrays(y, w, start))].tolist()
    return run(program, [settings, [X.shape[1], len(X), ns, len(new)], [*l, delrsq], *rows, *new])


def avas(program, X, y, l, w=1, delrsq=0.01, settings=SETTINGS):
    rows = np.c_[X, np.transpose(np.broadcast_arrays(y, w))].tolist()
    return run(program, [settings, X.shape[::-1], [*l, delrsq, 0], *rows])


@cases("statlib")
def test_a_program_prints_what_it_does_with_acepack(build, tolerance, case):
    output = run(build(case.program, "setup"), case.input["cards"])
    for label, expected in case.output.items():
        close(printed(output, label), expected, tolerance)


def test_common_has_statlibs_defaults_before_any_call(build):
    output = mace(build("mace", "defaults"), X, Y, [1, 1, 1, 1], ns=2)
    expected = [6, 20, 3, 0, 0, 1e20, 0.05, 0.2, 0.5, 1e20, 1e-7, 1e-3]
    np.testing.assert_allclose(printed(output, "COMMON")[0], expected, rtol=1e-6)
    assert f" EIGENSOLUTION  2   R**2  =  1 - E**2  =  {printed(output, 'RSQ')[0, 1]:.4f}" in output


def test_a_programs_own_block_data_is_kept_and_completed(build, tolerance):
    program = build("mace", "defaults", "own_block_data")
    x = np.r_[X[:50, :1], np.full((10, 1), 999)]
    output = mace(program, x, Y, [1, 4])
    assert printed(output, "COMMON")[0, :6].tolist() == [9, 2, 3, 0, 0, 999]
    assert (program.parent / "fort.9").read_text().count("ITERATION") == 2
    close(printed(output, "ROW")[50:, 0].std(), 0, tolerance)


def test_mace_and_model_use_a_programs_own_supsmu(build, tolerance):
    output = mace(build("mace", "defaults", "own_supsmu"), X[:, 2:], Y, [1, 1], new=[[0.25]])
    assert printed(output, "COMMON")[0, 6:].tolist() == [0.125, 0.25, 0.75, 1024, 0.5, 0]
    close(printed(output, "RSQ").item(), correlation(X[:, 2], Y) ** 2, tolerance)
    close(printed(output, "YHAT").item(), np.polyval(np.polyfit(X[:, 2], Y, 1), 0.25), tolerance)
    assert set(printed(output, "BASS").flat) == {0}


def test_avas_uses_a_programs_own_supsmu_at_bass_5(build, tolerance):
    output = avas(build("avas", "defaults", "own_supsmu"), X[:, 2:], Y, [1, 4])
    close(printed(output, "RSQ").item(), correlation(X[:, 2], Y) ** 2, tolerance)
    assert set(printed(output, "BASS").flat) == {5}


def test_a_programs_own_smothr_is_used_and_agrees_with_the_plans(build, tolerance):
    w, settings = np.linspace(0.5, 2, 60), [20, 3, 0, 3, 0.1, 0.3, 0.6, 1e-3, 1e-2]
    own = mace(build("mace", "setup", "own_smothr"), X, Y, [5, 4, 3, 1], w, settings=settings)
    planned = mace(build("mace", "setup"), X, Y, [1, 1, 1, 1], w, settings=settings)
    assert set(printed(own, "FLAG").flat) == {1, 3, 4, 5}
    close(printed(own, "ROW"), printed(planned, "ROW"), tolerance)


def test_the_smoothers_leave_a_programs_own_parms_alone(build, tolerance):
    output = run(build("own_parms"))
    assert printed(output, "PARMS").tolist() == [[0] * 12, [0, 13] + [0] * 10]
    close(printed(output, "SMO")[0], [3, 5, 7, 9, 11], tolerance)


def test_a_programs_own_driver_finds_the_defaults_in_parms(build):
    output = run(build("own_driver"))
    np.testing.assert_allclose(printed(output, "PARMS")[0], [6, 20, 3, 0, 0, 1e20], rtol=1e-6)


def test_a_programs_own_supsmu_finds_the_defaults_in_its_blocks(build):
    for output in (
        mace(build("mace", "defaults", "reads_spans"), X, Y, [1, 1, 1, 1]),
        avas(build("avas", "defaults", "reads_spans"), X, Y, [1, 1, 1, 1]),
        run(build("own_parms", "reads_spans")),  # of our routines it calls SMOOTH, but no driver
    ):
        expected = [0.05, 0.2, 0.5, 1e20, 1e-7, 1e-3]
        np.testing.assert_allclose(printed(output, "BLOCKS")[0], expected, rtol=1e-6)


def test_both_copies_of_the_smoothers_give_the_same_bits(build, monkeypatch):
    fastest = mace(build("mace", "setup"), X, Y, [1, 3, 4, 1])
    monkeypatch.setenv("ACEREG_KERNELS", "portable")
    assert mace(build("mace", "setup"), X, Y, [1, 3, 4, 1]) == fastest


@pytest.mark.parametrize("marker", [BIG, np.nan])
def test_a_linear_fit_with_missing_values_is_least_squares(build, tolerance, marker):
    """Missing rows share one score, so they are the column of an indicator."""
    gone, w = Y > 2, np.linspace(0.5, 2, 60)
    x = np.c_[np.where(gone, marker, X[:, 0]), X[:, 2]]
    design = np.c_[np.ones(60), np.where(gone, 0, X[:, 0]), gone, X[:, 2]]
    fitted = design @ np.linalg.lstsq(design * w[:, None] ** 0.5, Y * w**0.5, rcond=None)[0]
    output = mace(build("mace", "setup"), x, Y, [4, 4, 4], w, delrsq=0)
    level = np.average(Y, weights=w)
    scale = np.average((Y - level) ** 2, weights=w) ** 0.5
    close(printed(output, "ROW")[:, :2].sum(axis=1), (fitted - level) / scale, tolerance)


@pytest.mark.parametrize(
    ("ierr", "y", "w", "l"),
    [
        (6, [5, 5, 5], 0, [-6, 0]),
        (6, [5, 5, 5], 0, [0, 6]),
        (4, [5, 5, 5], 0, [0, 0]),
        (5, [5, 5, 5], 0, [0, -1]),
        (1, [5, 5, 5], 0, [1, 1]),
        (1, [5, BIG, BIG], [0, 1, 1], [1, 1]),
        (7, [5, 6, -np.inf], 1, [1, 1]),
        (2, [0.1, 0.1, BIG], [1, 2, 3], [1, 1]),
        (3, [1, 0, 1], 1, [4, 4]),
        (3, [1, 2, 3], 1, [1, -1]),
    ],
)
def test_each_ierr_of_mace_in_its_order(build, ierr, y, w, l):
    output = mace(build("mace", "setup"), np.c_[[1, 2, 3]], y, l, w)
    assert printed(output, "IERR").item() == ierr
    assert f"IERR={ierr}:" in output


@pytest.mark.parametrize(
    ("ierr", "y", "w", "l"),
    [
        (6, [1, 2, 4], 1, [6, 1]),
        (5, [1, 2, 4], 1, [-1, 1]),
        (7, [1, 2, BIG], 1, [1, 1]),
        (1, [1, 2, 4], 0, [1, 1]),
        (2, [5, 5, 5], 1, [1, 1]),
    ],
)
def test_each_ierr_of_avas(build, ierr, y, w, l):
    assert printed(avas(build("avas", "setup"), np.c_[[1, 2, 3]], y, l, w), "IERR").item() == ierr


def test_avas_records_no_more_iterations_than_iters_holds(build):
    output = avas(build("avas", "setup"), X, Y, [1] * 4, delrsq=-1, settings=[105, *SETTINGS[1:]])
    assert printed(output, "ITER").item() == 105
    assert printed(output, "STEP")[:, 0].tolist() == list(range(1, 101))


@pytest.mark.parametrize("n", range(1, 6))
def test_every_small_size_gives_finite_numbers(build, n):
    x, y = X[:n] % 1, Y[:n] % 1
    outputs = [
        run(build("smooth", "setup"), [SETTINGS, [n], [0, 0, 0.5, 0], *np.c_[x[:, 0], y, y]])
    ]
    for flag in (2, 3, 5):
        outputs += [mace(build("mace", "setup"), x, y, [flag, 1, 4, flag], new=[[0.5, BIG, 0]])]
        outputs += [avas(build("avas", "setup"), x, y, [flag, 1, 4, 1])]
    assert [printed(output, "IERR").item() for output in outputs[1:]] == [2 if n == 1 else 0] * 6
    assert not any(word in "".join(outputs) for word in ("NaN", "Inf"))


def test_sort_moves_default_reals_as_well_as_integers(build):
    moved = printed(run(build("payload")), "SORT").reshape(2, 6)
    assert moved.tolist() == [[9, 0, 1, 2, 3, -1], [0.5, 0, -2.5, 3.25, 1.5, 7]]

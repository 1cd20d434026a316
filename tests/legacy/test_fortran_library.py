"""Real fixed-form programs, linked against the static library with no flags."""

import fortran_programs
import numpy as np
import pytest
from fortran_programs import printed, run
from support import additive_problem, cases, close, correlation

from acereg import legacy

SINGLE = 2e-4  # the programs hold their data, and each smooth, in default REAL


def build(folder, *names):
    return fortran_programs.build(folder, names, legacy.library())


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build(tmp_path_factory.mktemp("fit"), "fit.f")


def fit(program, X, y, w=None, l=None, year=1982, maxit=20, itape=6):
    n, p = X.shape
    lines = [[p, n, year, maxit, itape], [1] * (p + 1) if l is None else l]
    lines += np.c_[X, y, np.ones(n) if w is None else w].tolist()
    return run(program, lines)


def check_case(output, case):
    residuals = case.ty - case.tx.sum(axis=1)
    close(printed(output, "ROW"), np.c_[case.tx, case.ty, residuals], SINGLE)
    close(printed(output, "RSQ").item(), case.rsq, SINGLE)


@cases("ace_1982_reconstructed")
def test_ace_at_its_defaults(program, case):
    output = fit(program, case.X, case.y, case.w, case.l)
    close(printed(output, "PARMS")[0], [6, 20, 3, 0.1, 0.25, 1], 1e-7)
    check_case(output, case)
    for number, rsq in enumerate(case.history, start=1):
        assert f" ITERATION {number:2}   R**2  =  1 - E**2  =  {rsq:.4f}\n" in output


@cases(
    "ace_1982", lambda case: case.name in ("five_two_iterations", "five_unused", "mixed_weighted")
)
def test_the_program_can_change_common(program, case):
    output = fit(program, case.X, case.y, case.w, case.l, year=1984, maxit=case.maxit, itape=0)
    check_case(output, case)
    assert "ITERATION" not in output


def test_itape_may_be_any_unit(program):
    assert "ITERATION" not in fit(program, *additive_problem(), itape=9)
    assert "ITERATION  1" in (program.parent / "fort.9").read_text()


def test_a_programs_own_supsmu_is_used(tmp_path):
    X, y = additive_problem()
    output = fit(build(tmp_path, "fit.f", "own_supsmu.f"), X[:, 2:], y)
    close(printed(output, "RSQ").item(), correlation(X[:, 2], y) ** 2, SINGLE)
    close(printed(output, "ROW")[:, 1], (y - y.mean()) / y.std(), SINGLE)


def test_a_programs_own_smothr_is_used_and_agrees_with_the_plans(program, tmp_path):
    X, y = additive_problem()
    own = fit(build(tmp_path, "fit.f", "own_smothr.f"), X, y, l=[5, 4, 3, 1])
    close(printed(own, "ROW"), printed(fit(program, X, y), "ROW"), SINGLE)


def test_supsmu_leaves_a_programs_own_parms_alone(tmp_path):
    output = run(build(tmp_path, "own_parms.f"))
    assert printed(output, "PARMS").tolist() == [[0] * 7 + [9]]
    close(printed(output, "SMO")[0], [3, 5, 7, 9, 11], SINGLE)


def test_a_programs_own_driver_finds_the_defaults_in_parms(tmp_path):
    output = run(build(tmp_path, "own_driver.f"))
    close(printed(output, "PARMS")[0], [6, 20, 3, 0.1, 0.25, 1], 1e-7)


def test_a_programs_own_supsmu_finds_the_defaults_in_smparm(tmp_path):
    output = run(build(tmp_path, "calls_smothr.f", "reads_smparm.f"))
    assert printed(output, "SMPARM").tolist() == [[0, 0, 1982]]


def test_a_programs_own_block_data_is_kept(tmp_path):
    output = fit(build(tmp_path, "fit.f", "own_block_data.f"), *additive_problem())
    assert printed(output, "PARMS").tolist() == [[0, 7, 2, 0, 0.5, 2]]
    assert printed(output, "IERR").item() == 0


def test_acemod_inverts_a_linear_response(program):
    X, y = additive_problem()
    slope, intercept = np.polyfit(X[:, 2], y, 1)
    output = fit(program, X[:, 2:], y, l=[4, 4])
    close(printed(output, "ACEMOD")[0], [0, intercept + slope * X[0, 2]], SINGLE)


def test_acemod_refuses_a_response_that_need_not_be_monotone(program):
    output = fit(program, *additive_problem())
    assert printed(output, "ACEMOD")[0, 0] == 1
    assert "IERR=1: L( 4) MUST EQUAL 3 OR 4" in output


@pytest.mark.parametrize(
    ("ierr", "y", "w", "l"),
    [
        (4, [5, 5, 5], [0, 0, 0], [0, 0]),
        (5, [5, 5, 5], [0, 0, 0], [0, 1]),
        (1, [5, 5, 5], [0, 0, 0], [1, 1]),
        (2, [5, 5, 5], [1, 1, 1], [1, 1]),
        (3, [1, 0, 1], [1, 1, 1], [4, 4]),
    ],
)
def test_each_ierr_in_its_order(program, ierr, y, w, l):
    output = fit(program, np.array([[1], [2], [3]]), y, w, l)
    assert printed(output, "IERR").item() == ierr
    assert f"IERR={ierr}:" in output


@pytest.mark.parametrize("year", [1982, 1984])
def test_every_small_size(program, year):
    X, y = additive_problem(12)
    for n in range(13):
        for flag in range(1, 6):
            output = fit(program, X[:n] % 1, y[:n] % 1, l=[flag, 1, 3, flag], year=year)
            assert printed(output, "IERR").item() == {0: 1, 1: 2}.get(n, 0)
            assert np.isfinite(printed(output, "ROW")).all()


def test_the_utilities_without_common(tmp_path):
    output = run(build(tmp_path, "utilities.f"))
    assert printed(output, "SORT")[0].tolist() == [9, 0, 1, 2, 3, -1, 1, 5, 3, 4, 2, 6]
    close(printed(output, "MONTNE")[0], [14 / 6] * 6, 1e-6)
    close(printed(output, "SMOTHR")[0], [1, 1.2, 1.6, 1.8, 2.6, 3], 1e-6)

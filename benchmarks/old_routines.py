"""ACE of 1982, and StatLib's MACE and AVAS, beside acepack: from Python and from Fortran.

Each time is taken in a new process, since one that has freed large arrays gets memory sooner.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from acereg import legacy
from acereg.legacy import statlib
from benchmarks.harness import SAMPLE_SECONDS, SAMPLES, Table, duration, r_seconds, ratio, seconds
from benchmarks.problems import five_predictors

SIZES = {
    "ACE": [1000, 10_000, 100_000],
    "MACE": [1000, 10_000, 100_000],
    "AVAS": [1000, 10_000],  # acepack's takes quadratic time
}
# As in acepack, MACE smooths at bass 5.
CALLS = {
    "ACE": "call ace(p, n, x, y, w, l, 0.01, tx, ty, rsq, ierr, m, z)",
    "MACE": "fifth = 5; call mace(p, n, x, y, w, l, 0.01, 1, tx, ty, rsq, ierr, m, z)",
    "AVAS": "call avas(p, n, by_row, y, w, l, 0.01, tx, ty, rsq, ierr, m, z, yspan, iter, iters)",
}
FIT = """
subroutine fit(p, n, x, by_row, y, w, l, tx, ty, ierr, m, z)
  integer :: p, l(*), m(*)
  real :: x(*), by_row(*), y(*), w(*), tx(*), ty(*), z(*), iters(100, 2)
  common /parms/ itape, maxit, nterm, fourth, fifth, sixth
  itape = 0
  yspan = 0
  {call}
end subroutine fit
"""


def run() -> Iterator[Table]:
    rows = []
    for routine, sizes in SIZES.items():
        for n in sizes:
            X, y = five_predictors(n)
            call = "avas(X, y)" if routine == "AVAS" else "ace(X, y)"
            theirs = r_seconds(call, {"X": X, "y": y}, ["acepack"])[0]
            ours = [from_python(routine, n), from_fortran(routine, n, "single")]
            ours.append([] if routine == "ACE" else from_fortran(routine, n, "double"))
            cells = [
                f"{ratio(theirs / times[1])} ({ratio(theirs / times[0])})" if times else ""
                for times in ours
            ]
            rows.append([routine, n, duration(theirs), *cells])
    title = "The old routines: how much faster than acepack, and in brackets at their first call"
    header = ["Routine", "Rows", "acepack", "From Python", "From Fortran, single", "Double"]
    yield Table(title, header, rows)


def from_python(routine: str, n: int) -> list[float]:
    """The seconds of the first call, and of the best sample."""
    command = [sys.executable, "-m", __name__, routine, str(n)]
    return [float(word) for word in subprocess.check_output(command, text=True).split()]


def from_fortran(routine: str, n: int, precision: str) -> list[float]:
    """The same, for a program that is linked to the static library."""
    library = legacy.library() if routine == "ACE" else statlib.library(precision)
    flags = ["-fdefault-real-8"] if precision == "double" else []
    with tempfile.TemporaryDirectory() as folder:
        np.column_stack(five_predictors(n)).tofile(Path(folder, "problem.bin"))
        Path(folder, "fit.f90").write_text(FIT.format(call=CALLS[routine]))
        sources = [Path(__file__).with_suffix(".f90"), "fit.f90"]
        subprocess.run(["gfortran", "-w", *flags, *sources, library], cwd=folder, check=True)
        cards = f"{n} {SAMPLES} {SAMPLE_SECONDS}\n"
        printed = subprocess.check_output(["./a.out"], input=cards, cwd=folder, text=True)
    return [float(word) for word in printed.split()]


def time_in_this_process(routine: str, n: int) -> None:
    X, y = five_predictors(n)
    legacy.parms.itape = statlib.parms.itape = 0
    statlib.parms.alpha = 5
    job = {
        "ACE": partial(legacy.ace, X.T, y),
        "MACE": partial(statlib.mace, X.T, y),
        "AVAS": partial(statlib.avas, X, y),
    }[routine]
    started = time.perf_counter()
    job()
    print(time.perf_counter() - started, seconds(job))


if __name__ == "__main__":
    time_in_this_process(sys.argv[1], int(sys.argv[2]))

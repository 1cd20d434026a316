"""Under `ulimit -v`, a job that does not fit raises, and the process goes on."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs RLIMIT_AS")

PROLOGUE = """
import resource, warnings, numpy as np, psutil, acereg
from acereg import legacy
from acereg._base import limits
from acereg.legacy import statlib

def leave(room):
    in_use = psutil.Process().memory_info().vms
    resource.setrlimit(resource.RLIMIT_AS, (in_use + room, resource.RLIM_INFINITY))
"""
SWEEP = """
warnings.simplefilter("ignore")
legacy.parms.itape = statlib.parms.itape = 0
legacy.parms.maxit = statlib.parms.maxit = 1
x = np.random.default_rng(0).uniform(size=(2, 100_000))
y, ordered = x.sum(axis=0), np.sort(x[0])
def job(n=None):
    x_, y_, ordered_ = x[:, :n], y[:n], ordered[:n]
    return {call}
job(500)  # for its imports
in_fortran = 0
for room in range(2**20, 2**27, 2**19):
    leave(room)
    try:
        result = job()
        break
    except MemoryError as error:
        in_fortran += "in the Fortran" in str(error)
leave(2**32)
print(in_fortran > 0, np.array_equal(result, job()))
"""


def output_of(program):
    done = subprocess.run(
        [sys.executable, "-c", PROLOGUE + program], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize(
    "call",
    [
        "statlib.mace(x_, y_, ns=2).ty",
        "statlib.avas(x_.T, y_).ty",
        "legacy.ace(x_, y_).ty",
        "legacy.smothr(3, ordered_, y_)",
    ],
)
def test_a_failed_allocation_raises_and_spoils_no_later_fit(call):
    assert output_of(SWEEP.format(call=call)) == "True True"


def test_the_guard_counts_what_is_in_use():
    program = "held = np.empty(10**8); leave(3 * 10**8); print(round(limits.memory_limit() / 1e8))"
    assert output_of(program) == "3"


@pytest.mark.parametrize("name", ["_portable", "_legacy", "_statlib"])
def test_no_array_is_allocated_by_the_run_time_library(name):
    """It would stop the process, out of the reach of out_of_memory.c."""
    compiled = Path(import_module(f"acereg._core.{name}").__file__).read_bytes()
    for intrinsic in (b"pack", b"spread", b"reshape", b"cshift", b"eoshift", b"unpack"):
        assert b"_gfortran_" + intrinsic not in compiled

"""The peak memory of a whole process that makes the data and fits it. Linux only."""

import subprocess
import sys

from benchmarks.harness import Table, duration, r_seconds, ratio
from benchmarks.problems import five_predictors

_FIT = """
import pathlib, time, acereg
from benchmarks.problems import five_predictors
X, y = five_predictors({n}, {p})
started = time.perf_counter()
acereg.{method}(X, y)
taken = time.perf_counter() - started
print(taken, pathlib.Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
"""
_R_PEAK = (
    'as.numeric(gsub("[^0-9]", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))'
)
JOBS = [
    ("ace", 100_000, 5, True),
    ("ace", 20_000, 200, True),
    ("ace", 1_000_000, 5, True),
    ("ace", 10_000_000, 5, False),
    ("avas", 1_000_000, 5, False),
]


def run() -> list[Table]:
    rows = []
    for method, n, p, in_r in JOBS:
        code = _FIT.format(method=method, n=n, p=p)
        taken, kilobytes = map(float, subprocess.check_output([sys.executable, "-c", code]).split())
        row = [f"`{method}`", n, p, duration(taken), f"{kilobytes * 1.024e-3:,.0f} MB", "", ""]
        if in_r:
            data = dict(zip("Xy", five_predictors(n, p), strict=True))
            theirs = r_seconds(f"{method}(X, y)", data, ["acepack"], _R_PEAK)[1]
            row[-2:] = f"{theirs * 1.024e-3:,.0f} MB", ratio(kilobytes / theirs)
        rows.append(row)
    header = ["Job", "Rows", "Columns", "First call", "acereg's peak", "R's peak", "Ours over R's"]
    return [Table("Peak memory", header, rows)]

"""Run the benchmarks named on the command line, or all, and print their tables."""

import os
import sys
from importlib import import_module

NAMES = [
    "ace",
    "old_routines",
    "jobs",
    "peers",
    "memory",
    "threads",
    "rose",
    "monotone_splines",
    "sir",
    "pursuit",
    "penalized_splines",
    "penalized_speed",
    "dependent_rows",
    "interactions",
    "real_data",
    "survey",
    "equations",
    "outcomes",
    "answers",
    "bands",
    "reading",
]

# Every ratio is for one thread. This must be set before NumPy or R starts.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

if unknown := set(sys.argv[1:]) - {*NAMES, "quick"}:
    sys.exit(f"there is no benchmark {unknown.pop()!r}; the choices are {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    for table in import_module(f"benchmarks.{name}").run():
        print(table, flush=True)

"""Run as Python starts under Wine 8, to step around faults that are not acereg's."""

import _winapi
import functools
import os
import sys
import time

if sys.version_info >= (3, 12):
    # shutil and platform do without these, and Wine would abort in them.
    del _winapi.CopyFile2
    sys.modules["_wmi"] = None
    # With its default kernels, NumPy 2.5.5 crashes on Zen 5 in a product of two 24 × 506 matrices.
    os.environ.setdefault("OPENBLAS_CORETYPE", "Sandybridge")
if sys.version_info < (3, 13):
    # On Windows this clock moves in ticks. Dask waits to read one value five times.
    time.time = functools.partial(lambda now: round(now(), 3), time.time)

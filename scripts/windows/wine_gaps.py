"""Run as Python starts under Wine 8, to step around what Wine lacks. None of it concerns acereg."""

import _winapi
import functools
import sys
import time

if sys.version_info >= (3, 12):
    # shutil and platform do without these, and Wine would abort in them.
    del _winapi.CopyFile2
    sys.modules["_wmi"] = None
if sys.version_info < (3, 13):
    # On Windows this clock moves in ticks. Dask waits to read one value five times.
    time.time = functools.partial(lambda now: round(now(), 3), time.time)

"""The sizes past which a job is refused before it starts. docs/limits.md states them."""

import sys
from contextlib import suppress
from pathlib import Path

from acereg._base.errors import TooLargeError

LEAST_ROWS = 3
MOST_ROWS = 1_000_000_000  # row numbers, padded for periodic windows, must fit in 32 bits
MOST_COUNTED_ROWS = 1e15  # the sum of `counts`, which a float must hold exactly
MOST_SHEET_ROWS = 2**20  # Excel's own limit
MOST_COLUMNS = 10_000
MOST_CATEGORIES = 1_000_000
LARGEST_MAGNITUDE = 1e150  # its square must be finite
LEAST_WEIGHT_SHARE = 1e-30  # of the largest weight; a smaller one counts as 0

_ALWAYS_AVAILABLE = 2**27
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_size(rows: int, columns: int, cell_bytes: float, row_bytes: float = 0) -> None:
    """Refuse a table that is too large, given what a method needs for each cell and each row."""
    if columns > MOST_COLUMNS:
        raise TooLargeError(
            f"the data have {columns:,} columns and {rows:,} rows; "
            f"the limit is {MOST_COLUMNS:,} columns. Are the axes swapped?"
        )
    check_memory(rows * (columns * cell_bytes + row_bytes), f"{rows:,} rows by {columns:,} columns")
    if rows > MOST_ROWS:
        raise TooLargeError(f"the data have {rows:,} rows; the limit is {MOST_ROWS:,}")


def check_memory(needed: float, job: str) -> None:
    """Refuse a job that needs more bytes than this process can have."""
    if needed > _ALWAYS_AVAILABLE and needed > (limit := memory_limit()):
        raise TooLargeError(
            f"{job} would need about {needed / 1e9:,.1f} GB of memory, and "
            f"{limit / 1e9:,.1f} GB is available; fit a sample of the rows, or fewer columns"
        )


def memory_limit() -> float:
    """The bytes still to be had: within the machine, its container and the process's own limit."""
    import psutil  # here, since small jobs never ask

    in_use = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - in_use.rss)
    if sys.platform != "win32":
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            limits.append(address_space - in_use.vms)
    return max(0, min(limits))

"""`read_table` beside `pandas.read_csv`: time and peak memory, at n and at 10 n rows."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import acereg
from benchmarks.harness import Table, duration, ratio, seconds

SIZES = (100_000, 1_000_000)
#: What pandas must be told of each form; `read_table` is told nothing.
FORMS: dict[str, dict[str, Any]] = {
    "six numbers, in full": {},
    "ten mixed columns": {},
    "the same, with semicolons and decimal commas": {"sep": ";", "decimal": ","},
    "the same, with an identifier for each row": {},
}

# The high-water mark of a new process, since a child inherits that of `getrusage`.
_PEAK_SCRIPT = """
import re, sys, pandas
from acereg import read_table
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
path, before = sys.argv[1], peak()
{call}
print(peak() - before)
"""


def run() -> list[Table]:
    rows, growth = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for form, options in FORMS.items():
            measured = []
            for n in SIZES:
                _table(form, n).to_csv(path, index=False, **options)
                ours = seconds(partial(acereg.read_table, path))
                theirs = seconds(partial(pd.read_csv, path, **options))
                our_peak = _peak_bytes("read_table(path)", path)
                their_peak = _peak_bytes(f"pandas.read_csv(path, **{options!r})", path)
                sizes = [
                    f"{size / 1e6:.0f}" for size in (path.stat().st_size, our_peak, their_peak)
                ]
                rows.append(
                    [form, n, duration(ours), duration(theirs), ratio(ours / theirs), *sizes]
                )
                measured.append(np.array([ours, our_peak, theirs, their_peak]))
            growth.append([form, *map(ratio, measured[1] / np.maximum(measured[0], 1e-9))])
    return [
        Table(
            "Reading a CSV file. The ten columns are seven of decimals, and one each of counts, "
            "labels and dates, which read_csv leaves as text",
            [
                "File", "Rows", "read_table", "read_csv", "Times as long", "File, MB",
                "read_table's peak, MB", "read_csv's peak, MB",
            ],
            rows,
        ),
        Table(
            "The cost of ten times the rows",
            ["File", "read_table time", "read_table memory", "read_csv time", "read_csv memory"],
            growth,
        ),
    ]  # fmt: skip


def _table(form: str, n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    if form.startswith("six"):
        return pd.DataFrame(rng.normal(size=(n, 6))).add_prefix("x")
    table = pd.DataFrame({f"x{i}": rng.normal(100, 30, n).round(5) for i in range(7)})
    table.loc[rng.random(n) < 0.02, "x0"] = np.nan
    table["count"] = rng.poisson(20, n)
    table["region"] = rng.choice(["north", "south", "east", "west"], n)
    table["day"] = np.datetime64("2020-01-01") + rng.integers(2000, size=n)
    if "identifier" in form:
        table["id"] = [f"S{i}" for i in range(n)]
    return table


def _peak_bytes(call: str, path: Path) -> int:
    """How far a call raises the resident memory of a new process. It needs Linux."""
    command = [sys.executable, "-c", _PEAK_SCRIPT.format(call=call), str(path)]
    return int(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

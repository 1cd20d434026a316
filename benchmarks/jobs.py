"""Whole jobs, each beside its peer: the command, reading, starting up, and saving a fit."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

import acereg
from benchmarks.harness import Table, duration, ratio, seconds_in_turn
from benchmarks.problems import five_predictor_frame

_COMMAND = "import sys, _acereg_command; sys.exit(_acereg_command.main())"
_R_SCRIPT = "library(acepack); d <- read.csv('{}'); ace(as.matrix(d[1:5]), d$y)$rsq"
_EXTENSIONS = ("_portable", "_avx2", "_legacy", "_statlib")


def run() -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python, table = _python_as_installed(folder), folder / "table.csv"
        X, y = five_predictor_frame(1_000_000)
        X.assign(y=y).to_csv(table, index=False, float_format="%.6f")
        ours, theirs = seconds_in_turn(
            python(_COMMAND, "fit", str(table), "--response", "y"),
            partial(_execute, ["Rscript", "-e", _R_SCRIPT.format(table)]),
        )
        job = ["`acereg fit` on a million-row CSV", duration(ours), "`read.csv` and acepack"]
        rows = [[*job, duration(theirs), f"{ratio(theirs / ours)} faster"]]

        fitting = partial(acereg.ace, X[:100_000], y[:100_000])
        fit, model = fitting(), folder / "model.json"

        def save_and_load() -> None:
            fit.save(model)
            acereg.load(model)

        for name, peer, *jobs in [
            ("`read_table` on that file", "`pandas.read_csv`",
             partial(acereg.read_table, table), partial(pd.read_csv, table)),
            ("Python with `import acereg.legacy`", "with `import numpy`",
             python("import acereg.legacy"), python("import numpy")),
            ("saving and loading a fit of 100,000 rows", "the fit", save_and_load, fitting),
        ]:  # fmt: skip
            ours, theirs = seconds_in_turn(*jobs)
            rows.append(
                [name, duration(ours), peer, duration(theirs), f"{ratio(ours / theirs)} as long"]
            )
    return [Table("Whole jobs", ["Job", "Time", "Peer", "Its time", "Ratio"], rows)]


def _python_as_installed(folder: Path) -> Callable[..., Callable[[], None]]:
    """Makes jobs that run code in a new Python, on a copy of the package laid out as pip would.

    An editable install checks its build at each start, which no user waits for.
    """
    site = folder / "site"
    shutil.copytree(Path(acereg.__file__).parent, site / "acereg")
    for module in ["_acereg_command", *(f"acereg._core.{name}" for name in _EXTENSIONS)]:
        if spec := find_spec(module):
            shutil.copy(str(spec.origin), site.joinpath(*module.split(".")[:-1]))
    compileall.compile_dir(site, quiet=1)
    # With -S no hook of an editable install is loaded, so the libraries' folders are named here.
    libraries = [path for path in sys.path if path.endswith("-packages")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *libraries])}
    return lambda *code: partial(_execute, [sys.executable, "-S", "-c", *code], env=environment)


def _execute(command: list[str], env: dict[str, str] | None = None) -> None:
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True, env=env)

"""Building and running the fixed-form programs in tests/programs/.

FC names the compiler. To test a cross build, ACEREG_TEST_LIBRARIES names the folder of its
libraries, and ACEREG_TEST_RUNNER the command that runs its programs.
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

PROGRAMS = Path(__file__).parent / "programs"
DOUBLE = "      IMPLICIT DOUBLE PRECISION (A-H,O-Z)\n"


def build(folder, names, library, precision="double"):
    """Link with no flags. In single precision a program loses its IMPLICIT lines."""
    sources = [folder / Path(name).name for name in names]
    for name, source in zip(names, sources, strict=True):
        text = (PROGRAMS / name).read_text()
        source.write_text(text if precision == "double" else text.replace(DOUBLE, ""))
    library = Path(os.environ.get("ACEREG_TEST_LIBRARIES", library.parent)) / library.name
    compiler = shlex.split(os.environ.get("FC", "gfortran"))
    if sys.platform == "win32" and not shutil.which(compiler[0]):
        pytest.skip("needs gfortran; `make test-windows` links these programs from Linux")
    program = folder / "program.exe"  # Windows needs the suffix, and other systems ignore it
    subprocess.run([*compiler, *sources, library, "-o", program], cwd=folder, check=True)
    return program


def run(program, cards=()):
    """The program's output, given a list of numbers for each line of its input."""
    text = "".join(" ".join(map(str, card)) + "\n" for card in cards)
    command = [*shlex.split(os.environ.get("ACEREG_TEST_RUNNER", "")), program]
    options = {"text": True, "capture_output": True, "check": True, "timeout": 120}
    return subprocess.run(command, input=text, cwd=program.parent, **options).stdout


def printed(output, label):
    """The numbers on each line that starts with `label`."""
    lines = [line.split() for line in output.splitlines()]
    return np.array([line[1:] for line in lines if line[:1] == [label]], dtype=float)

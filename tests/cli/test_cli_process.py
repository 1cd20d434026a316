"""What only a real process shows: signals, pipes and the terminal's encoding."""

import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import needs_posix

SCRIPT = Path(sysconfig.get_path("scripts"), "acereg")
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture
def data(tmp_path):
    x = np.arange(20_000) / 7
    pd.DataFrame({"x": x, "größe": np.sin(x / 500)}).to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


def test_a_terminal_with_only_ascii(data):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    name = "größe".encode() if os.name == "posix" else "größe"
    done = subprocess.run(
        [sys.executable, "-m", "acereg", "fit", data, "--response", name],
        env=os.environ | ascii_only | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert "R^2" in done.stdout.decode("ascii")


def test_a_reader_that_leaves_early(data):
    with subprocess.Popen([SCRIPT, "smooth", data, "--x", "x", "--y", "größe"], **PIPES) as process:
        assert process.stdout.readline().decode() == "x,größe,smoothed\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@needs_posix("sending a signal")
def test_ctrl_c(data):
    with subprocess.Popen(
        [SCRIPT, "fit", "-", "--response", "größe", "--bootstrap", "5000", "--workers", "2"],
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **PIPES,
    ) as process:
        process.stdin.write(data.read_bytes())  # more than a pipe holds, so it is now at work
        process.stdin.close()
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"acereg: error: interrupted\n", 130)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk(data):
    with open("/dev/full", "w") as full:
        command = [SCRIPT, "fit", data, "--response", "größe"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("no space left on device\n")

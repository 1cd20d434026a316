"""`acereg selftest` passes on this build, and names the fault in one that is made to misbehave."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

from acereg import _core
from acereg._cli import main
from acereg._selftest import checking
from acereg._selftest.cases import cases

# ctypes would catch a real access violation, so the process ends with its code.
CRASH = {
    "posix": ("os.kill(os.getpid(), signal.SIGKILL)", "crashed: Killed"),
    "nt": ("os._exit(0xC0000005 - 2**32)", "crashed: Access violation"),
}[os.name]


@pytest.fixture
def spoil(tmp_path, monkeypatch):
    """Make the weighted `supsmu` run a statement, in each process that the self-test starts."""

    def install(statement):
        (tmp_path / "sitecustomize.py").write_text(
            "import os, signal, time\n"
            "from acereg import rcompat\n"
            "right = rcompat.supsmu\n"
            "def spoilt(**arguments):\n"
            "    result = right(**arguments)\n"
            f"    if 'wt' in arguments: {statement}\n"
            "    return result\n"
            "rcompat.supsmu = spoilt\n"
        )
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)

    return install


def test_every_build_agrees_with_r(capsys, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit('the working folder was searched')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ACEREG_KERNELS", "portable")
    assert main(["selftest", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["passed"]
    assert (report["compiler"], report["kernels"]) == (_core.COMPILER, _core.INSTRUCTION_SET)
    assert {check["build"] for check in report["checks"]} >= {
        "portable",
        "legacy",
        "statlib",
        report["kernels"],
    }
    assert max(check["difference"] for check in report["checks"]) < 1e-7


def test_a_wrong_number_in_the_build_not_in_use_fails_the_command(spoil, capsys):
    spoil("result.y[0] += 2e-6 * (os.environ['ACEREG_KERNELS'] == 'portable')")
    assert main(["selftest"]) == 1
    output, errors = capsys.readouterr()
    assert _core.COMPILER in output
    count = len(cases("portable"))
    assert f"portable  {count - 1} of {count} checks agree with R\n" in output
    assert "  supsmu, weighted and periodic: differs from R by 2.0e-06\n" in output
    assert output.count("differs") == 1
    assert "do not trust its results" in errors


@pytest.mark.parametrize(
    ("statement", "fault", "later"),
    [
        ("result.y[0] = float('nan')", "gave numbers that are not finite", None),
        (*CRASH, "not reached"),
        ("raise ValueError('no variance')", "stopped: ValueError: no variance", "not reached"),
        ("os._exit(0)", "ended early", "not reached"),
    ],
)
def test_a_fault_is_laid_on_its_case(spoil, statement, fault, later):
    spoil(statement)
    first, second, *rest = (check.fault for check in checking.check_build("portable"))
    assert first is None
    assert second.startswith(fault)
    assert set(rest) == {later}


def test_a_hang_is_a_failure(spoil, monkeypatch):
    spoil("time.sleep(600)")
    monkeypatch.setattr(checking, "PATIENCE_SECONDS", 1)
    assert "did not end within 1 seconds" in [c.fault for c in checking.check_build("portable")]


def r_has_acepack():
    probe = ["Rscript", "-e", "library(jsonlite); stopifnot(packageVersion('acepack') == '1.4.1')"]
    return shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0


def test_the_stored_values_are_rs(tmp_path):
    if not r_has_acepack():
        pytest.skip("R with acepack 1.4.1 is not installed")
    script, fresh = ROOT / "scripts" / "selftest_reference.py", tmp_path / "reference.json"
    subprocess.run([sys.executable, script, fresh], check=True)
    computed = json.loads(fresh.read_text())
    stored = json.loads((ROOT / "src" / "acereg" / "_selftest" / "reference.json").read_text())
    for group in ("kernels", "legacy", "statlib"):
        assert stored[group] == {
            name: pytest.approx(values, abs=1e-8) for name, values in computed[group].items()
        }

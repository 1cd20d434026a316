"""Runs each compiled module in a process of its own, since a miscompiled one may crash or hang."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from importlib.resources import files

import numpy as np

from acereg._selftest.cases import OLD_ROUTINES, cases

TOLERANCE = 1e-6
PATIENCE_SECONDS = 120
# Windows has no signals: a crash ends the process with the code of its exception.
_LEAST_WINDOWS_EXCEPTION = 0x80000000
_WINDOWS_EXCEPTIONS = {
    0xC0000005: "Access violation",
    0xC000001D: "Illegal instruction",
    0xC0000094: "Integer division by zero",
    0xC00000FD: "Stack overflow",
    0xC0000374: "Heap corruption",
    0xC0000409: "Aborted",
}
# The child takes our path, so that it imports this copy of acereg from any folder.
_CHILD = """
import sys
build, sys.path[:] = sys.argv[1], sys.argv[2:]
from acereg._core import INSTRUCTION_SET
from acereg._selftest.cases import OLD_ROUTINES, print_results
if build not in (INSTRUCTION_SET, *OLD_ROUTINES):
    sys.exit(f"the {INSTRUCTION_SET} kernels were loaded instead")
print_results(build)
"""


@dataclass(frozen=True)
class Check:
    """One case on one build: its largest difference from R, and the fault if it failed."""

    build: str
    case: str
    difference: float | None
    fault: str | None


def builds() -> list[str]:
    """The compiled modules that this processor can run."""
    has_avx2 = import_module("acereg._core._portable").has_avx2()
    return ["portable", *(["avx2"] if has_avx2 else []), *OLD_ROUTINES]


def check_builds() -> list[Check]:
    with ThreadPoolExecutor() as pool:
        return [check for checks in pool.map(check_build, builds()) for check in checks]


def check_build(build: str) -> list[Check]:
    reference = json.loads(files("acereg._selftest").joinpath("reference.json").read_text())
    lines, fault = _run(build)
    names = [case.name for case in cases(build)]
    expected = reference[build if build in OLD_ROUTINES else "kernels"]
    checks = [
        _compare(build, name, json.loads(line), expected[name])
        for name, line in zip(names, lines, strict=False)
    ]
    if fault or len(checks) < len(names):
        stopped, *skipped = names[len(checks) :] or ["on exit"]
        checks.append(Check(build, stopped, None, fault or "ended early"))
        checks += [Check(build, name, None, "not reached") for name in skipped]
    return checks


def _compare(build: str, name: str, values: list[float], expected: list[float]) -> Check:
    if len(values) != len(expected):
        return Check(build, name, None, f"gave {len(values)} numbers, not {len(expected)}")
    if not np.isfinite(values).all():
        return Check(build, name, None, "gave numbers that are not finite")
    difference = float(np.abs(np.subtract(values, expected)).max())
    fault = f"differs from R by {difference:.1e}" if difference > TOLERANCE else None
    return Check(build, name, difference, fault)


def _run(build: str) -> tuple[list[bytes], str | None]:
    """The child's whole lines of results, and how it ended if that was not well."""
    try:
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, build, *map(str, sys.path)],
            env=os.environ | {"ACEREG_KERNELS": build},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=PATIENCE_SECONDS,
        )
        output, fault = child.stdout, _ending(child.returncode, child.stderr)
    except subprocess.TimeoutExpired as late:
        output, fault = late.stdout or b"", f"did not end within {PATIENCE_SECONDS} seconds"
    return [line for line in output.split(b"\n")[:-1] if line.startswith(b"[")], fault


def _ending(status: int, errors: bytes) -> str | None:
    if status < 0:
        return f"crashed: {signal.strsignal(-status)}"
    if status >= _LEAST_WINDOWS_EXCEPTION:
        return f"crashed: {_WINDOWS_EXCEPTIONS.get(status, f'exception 0x{status:X}')}"
    last = errors.decode(errors="replace").strip().rpartition("\n")[2]
    return f"stopped: {last or f'exit status {status}'}" if status else None

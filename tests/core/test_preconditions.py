"""The checked build stops at a violated precondition, and a release has no trace of the checks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from acereg import _core

EXPECTED = bool(os.environ.get("ACEREG_TEST_CHECKED"))
PREAMBLE = """
import numpy as np
from acereg._core import kernels
from acereg._core.model import CoreModel, Stopping
from acereg._core.smoothing import Smoothing, smooth_sorted
x, ones, smoothing = np.arange(9.0), np.ones(9), Smoothing(0, 0, False)
model = CoreModel.ace(keep_old_response=False)
model.plan([x, x], [1, 1], ones, smoothing, Stopping(0.1, 5))
"""
VIOLATIONS = {
    "a smoother needs sorted x": "smooth_sorted(-x, x, None, smoothing)",
    "the weights must cover the rows": "smooth_sorted(x, x, ones[:5], smoothing)",
    "a wrapped half-width must not exceed n": "kernels.fit_lines(x / 9, x, ones, 10, 1, 0)",
    "the stable sort needs finite x": "kernels.interpolate_columns(x + np.inf, x, x)",
    "only a term of equal weights": "model.permute(0, x)",
    "the responses must start standardised": "model.run(np.array([x, x]).T)",
}


def test_the_checks_are_in_the_checked_build_alone():
    assert _core.CHECKED == EXPECTED
    binary = Path(_core.kernels.__file__).read_bytes()
    assert [message.encode() in binary for message in VIOLATIONS] == [EXPECTED] * len(VIOLATIONS)


@pytest.mark.skipif(not EXPECTED, reason="for `make test-checked`")
@pytest.mark.parametrize("message", VIOLATIONS)
def test_a_violation_stops_the_checked_build(message):
    command = [sys.executable, "-c", PREAMBLE + VIOLATIONS[message]]
    child = subprocess.run(command, capture_output=True, text=True, check=False, timeout=120)
    assert child.returncode != 0
    assert f"violated precondition: {message}" in child.stderr

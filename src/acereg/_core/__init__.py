"""The compiled Fortran, and the thin Python that drives it. Nothing here checks its input."""

import os
from importlib import import_module
from typing import Any

import numpy as np

#: What the Fortran takes for weights that are all 1.
EQUAL_WEIGHTS = np.empty(0)
#: The most doubles that one loan of memory may hold: the Fortran counts them in 32 bits.
LARGEST_LOAN = 2**31 - 1


def _load_kernels() -> tuple[str, Any]:
    """The AVX2 build where the processor has it, unless ACEREG_KERNELS=portable."""
    portable = import_module("acereg._core._portable")
    if os.environ.get("ACEREG_KERNELS") != "portable" and portable.has_avx2():
        return "avx2", import_module("acereg._core._avx2")
    return "portable", portable


INSTRUCTION_SET, kernels = _load_kernels()
_compiler, _asserts = kernels.describe_build()
#: The Fortran compiler that built the kernels, such as "gfortran 16.2.0".
COMPILER: str = _compiler.decode().partition("(")[0].strip().replace("GCC version", "gfortran")
#: Whether this is the checked build, which stops at a violated precondition.
CHECKED = bool(_asserts)

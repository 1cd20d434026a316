#!/bin/sh
# Build afresh with $FC, and run the tests that exercise the Fortran: test_build.sh [MESON_OPTION...]
# Run it through make, as in `make test-checked` or `make test-gfortran-16`.
set -eu
cd "$(dirname "$0")/.."
built=$(mktemp -d)
trap 'rm -rf "$built"' EXIT

for option; do
    shift
    set -- "$@" "--config-settings=setup-args=$option"
done
python -m pip --disable-pip-version-check install --quiet --no-build-isolation --no-deps \
    --target "$built" "$@" .

export PYTHONPATH="$built"
python -c "import acereg; assert acereg.__file__.startswith('$built'), acereg.__file__"
python -m acereg selftest
# Hard inputs are what trips a run-time check. A miscompilation shows without them.
set --
[ -z "${ACEREG_TEST_CHECKED:-}" ] || set -- tests/test_preconditions.py tests/test_rcompat.py \
    tests/test_ace.py tests/test_hard_inputs.py tests/test_properties.py tests/test_dependence.py
pytest "$@" tests/test_reference_outputs.py tests/test_running_lines.py tests/test_legacy.py \
    tests/test_fortran_library.py tests/test_statlib*.py tests/test_pursuit_inputs.py \
    tests/test_short_cuts.py tests/test_spline_kernels.py \
    tests/test_parallel.py::test_two_threads_that_share_each_smooth_get_the_same_bits \
    tests/test_parallel.py::test_both_builds_of_the_kernels_give_the_same_bits
ACEREG_KERNELS=portable pytest tests/test_reference_outputs.py tests/test_running_lines.py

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

# Run the files test_NAME.py, in whichever folders they are.
run() {
    for name; do
        shift
        path=$(find tests -name "test_${name%%::*}.py")
        set -- "$@" "${path:?there is no test_$name}${name#"${name%%::*}"}"
    done
    pytest "$@"
}
# Hard inputs are what trips a run-time check. A miscompilation shows without them.
set --
[ -z "${ACEREG_TEST_CHECKED:-}" ] || set -- preconditions rcompat ace hard_inputs properties dependence
run "$@" reference_outputs running_lines legacy fortran_library statlib statlib_library \
    pursuit_inputs short_cuts spline_kernels \
    parallel::test_two_threads_that_share_each_smooth_get_the_same_bits \
    parallel::test_both_builds_of_the_kernels_give_the_same_bits
export ACEREG_KERNELS=portable
run reference_outputs running_lines

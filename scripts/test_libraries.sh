#!/bin/sh
# Link the test programs with static libraries that were built elsewhere, and run them.
#   test_libraries.sh wheel             those of the wheel in dist/, linked by $FC or gfortran
#   test_libraries.sh aarch64           cross-compiled for 64-bit Arm, and run under QEMU
#   test_libraries.sh windows VERSION   those of that Python's wheel in dist/windows/, under Wine
# Run it through make, as in `make test-wheel` or `make test-aarch64`.
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

case "${1:-}" in
wheel)
    python -m zipfile --extract dist/acereg-*.whl "$work"
    export ACEREG_TEST_LIBRARIES="$work/acereg/_core"
    ;;
aarch64)
    meson setup --cross-file scripts/aarch64.ini "$work" >"$work/log" || {
        cat "$work/log" >&2
        exit 1
    }
    # shellcheck disable=SC2046
    ninja --quiet -C "$work" $(ninja -C "$work" -t targets all | grep -o '^fortran/libacereg[a-z_]*\.a:' | tr -d :)
    export ACEREG_TEST_LIBRARIES="$work/fortran" FC=aarch64-linux-gnu-gfortran
    export ACEREG_TEST_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
    ;;
windows)
    python -m zipfile --extract dist/windows/acereg-*-cp"$(echo "$2" | tr -d .)"-*.whl "$work"
    export ACEREG_TEST_LIBRARIES="$work/acereg/_core" FC=x86_64-w64-mingw32-gfortran-win32
    WINEPATH=Z:$(dirname "$($FC -print-file-name=libgfortran-5.dll)")
    export WINEPATH ACEREG_TEST_RUNNER=wine
    ;;
*)
    echo "usage: test_libraries.sh wheel|aarch64|windows VERSION" >&2
    exit 2
    ;;
esac
"${FC:-gfortran}" --version | head -n 1
# shellcheck disable=SC2046
pytest $(find tests -name 'test_*library.py')

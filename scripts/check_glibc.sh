#!/bin/sh
# Run the wheel in dist/ on glibc 2.28 itself, which conda-forge's compilers carry.
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

glibc=$(scripts/toolchain.sh gfortran-14 gcc -print-sysroot)/lib64
toolchain=$glibc/../../..
series=$(python -c 'import sys; print("%d.%d" % sys.version_info[:2])')
scripts/toolchain.sh "python-$series" python -m venv --copies "$work/env"
python=$work/env/bin/python
"$python" -m pip --disable-pip-version-check install --quiet --only-binary :all: \
    --platform "manylinux_2_28_$(uname -m)" --platform "manylinux2014_$(uname -m)" \
    --target "$work/env/lib/python$series/site-packages" --upgrade dist/acereg-*.whl

# A copy of Python that starts on the old loader, as do the processes that it starts in turn.
base=$("$python" -c 'import sys; print(sys.base_prefix)')
patchelf --set-interpreter "$glibc/ld-2.28.so" "$python"
# NumPy needs a C++ library, and this system's is too new for that glibc.
old() { LD_LIBRARY_PATH="$glibc:$base/lib:$toolchain/lib" "$python" "$@"; }
old -c 'import os; found = os.confstr("CS_GNU_LIBC_VERSION"); assert found == "glibc 2.28", found'
old -m acereg selftest
old -m acereg fit src/acereg/datasets/boston.csv --response medv

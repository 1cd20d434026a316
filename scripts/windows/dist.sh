#!/bin/sh
# Cross-build a wheel of the last commit for 64-bit Windows, into dist/windows/: dist.sh VERSION
# VERSION is that of CPython. Run it through make, as in `make dist-windows-3.13`.
set -eu
cd "$(dirname "$0")/../.."
version=${1:?usage: dist.sh VERSION}
tag=$(echo "$version" | tr -d .)
mingw=x86_64-w64-mingw32

fail() {
    echo "dist.sh: $1" >&2
    exit 1
}

scripts/need.sh mingw
target=$(scripts/toolchain.sh "windows-python-$version" printenv WINDOWS_PYTHON)
[ -z "$(git status --porcelain)" ] || echo "Uncommitted changes are left out of the wheel." >&2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# meson-python tags the wheel with the version of the Python that runs it.
uv venv --quiet --python "$(scripts/toolchain.sh "python-$version" sh -c 'command -v python')" "$work/env"
export VIRTUAL_ENV="$work/env" PATH="$work/env/bin:$PATH"
uv pip install --quiet --group build build "meson>=1.12"
# NumPy's headers state the size of `long`, which differs on Windows.
uv pip install --quiet --python-platform windows --target "$work/target" "$(uv pip freeze --quiet | grep ^numpy==)"

printf "[constants]\nwork = '%s'\n" "$work" >"$work/constants.ini"
# PEP 739's description of the Python to link with.
cat >"$work/build-details.json" <<JSON
{
  "schema_version": "1.0",
  "base_prefix": "$target",
  "platform": "win-amd64",
  "language": {"version": "$version"},
  "implementation": {"name": "cpython"},
  "abi": {"flags": [], "extension_suffix": ".cp$tag-win_amd64.pyd", "stable_abi_suffix": ".pyd"},
  "libpython": {"dynamic": "python$tag.dll", "link_extensions": true},
  "c_api": {"headers": "include"}
}
JSON
# Python's C library is the UCRT. With another, the Fortran's output would escape its redirection.
$mingw-gcc-win32 -dumpspecs | sed 's/-lmsvcrt/-lucrt/g' >"$work/ucrt.specs"
mkdir "$work/lib"
$mingw-gcc-win32 -c scripts/windows/no_quadmath.c -o "$work/no_quadmath.o"
$mingw-ar rcs "$work/lib/libquadmath.a" "$work/no_quadmath.o"

_PYTHON_HOST_PLATFORM=win-amd64 python -m build --no-isolation --outdir "$work" \
    -Csetup-args=--cross-file="$work/constants.ini" \
    -Csetup-args=--cross-file="$PWD/scripts/windows/cross.ini" \
    -Csetup-args=-Dpython.build_config="$work/build-details.json" . >"$work/log" 2>&1 || {
    cat "$work/log" >&2
    exit 1
}

python -m zipfile --extract "$work"/*.whl "$work/wheel"
set -- "$work"/wheel/acereg/_core/*.pyd
$mingw-objdump --private-headers "$@" >"$work/headers"
if grep 'DLL Name' "$work/headers" | grep -viE " (api-ms-win-crt-.*|kernel32|python$tag)\.dll"; then
    fail "the wheel needs a library that neither Windows nor Python has"
fi
$mingw-objdump --disassemble "$@" "$work"/wheel/acereg/_core/*.a >"$work/code"
if grep -E 'vmov(ap[sd]|dqa) .*(%ymm.*\(|\(.*%ymm)' "$work/code"; then
    fail "these instructions would crash on a stack that is not aligned to 32 bytes"
fi

mkdir -p dist/windows
rm -f dist/windows/acereg-*-cp"$tag"-*.whl
mv "$work"/*.whl dist/windows/
ls dist/windows/acereg-*-cp"$tag"-*.whl

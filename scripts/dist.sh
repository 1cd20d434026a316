#!/bin/sh
# Build the source distribution and a wheel into dist/. `make dist` sets up the tools.
# The wheel is built from the source distribution, which holds only what is committed.
set -eu
cd "$(dirname "$0")/.."

if [ -n "$(git status --porcelain)" ]; then
    echo "Uncommitted changes are left out of the packages." >&2
fi
# conda-forge's compilers link against glibc 2.28, so that the wheel runs on older systems too.
if [ "$(uname)" = Linux ] && scripts/toolchain.sh gfortran-14 true; then
    compiler="scripts/toolchain.sh gfortran-14"
    platform="--only-plat --plat manylinux_2_28_$(uname -m)"
else
    echo "Building with this system's compiler." >&2
    scripts/need.sh compiler
    compiler="" platform=""
fi
# Homebrew's libgfortran, which the wheel carries, needs the macOS that it was built for.
if [ "$(uname)" = Darwin ]; then
    export MACOSX_DEPLOYMENT_TARGET="${MACOSX_DEPLOYMENT_TARGET:-$(sw_vers -productVersion | cut -d . -f 1).0}"
fi

built=$(mktemp -d)
trap 'rm -rf "$built"' EXIT
$compiler python -m build --outdir "$built" . >"$built/log" 2>&1 || {
    cat "$built/log" >&2
    exit 1
}

mkdir -p dist
rm -f dist/acereg-*.tar.gz dist/acereg-*.whl
mv "$built"/*.tar.gz dist/
if [ "$(uname)" = Linux ]; then
    # Bundles libgfortran, and tags the wheel with the oldest glibc that it can run on.
    # shellcheck disable=SC2086
    auditwheel repair $platform --wheel-dir dist "$built"/*.whl
    glibc=$(echo dist/acereg-*.whl | sed -E 's/.*manylinux_([0-9]+)_([0-9]+).*/\1.\2/')
    echo "The wheel needs glibc $glibc or later."
elif [ "$(uname)" = Darwin ]; then
    delocate-wheel --wheel-dir dist "$built"/*.whl
    echo "The wheel needs macOS $MACOSX_DEPLOYMENT_TARGET or later."
else
    echo "The wheel is not repaired on $(uname): it needs this system's libgfortran." >&2
    mv "$built"/*.whl dist/
fi
ls dist/acereg-*

#!/bin/sh
# Build the source distribution and a wheel into dist/. `make dist` sets up the tools.
# The wheel is built from the source distribution, which holds only what is committed.
set -eu
cd "$(dirname "$0")/.."

if [ -n "$(git status --porcelain)" ]; then
    echo "Uncommitted changes are left out of the packages." >&2
fi
built=$(mktemp -d)
trap 'rm -rf "$built"' EXIT
python -m build --outdir "$built" . >"$built/log" 2>&1 || {
    cat "$built/log" >&2
    exit 1
}

mkdir -p dist
rm -f dist/acereg-*.tar.gz dist/acereg-*.whl
mv "$built"/*.tar.gz dist/
if [ "$(uname)" = Linux ]; then
    # Bundles libgfortran, and tags the wheel with the oldest glibc that it can run on.
    auditwheel repair --wheel-dir dist "$built"/*.whl
else
    echo "This is not Linux, so the wheel is not repaired: it needs this system's libgfortran." >&2
    mv "$built"/*.whl dist/
fi
ls dist/acereg-*

#!/bin/sh
# Install in a new environment of the first `python` on PATH, and test that installation:
#   test_python.sh highest [PYTEST_ARGUMENT...]         with the newest dependencies
#   test_python.sh lowest-direct [PYTEST_ARGUMENT...]   with the oldest that pyproject.toml allows
# Run it through make, as in `make test-python-3.14` or `make test-lowest`.
set -eu
cd "$(dirname "$0")/.."
resolution=${1:?usage: test_python.sh highest|lowest-direct [PYTEST_ARGUMENT...]}
shift
scripts/need.sh compiler
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

uv venv --quiet --python "$(command -v python)" "$work/env"
export VIRTUAL_ENV="$work/env" PATH="$work/env/bin:$PATH"
pin() {
    uv pip compile --quiet --resolution "$resolution" --only-binary :all: --no-deps \
        --no-header --no-annotate "$@"
}
pin --group build >"$work/build.txt"
pin pyproject.toml --extra all >"$work/run.txt"
echo "$(python --version), built with $(xargs <"$work/build.txt"), run with $(xargs <"$work/run.txt")"
uv pip install --quiet --build-constraints "$work/build.txt" --constraints "$work/run.txt" \
    --reinstall-package acereg --group test ".[all]"

acereg selftest
pytest --pyargs --override-ini "testpaths=tests acereg" "$@"

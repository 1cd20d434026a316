#!/bin/sh
# Runs a release's own tests and examples, taken from git, against the package that is installed.
#     scripts/previous_release/run.sh COMMIT [PYTEST ARGUMENT...]
set -eu
here=$(cd "$(dirname "$0")" && pwd)
release=$(git -C "$here" rev-parse --short=7 "$1^{commit}")
shift
tree=$here/../../build/previous/$release

# The tree is kept, and with it pytest's record for --last-failed.
mkdir -p "$tree"
git -C "$here/../.." archive "$release" | tar -x -C "$tree"
cp "$here/examples.py" "$tree/tests/test_release_examples.py"
cd "$tree"
# Collecting src/ would import the release in place of today's package.
PYTHONPATH=$here${PYTHONPATH:+:$PYTHONPATH} exec pytest -p excuses --release "$release" \
    --override-ini testpaths=tests -k "not test_the_examples_run" \
    --continue-on-collection-errors -rfE "$@"

#!/bin/sh
# Install as a user would, in a new environment outside the checkout, and fit the Boston data.
#   check_install.sh wheel   the wheel in dist/, with no compiler on PATH and no extras
#   check_install.sh sdist   the source distribution in dist/
#   check_install.sh git     the last commit, by its git URL
# Run `make dist` before the first two. PYTHON chooses the interpreter.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
kind=${1:-}

fail() {
    echo "check_install.sh: $1" >&2
    exit 1
}

case "$kind" in
wheel) set -- "$root"/dist/acereg-*.whl ;;
sdist) set -- "$root"/dist/acereg-*.tar.gz ;;
git) set -- "git+file://$root@$(git -C "$root" rev-parse HEAD)" ;;
*) fail "usage: check_install.sh wheel|sdist|git" ;;
esac
package=$1
[ "$kind" = git ] || [ -f "$package" ] || fail "there is no $kind in dist/; run make dist"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"${PYTHON:-python3}" -m venv "$work/env"
cp "$root/src/acereg/datasets/boston.csv" "$work"
cd "$work"
unset PYTHONPATH

# A subshell, so that the clean-up keeps the full PATH.
(
    if [ "$kind" = wheel ]; then
        PATH="$work/env/bin"
        set -- --only-binary :all:
    else
        PATH="$work/env/bin:$PATH"
        set --
    fi
    python -m pip --disable-pip-version-check install --quiet "$@" "$package"

    acereg selftest
    acereg fit boston.csv --response medv --save model.json
    acereg fit boston.csv --response medv --json >fit.json
    acereg predict model.json boston.csv >predicted.csv
    if acereg fit boston.csv --response medv --plot fit.png 2>refusal.txt; then
        fail "--plot worked, so the environment is not a plain install"
    fi

    python - "$kind" <<'PYTHON'
import json
import re
import sys
from pathlib import Path

import pandas

import acereg
import acereg.legacy

package = Path(acereg.__file__).resolve().parent
assert Path(sys.prefix).resolve() in package.parents, f"acereg came from {package}"
assert (package / "py.typed").exists(), "py.typed is not installed"
assert Path(acereg.legacy.library()).exists(), "the Fortran library is not installed"

fit, table = json.loads(Path("fit.json").read_text()), pandas.read_csv("predicted.csv")
# Least squares on the untransformed columns explains 0.74, and ACE must do far better.
assert fit["n"] == 506 and 0.85 < fit["rsq"] < 1, fit
assert table["predicted"].corr(table["medv"]) > 0.9, "the predictions are poor"
assert "'plot' extra" in Path("refusal.txt").read_text(), "the missing extra is not named"

if sys.argv[1] == "wheel" and sys.platform == "linux":
    loaded = Path("/proc/self/maps").read_text().splitlines()
    outside = [line for line in loaded if "libgfortran" in line and str(package.parent) not in line]
    assert not outside, f"the wheel uses the system's Fortran run-time library: {outside[0]}"

    notice = (package / "_core" / "BUNDLED.txt").read_text()
    for library in (package.parent / "acereg.libs").iterdir():
        assert library.name.split("-")[0] in notice, f"BUNDLED.txt does not name {library.name}"
    for name in re.findall(r"licenses/\S+\.txt", notice):
        assert (package / "_core" / name).exists(), f"the wheel lacks {name}"
PYTHON
)
echo "The $kind installs and works."

#!/bin/sh
# Install the wheel in dist/windows/ under Wine, and test that installation:
#   test.sh VERSION [PYTEST_ARGUMENT...]
# Run it through make, as in `make test-windows-3.13`, which builds the wheel and starts Wine.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
version=${1:?usage: test.sh VERSION [PYTEST_ARGUMENT...]}
shift
base=$("$root/scripts/toolchain.sh" "windows-python-$version" printenv WINDOWS_PYTHON)
wheel=$(ls "$root"/dist/windows/acereg-*-cp"$(echo "$version" | tr -d .)"-*.whl)

# Everything is on drive C:, since from Z: Python could read Linux's /proc.
drive=${WINEPREFIX:?run it through wine.sh}/drive_c
packages=$drive/python/Lib/site-packages
cp -R "$base" "$drive/python"
cp "$root/scripts/windows/wine_gaps.py" "$packages"
echo "import wine_gaps" >"$packages/wine_gaps.pth"
mkdir "$drive/checkout"
(cd "$root" && git ls-files -z --cached --others --exclude-standard |
    tar --create --null --files-from - --ignore-failed-read) | tar --extract -C "$drive/checkout"
cd "$drive/checkout"
export WINEPATH='C:\python;C:\python\Scripts;C:\python\Library\bin'
unset PYTHONPATH PYTHONUTF8 PYTHONIOENCODING PYTHONUNBUFFERED PYTHONDONTWRITEBYTECODE PIP_FIND_LINKS

# Under Wine, Python starts only if its standard streams are pipes.
windows() {
    : | { status=0; wine "$@" 2>&1 || status=$?; echo $status >"$drive/status"; } | cat
    return "$(cat "$drive/status")"
}
# Linux fetches the dependencies, so that Wine needs no network.
fetch() {
    uv pip install --quiet --python-platform windows --python-version "$version" \
        --only-binary :all: --no-binary odfpy --target "$packages" "$@"
}

fetch --requirements pyproject.toml pip
# On AMD's Zen 5, its default kernels crash in np.ones((24, 506)) @ np.ones((24, 506)).T.
[ ! -d "$packages/numpy-2.5.5.dist-info" ] || export OPENBLAS_CORETYPE=Sandybridge
windows python -m pip --disable-pip-version-check install --quiet --no-index "Z:$wheel"
windows acereg selftest
windows acereg fit src/acereg/datasets/boston.csv --response medv --save ../boston.json
windows acereg predict ../boston.json src/acereg/datasets/boston.csv --output ../predicted.csv

fetch --requirements pyproject.toml --extra all --group test
python scripts/exchange_models.py save ../from-linux
windows python scripts/exchange_models.py check ../from-linux
windows python scripts/exchange_models.py save ../from-windows
python scripts/exchange_models.py check ../from-windows

windows python -m pytest --pyargs --override-ini "testpaths=tests acereg" "$@"

#!/bin/sh
# Run a command with a new, empty Windows 10 for `wine` to use, and remove that afterwards:
#   wine.sh COMMAND...
set -eu
scripts=$(cd "$(dirname "$0")/.." && pwd)
"$scripts/need.sh" wine
"$scripts/need.sh" mingw

WINEPREFIX=$(mktemp -d)
export WINEPREFIX WINEARCH=win64 WINEDEBUG=-all LC_ALL=C.UTF-8
# No dialogs, and Python's own UCRT, since Wine's lacks functions that NumPy calls.
export WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;ucrtbase=n,b"
trap 'wineserver --kill || true; wineserver --wait; rm -rf "$WINEPREFIX"' EXIT
trap 'exit 130' INT TERM

# Otherwise Windows would start and stop with each program.
wineserver --persistent
wine winecfg -v win10 >"$WINEPREFIX/log" 2>&1 || {
    cat "$WINEPREFIX/log" >&2
    exit 1
}
missing=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[ -e "$missing" ] || x86_64-w64-mingw32-gcc-win32 -shared "$scripts/windows/process_prng.c" -o "$missing"
"$@"

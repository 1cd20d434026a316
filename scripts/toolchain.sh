#!/bin/sh
# Run a command with a compiler or a Python from conda-forge: toolchain.sh NAME COMMAND...
# NAME is gfortran-VERSION, gfortran-newest, python-VERSION or windows-python-VERSION. micromamba
# installs it on first use, in the folder ACEREG_TOOLCHAINS, which is by default in the user's cache.
# A Python for Windows cannot go on PATH, so the variable WINDOWS_PYTHON names its folder.
set -eu

usage() {
    echo "usage: toolchain.sh gfortran-VERSION|gfortran-newest|[windows-]python-VERSION COMMAND..." >&2
    exit 2
}

[ $# -ge 2 ] || usage
name=$1
shift
prefix=${ACEREG_TOOLCHAINS:-${XDG_CACHE_HOME:-$HOME/.cache}/acereg/toolchains}/$name
# What is linked against this C library runs on RHEL 8 and on anything later.
sysroot=sysroot_linux-64=2.28
[ "$(uname -m)" != aarch64 ] || sysroot=sysroot_linux-aarch64=2.28

case "$name" in
gfortran-newest) packages="gfortran gcc $sysroot" ;;
gfortran-*) packages="gfortran=${name#*-} gcc=${name#*-} $sysroot" ;;
python-*) packages="python=${name#*-}" ;;
windows-python-*) packages="--platform win-64 python=${name##*-}" ;;
*) usage ;;
esac

# The mark comes last, so that a broken download is tried again. "Newest" holds for a day.
mark=$prefix/.complete
if [ ! -f "$mark" ] || { [ "$name" = gfortran-newest ] && [ -n "$(find "$mark" -mtime +0)" ]; }; then
    if ! command -v micromamba >/dev/null; then
        echo "$name comes from conda-forge, so micromamba must be on PATH." >&2
        exit 1
    fi
    echo "Installing $name in $prefix." >&2
    rm -rf "$prefix"
    # shellcheck disable=SC2086
    log=$(micromamba create --yes --prefix "$prefix" --override-channels -c conda-forge $packages 2>&1) || {
        echo "$log" | tail -n 20 >&2
        exit 1
    }
    # micromamba puts pip in Unix's lib, which Windows would take for Python's Lib.
    [ "${name%%-*}" != windows ] || rm -rf "${prefix:?}/lib"
    touch "$mark"
fi

if [ "${name%%-*}" = windows ]; then
    export WINDOWS_PYTHON="$prefix"
else
    export PATH="$prefix/bin:$PATH"
fi
if [ "${name%%-*}" = gfortran ]; then
    # Debian's Python keeps one of its headers in /usr/include, which these compilers leave out.
    export FC="$prefix/bin/gfortran" CC="$prefix/bin/gcc" CFLAGS="${CFLAGS:-} -idirafter /usr/include"
fi
exec "$@"

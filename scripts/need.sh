#!/bin/sh
# Make sure that a system dependency is there: need.sh compiler|r|calc|flang|aarch64|mingw|wine.
# It installs through apt where it can, and otherwise prints the one line to run.
set -eu

has() { command -v "$1" >/dev/null; }

case "$1" in
compiler)
    what="A Fortran compiler (gfortran)"
    present() { { [ -n "${FC:-}" ] || has gfortran; } && { [ -n "${CC:-}" ] || has cc || has gcc; }; }
    apt="gfortran gcc" dnf="gcc-gfortran" pacman="gcc-fortran" brew="gcc"
    ;;
r)
    what="R with acepack 1.4.1, quantreg, mgcv and jsonlite"
    present() { Rscript -e 'for (p in c("acepack", "quantreg", "mgcv", "jsonlite")) loadNamespace(p)' >/dev/null 2>&1; }
    apt="r-base-core r-cran-acepack r-cran-quantreg r-cran-mgcv r-cran-jsonlite" dnf="" pacman="" brew=""
    ;;
calc)
    what="LibreOffice Calc"
    # Debian's soffice comes with the core, which cannot open a workbook.
    present() { has soffice && { has localc || ! has dpkg; }; }
    apt="libreoffice-calc" dnf="libreoffice-calc" pacman="libreoffice-still" brew="--cask libreoffice"
    ;;
flang)
    what="LLVM's flang 22"
    present() { has flang-22; }
    apt="flang-22 libflang-22-dev" dnf="" pacman="" brew=""
    ;;
aarch64)
    what="A cross compiler for 64-bit Arm, with QEMU,"
    present() { has aarch64-linux-gnu-gfortran && has qemu-aarch64; }
    apt="gfortran-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user" dnf="" pacman="" brew=""
    ;;
mingw)
    what="A cross compiler for Windows"
    present() { has x86_64-w64-mingw32-gfortran-win32 && has x86_64-w64-mingw32-gcc-win32; }
    apt="gfortran-mingw-w64-x86-64-win32 gcc-mingw-w64-x86-64-win32" dnf="" pacman="" brew=""
    ;;
wine)
    what="Wine"
    present() { has wine && has wineserver; }
    apt="wine wine64" dnf="" pacman="" brew=""
    ;;
*)
    echo "usage: need.sh compiler|r|calc|flang|aarch64|mingw|wine" >&2
    exit 2
    ;;
esac
present && exit 0

if has apt-get; then
    line="sudo apt-get install $apt"
    if [ "$(id -u)" = 0 ]; then
        root="env"
    elif sudo -n true 2>/dev/null || { [ -t 0 ] && has sudo; }; then
        root="sudo env"
    else
        root=""
    fi
    if [ -n "$root" ]; then
        echo "$what is missing; installing $apt."
        $root apt-get update -qq || true
        # shellcheck disable=SC2086
        $root DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $apt >/dev/null &&
            present && exit 0
    fi
elif [ -n "$dnf" ] && has dnf; then
    line="sudo dnf install $dnf"
elif [ -n "$pacman" ] && has pacman; then
    line="sudo pacman -S $pacman"
elif [ -n "$brew" ] && [ "$(uname)" = Darwin ]; then
    line="brew install $brew"
elif [ "$1" = r ]; then
    line="Rscript -e 'install.packages(c(\"remotes\", \"quantreg\", \"mgcv\", \"jsonlite\")); remotes::install_version(\"acepack\", \"1.4.1\")'"
elif [ "$1" != compiler ]; then
    line="sudo apt-get install $apt  # on Debian or Ubuntu"
else
    line="conda install -c conda-forge gfortran"
fi
printf '%s is missing. Run this, then try again:\n\n    %s\n\n' "$what" "$line" >&2
exit 1

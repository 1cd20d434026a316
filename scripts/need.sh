#!/bin/sh
# Make sure that a system dependency is there: `need.sh compiler` or `need.sh r`.
# It installs through apt where it can, and otherwise prints the one line to run.
set -eu

case "$1" in
compiler)
    what="A Fortran compiler (gfortran)"
    present() { command -v gfortran >/dev/null && command -v cc >/dev/null; }
    apt="gfortran gcc" dnf="gcc-gfortran" pacman="gcc-fortran" brew="gcc"
    ;;
r)
    what="R with acepack 1.4.1, quantreg and jsonlite"
    present() { Rscript -e 'for (p in c("acepack", "quantreg", "jsonlite")) loadNamespace(p)' >/dev/null 2>&1; }
    apt="r-base-core r-cran-acepack r-cran-quantreg r-cran-jsonlite" dnf="" pacman="" brew=""
    ;;
*)
    echo "usage: need.sh compiler|r" >&2
    exit 2
    ;;
esac
present && exit 0

if command -v apt-get >/dev/null; then
    line="sudo apt-get install $apt"
    if [ "$(id -u)" = 0 ]; then
        root="env"
    elif sudo -n true 2>/dev/null || { [ -t 0 ] && command -v sudo >/dev/null; }; then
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
elif [ -n "$dnf" ] && command -v dnf >/dev/null; then
    line="sudo dnf install $dnf"
elif [ -n "$pacman" ] && command -v pacman >/dev/null; then
    line="sudo pacman -S $pacman"
elif [ -n "$brew" ] && [ "$(uname)" = Darwin ]; then
    line="brew install $brew"
elif [ "$1" = r ]; then
    line="Rscript -e 'install.packages(c(\"remotes\", \"quantreg\", \"jsonlite\")); remotes::install_version(\"acepack\", \"1.4.1\")'"
else
    line="conda install -c conda-forge gfortran"
fi
printf '%s is missing. Run this, then try again:\n\n    %s\n\n' "$what" "$line" >&2
exit 1

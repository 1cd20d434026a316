"""Rules for the Fortran source that no one compiler enforces."""

import re

from support import ROOT


def test_no_argument_is_optional():
    """gfortran 15 and 16 miscompile a null pointer that is passed on as an absent array."""
    sources = list((ROOT / "fortran").rglob("*.f90"))
    optional = re.compile(r"^[^!]*\boptional\b", re.IGNORECASE)
    assert sources
    assert not [
        f"{source.name}: {line.strip()}"
        for source in sources
        for line in source.read_text("utf-8").splitlines()
        if optional.match(line)
    ]

"""Text formats that describe their columns above the data: GSLIB, and NIST's reference data."""

import re
from dataclasses import replace

from acereg._base.errors import warn
from acereg._base.limits import MOST_COLUMNS
from acereg._reading.labels import is_missing
from acereg._reading.numbers import is_number
from acereg._reading.options import WHITESPACE, ReadOptions, advise

_JUDGED_BYTES = 2**19
#: A title, then the number of variables, which the dimensions of a grid may follow.
_GSLIB = re.compile(rb"[^\n]*\n[ \t]*(\d{1,5})(?:[ \t]+[-+.\deE]+)*[ \t]*\n")
_NIST = re.compile(rb"\n[ \t]*Data:[ \t]")


def with_preamble(text: bytes, options: ReadOptions, name: str) -> ReadOptions:
    """The options that read the table below such a description, if the text has one."""
    head = text[:_JUDGED_BYTES]
    gslib = _GSLIB.match(head)
    stated = options.skip_lines or options.header_row is not None
    if stated or options.separator not in (None, WHITESPACE) or not (gslib or _NIST.search(head)):
        return options
    lines = head.decode(errors="replace").split("\n")
    if gslib and 0 < (count := int(gslib[1])) <= MOST_COLUMNS:
        # A unit or a description may follow a name, at a distance.
        names = [re.split(r"\s{2,}|\t", line.strip())[0] for line in lines[2 : 2 + count]]
        if _describes(names, lines[2 + count :]):
            if count == 1:  # a plain column with a stray word would look the same
                doubt = f"{name} was read as GSLIB, with one variable, {names[0]!r}"
                advise(f"{doubt}; if that is wrong", "header_row", 1)
            return _below(2 + count, names, options)
    for number, line in enumerate(lines, start=1):
        label, *names = line.split() or [""]
        if label == "Data:" and _describes(names, lines[number : number + 10]):
            warn(f"the column names were taken from line {number} of {name}")
            return _below(number, names, options)
    return options


def _describes(names: list[str], below: list[str]) -> bool:
    first = next((line.split() for line in below if line.strip()), [])
    return (
        len(first) == len(names) > 0
        and not any(is_number(name.split(" ")[0]) or is_missing(name) for name in names)
        and all(is_number(cell) or is_missing(cell) for cell in first)
    )


def _below(line: int, names: list[str], options: ReadOptions) -> ReadOptions:
    return replace(
        options, skip_lines=line, header_row=0, separator=WHITESPACE, names=options.names or names
    )

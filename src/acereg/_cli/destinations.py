"""Checking, before the work starts, that every output can be written and harms no other file."""

import os
import stat
import sys
from collections.abc import Hashable, Mapping
from typing import Any

from acereg._base.files import check_replaceable
from acereg._cli.inputs import STANDARD_STREAM
from acereg._cli.parsing import UsageError
from acereg._cli.tables import check_can_write_table
from acereg._display.plots import check_can_plot
from acereg._formulas.workbook import check_can_write_workbook


def check_destinations(inputs: Mapping[str, str], outputs: Mapping[str, str | None]) -> None:
    """Both map what a file is for (a description, or a flag) to its path."""
    claimed = {
        _identity(sys.stdin if path == STANDARD_STREAM else path): f"{role}, which is an input"
        for role, path in inputs.items()
        if path == STANDARD_STREAM or os.path.exists(os.path.expanduser(path))
    }
    claimed.pop(None, None)
    if (redirected := _identity(sys.stdout)) in claimed:
        raise UsageError(f"standard output goes to {claimed[redirected]}; choose another file")
    claimed[redirected] = "standard output"
    claimed[_identity(sys.stderr)] = "standard error"
    for flag, path in outputs.items():
        if path is None or (flag == "--output" and path == STANDARD_STREAM):
            continue
        if path in ("", STANDARD_STREAM):
            raise UsageError(f"{flag} needs the name of a file")
        if (identity := _identity(path)) is not None and identity in claimed:
            raise UsageError(
                f"{flag} {path} would overwrite {claimed[identity]}; choose another name"
            )
        claimed[identity] = f"the file of {flag}"
        _check_writable(flag, path)
        if flag == "--plot":
            check_can_plot(path)
        elif flag == "--output":
            check_can_write_table(path)
        elif flag == "--workbook":
            check_can_write_workbook(path)


def _identity(file: Any) -> Hashable:
    """The same for all the names and links of one file; None for a pipe or a device."""
    is_path = isinstance(file, str)
    try:
        status = os.stat(os.path.expanduser(file) if is_path else file.fileno())
    except (OSError, ValueError, AttributeError):
        # Without regard to case, since many file systems have none.
        return os.path.realpath(os.path.expanduser(file)).casefold() if is_path else None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _check_writable(flag: str, path: str) -> None:
    given = os.path.expanduser(path)
    if os.path.isdir(given) or given.endswith(("/", os.sep)):
        raise ValueError(f"{flag} {path} is a folder; name a file")
    if os.path.exists(given) and not os.path.isfile(given):
        return
    folder = os.path.dirname(os.path.realpath(given))
    if not os.path.isdir(folder):
        raise ValueError(f"{flag} {path}: the folder {folder} does not exist; create it first")
    if not os.access(folder, os.W_OK) or (os.path.exists(given) and not os.access(given, os.W_OK)):
        raise ValueError(f"{flag} {path}: there is no permission to write it; choose another place")
    check_replaceable(path)

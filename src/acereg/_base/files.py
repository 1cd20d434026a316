"""Opening files, with the same errors on every system, and writing one whole or not at all."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from acereg._base.types import FilePath


def open_to_read(path: FilePath) -> BinaryIO:
    _refuse_folder(path)
    return open(os.path.expanduser(path), "rb")


def check_replaceable(path: FilePath) -> None:
    """Windows does not replace a file that is read-only, or open in a program such as Excel."""
    target = os.path.expanduser(path)
    if sys.platform == "win32" and os.path.isfile(target):
        with _naming(path):
            if not os.access(target, os.W_OK):
                raise PermissionError(errno.EACCES, "read-only")
            open(target, "r+b").close()


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the place of `path` once the block succeeds."""
    _refuse_folder(path)
    check_replaceable(path)
    target = Path(path).expanduser()
    if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
        with target.open("wb") as stream:
            yield stream
        return
    target = target.resolve()
    temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    with _naming(path):
        stream = temporary.open("xb")
    try:
        with stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with _naming(path):
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _refuse_folder(path: FilePath) -> None:
    """Windows would say that permission is denied."""
    if os.path.isdir(os.path.expanduser(path)):
        raise IsADirectoryError(errno.EISDIR, "that is a folder, not a file", str(path))


@contextmanager
def _naming(path: FilePath) -> Iterator[None]:
    """Lay an error on the caller's file, and not on the temporary one."""
    try:
        yield
    except OSError as error:
        reason = error.strerror
        denied = isinstance(error, PermissionError) and os.path.isfile(os.path.expanduser(path))
        if denied and sys.platform == "win32":
            reason = "it is open in another program, or read-only; close it, or choose another name"
        raise type(error)(error.errno, reason, str(path)) from None

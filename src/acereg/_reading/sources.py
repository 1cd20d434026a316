"""The bytes of a file or a stream, unpacked if need be."""

import io
import os
import re
from importlib import import_module
from pathlib import Path
from typing import IO, Any, TypeAlias

from acereg._base.errors import TooLargeError
from acereg._base.limits import check_memory
from acereg._base.types import FilePath

Source: TypeAlias = FilePath | IO[bytes] | IO[str]

MEMORY_PER_BYTE = 8
_BLOCK_BYTES = 2**24
_COMPRESSED = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or a workbook with a password",
    rb"(?s)PK.{28}mimetypeapplication/vnd.oasis": "an OpenDocument file",
    rb"PAR1\x15": "a Parquet file",
    rb"ARROW1\0": "an Arrow file",
    rb"%PDF-": "a PDF file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"RD[AX][23]\n|X\n\0\0\0": "an R data file",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"SQLite format": "a database",
    rb'\{\s*"format":\s*"acereg-model"': "a saved model",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON",
    rb"(?i)\s*<(!doctype|html|table|\?xml)": "HTML or XML",
}


def name_of(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    if name in ("<stdin>", 0):
        return "standard input"
    return name if isinstance(name, str) else "the input"


def read_content(source: Source) -> bytes | str:
    """All of the source. It is text only if a text stream was given."""
    name = name_of(source)
    if isinstance(source, str | os.PathLike):
        content = _read_path(source)
    elif hasattr(source, "read"):
        content = _read_stream(source, name)
    else:
        raise ValueError(f"source must be a path or an open file, not {type(source).__name__}")
    if isinstance(content, str):
        return content
    for signature, module in _COMPRESSED.items():
        if re.match(signature, content):
            content = _unpack(content, module, name)
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, content[:1000]):
            raise ValueError(f"{name} is {kind}; the data must be saved as CSV or xlsx")
    return content


def _read_path(path: FilePath) -> bytes:
    name = os.fspath(path)
    if re.match(r"[a-z][a-z0-9]+://", name):
        raise ValueError(f"{name} is a web address; download the file, and give its path")
    with Path(os.path.expanduser(name)).open("rb") as stream:
        check_memory(MEMORY_PER_BYTE * os.fstat(stream.fileno()).st_size, f"reading {name}")
        return _read_stream(stream, name)


def _read_stream(stream: Any, name: str) -> Any:
    """Read in blocks, since a pipe or a compressed file does not tell its size."""
    blocks, size = [], 0
    while block := stream.read(_BLOCK_BYTES):
        blocks.append(block)
        size += len(block)
        check_memory(MEMORY_PER_BYTE * size, f"reading {name}")
    return blocks[0][:0].join(blocks) if blocks else b""


def _unpack(content: bytes, module: str, name: str) -> bytes:
    try:
        with import_module(module).open(io.BytesIO(content)) as stream:
            return _read_stream(stream, name)
    except TooLargeError:
        raise
    except Exception as error:  # each decompressor has errors of its own
        raise ValueError(f"{name} is compressed, and cannot be unpacked: {error}") from None

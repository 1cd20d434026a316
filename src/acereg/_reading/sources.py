"""The bytes of a file or a stream, unpacked if need be, and their format."""

import io
import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO, Any, TypeAlias

from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._base.files import open_to_read
from acereg._base.limits import check_memory
from acereg._base.types import FilePath

Source: TypeAlias = FilePath | IO[bytes] | IO[str]

MEMORY_PER_BYTE = 8
_BLOCK_BYTES = 2**24
_MOST_LAYERS = 4
_COMPRESSED = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_ZIP, _TAR = rb"PK(\x03\x04|\x05\x06)", rb"(?s).{257}ustar(\0|  \0)"
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}
_HIDDEN_MEMBER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|Thumbs\.db$|desktop\.ini$)")
_DOCUMENT = re.compile(
    r"(?i)(^|/)(read_?me|licen[cs]e|copying|citation|codebook)[^/]*$"
    r"|\.(md|pdf|docx?|rtf|html?|json|xml|png|jpe?g|names|r|py|do)$"
)
_FORMATS = {
    _ZIP: "workbook",  # any other zip archive has been unpacked
    rb"\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1\x15": "Parquet",
    rb"ARROW1\0|FEA1\0": "Feather",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "Stata",
    rb"\$FL[23]@": "SPSS",
    rb"(?s).{40}ASCII SPSS PORT FILE": "SPSS portable",
    rb"\0{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
}
_OTHER_FORMATS = {
    rb"%PDF-": "a PDF file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"RD[AX][23]\n|X\n\0\0\0": "an R data file",
    rb"\0{12}\xc2\xea\x81\x63": "a SAS catalog of formats",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "packed by 7-Zip, RAR or Zstandard",
    rb"\x89HDF|CDF[\x01\x02]": "an HDF or netCDF file",
    rb"LASF": "a lidar point cloud",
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
        if re.match(r"[a-z][a-z0-9]+://", name):
            raise ValueError(f"{name} is a web address; download the file, and give its path")
        with open_to_read(name) as stream:
            content = _read_stream(stream, name, os.fstat(stream.fileno()).st_size)
    elif hasattr(source, "read"):
        content = _read_stream(source, name)
    else:
        raise ValueError(f"source must be a path or an open file, not {type(source).__name__}")
    for _ in range(_MOST_LAYERS):
        if isinstance(content, str) or (inner := _unpack(content, name)) is None:
            return content
        content = inner
    raise ValueError(f"{name} has archives within archives; unpack it")


def format_of(content: bytes, name: str) -> str | None:
    """None for what may be text."""
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, content[:1000]):
            raise ValueError(f"{name} is {kind}; the data must be saved as CSV or xlsx")
    return next((kind for start, kind in _FORMATS.items() if re.match(start, content)), None)


@contextmanager
def as_damage(fault: str) -> Iterator[None]:
    """A library can fail in any way on a broken file. One in Rust even panics."""
    try:
        yield
    except BaseException as error:
        failed = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, MemoryError) or not failed:
            raise
        raise ValueError(f"{fault} ({' '.join(str(error).split()):.150})") from None


def _read_stream(stream: Any, name: str, stated_size: int = 0) -> Any:
    """Read in blocks, since a pipe or a compressed file does not tell its size."""
    check_memory(MEMORY_PER_BYTE * stated_size, f"reading {name}")
    blocks, size = [], 0
    while block := stream.read(stated_size - size if size < stated_size else _BLOCK_BYTES):
        blocks.append(block)
        size += len(block)
        check_memory(MEMORY_PER_BYTE * size, f"reading {name}")
    return blocks[0][:0].join(blocks) if blocks else b""


def _unpack(content: bytes, name: str) -> bytes | None:
    """What is inside, if the content is compressed or an archive."""
    fault, stream = f"{name} is compressed, and cannot be unpacked", io.BytesIO(content)
    for signature, module in _COMPRESSED.items():
        if re.match(signature, content):
            with as_damage(fault), import_module(module).open(stream) as inner:
                return _read_stream(inner, name)
    if re.match(_ZIP, content):
        with as_damage(f"{name} is a damaged workbook or zip archive"):
            archive = zipfile.ZipFile(stream)
        sizes = {part.filename: part.file_size for part in archive.infolist() if not part.is_dir()}
        if _WORKBOOK_PARTS & set(sizes):
            return None
        open_member: Callable[[str], Any] = archive.open
    elif re.match(_TAR, content):
        with as_damage(fault):
            tar = tarfile.TarFile(fileobj=stream)
            sizes = {part.name: part.size for part in tar if part.isfile()}
        open_member = tar.extractfile
    else:
        return None
    member = _only_table([path for path in sizes if not _HIDDEN_MEMBER.search(path)], name)
    with as_damage(fault), open_member(member) as inner:
        return _read_stream(inner, name, sizes[member])


def _only_table(members: list[str], name: str) -> str:
    tables = [member for member in members if not _DOCUMENT.search(member)] or members
    if not tables:
        raise ValueError(f"{name} is an empty archive")
    if len(tables) > 1:
        raise ValueError(
            f"{name} holds several files, {listing(tables, 8)}; unpack it, and name one of them"
        )
    if len(members) > 1:
        warn(f"of the {len(members)} files in {name}, {tables[0]!r} was read")
    return tables[0]

"""From bytes to text, in whatever encoding the file was saved."""

import codecs
import re
from itertools import islice

from acereg._base.errors import warn
from acereg._base.messages import Argument, Message
from acereg._reading.options import advise

_WESTERN = "cp1252"
_LATIN_PAGES = [_WESTERN, "cp1250", "cp1254", "cp1257", "mac_roman", "cp850"]
_OTHER_PAGES = [
    "cp1251", "cp932", "cp949", "gb18030", "cp950", "cp1253", "cp1255", "cp1256", "cp874",
]  # fmt: skip
_SAMPLE_BYTES = 2**16
_SAMPLE_CELLS = 2000
_FOREIGN_CELL = re.compile(rb'[^,;\t\r\n"\x80-\xff]{0,20}[\x80-\xff][^,;\t\r\n"]{0,80}')
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_UNDECODED = re.compile("[\udc80-\udcff]")
#: What Western text does not hold: an unused code, or a symbol inside a word.
_NOT_WESTERN = re.compile(r"\ufffd|[^\W\d][ƒ†‡ˆ‰‹˜›¡¢£¤¥¦§¨©ª¬¯±³¶¸¹¼½¾¿Ÿ][^\W\d]|[a-z][ŽŠŒ]")


def as_utf8(content: bytes | str, encoding: str | None, name: str) -> bytes:
    """The text in UTF-8, with plain line ends."""
    if isinstance(content, bytes):
        if known := encoding or _unicode_form(content):
            content = _decode_as(content, known, name)
        elif not content.isascii():
            _refuse_binary(content, name)
            content = _decode_unmarked(content, name)
    if isinstance(content, str):  # joined files have marks inside
        content = content.replace("\ufeff", "").encode(errors="replace")
    _refuse_binary(content, name)
    if b"\0" in content:  # the padding of fixed-width exports
        content = content.replace(b"\0", b"")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a")  # DOS ends a file with Ctrl-Z


def _unicode_form(content: bytes) -> str | None:
    """UTF-16 or UTF-32, from the mark or from where the zero bytes fall."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # one begins with UTF-16's
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(content: bytes, encoding: str, name: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        fault = f"line {line} of {name} is not valid {encoding}: the file is damaged, or in "
        fix = "another encoding, which you can state as in "
        raise ValueError(Message(fault, fix, Argument("encoding", _WESTERN))) from None


def _refuse_binary(content: bytes, name: str) -> None:
    head = content[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(head)) > 2 + len(head) / 50:
        raise ValueError(f"{name} is not a text file; the data must be saved as CSV or xlsx")


def _decode_unmarked(content: bytes, name: str) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        content = content.removeprefix(codecs.BOM_UTF8)
    cells = [match[0] for match in islice(_FOREIGN_CELL.finditer(content), _SAMPLE_CELLS)]
    sample = b"\n".join(cells).decode(errors="surrogateescape")
    stray = len(_UNDECODED.findall(sample))
    if len(re.findall(r"[^\0-\x7f]", sample)) - stray >= 2 * stray:
        warn(f"{name} is UTF-8 but for some bytes, which were read in the encoding {_WESTERN}")
        return _UNDECODED.sub(_as_western, content.decode(errors="surrogateescape"))
    encoding = _guess_code_page(list(dict.fromkeys(cells)))
    other = "cp1250" if encoding == _WESTERN else _WESTERN
    example = cells[0].decode(encoding, errors="replace").strip()
    doubt = f"{name} is not UTF-8, and was read as {encoding}; if {example!r} looks wrong"
    advise(f"{doubt} and the file is, say, in {other}", "encoding", other)
    return _decode_as(content, encoding, name)


def _as_western(byte: re.Match[str]) -> str:
    return byte[0].encode(errors="surrogateescape").decode(_WESTERN, errors="replace")


def _guess_code_page(cells: list[bytes]) -> str:
    """Only the cells with foreign letters are judged: a table's digits would drown them."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(cells)
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Accents come one or two at a time; other scripts fill whole words.
    latin = sum(len(run) for run in runs if len(run) > 2) < sum(map(len, runs)) / 2
    if latin and not _NOT_WESTERN.search(sample.decode(_WESTERN, errors="replace")):
        return _WESTERN
    for pages in (_LATIN_PAGES, _OTHER_PAGES) if latin else (_OTHER_PAGES, _LATIN_PAGES):
        if (best := from_bytes(sample, cp_isolation=pages).best()) is not None:
            return best.encoding
    return "latin-1"

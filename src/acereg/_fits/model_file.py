"""The outside of a model file: its version, its checksum and the migrations between versions."""

import hashlib
import json
from pathlib import Path
from typing import Any

from acereg._base.errors import ModelFileError
from acereg._base.files import atomic_write, open_to_read
from acereg._base.limits import check_memory
from acereg._base.types import FilePath

FORMAT = "acereg-model"
VERSION = 4
_MEMORY_PER_FILE_BYTE = 6


def write_document(path: FilePath, method: str, model: dict[str, Any]) -> None:
    text = _canonical(model)
    head = {"format": FORMAT, "version": VERSION, "method": method}
    head["sha256"] = hashlib.sha256(text).hexdigest()
    with atomic_write(path) as stream:
        stream.writelines([json.dumps(head)[:-1].encode(), b', "model": ', text, b"}\n"])


def read_document(path: Path) -> tuple[str, dict[str, Any]]:
    """The method's name, and the model as the current version would hold it."""
    document = _parse(path)
    version, method, model = (document.get(key) for key in ("version", "method", "model"))
    if type(version) is not int or version < 1:
        raise ModelFileError(f"{path} is damaged: its format version is {version!r:.40}")
    if version > VERSION:
        raise ModelFileError(
            f"{path} has format version {version}, which is newer than this release of acereg "
            f"reads ({VERSION}); upgrade acereg"
        )
    try:
        if document.get("sha256") != hashlib.sha256(_canonical(model)).hexdigest():
            raise ValueError("its contents do not match their checksum")
        if not isinstance(model, dict):
            raise ValueError("it holds no model")
    except (ValueError, RecursionError) as error:
        raise ModelFileError(f"{path} is damaged: {error}") from None
    for migrate in _MIGRATIONS[version - 1 :]:
        model = migrate(model)
    return str(method), model


def _from_version_1(model: dict[str, Any]) -> dict[str, Any]:
    """Version 1 always has its rows, and no options. Its arrays are version 2's short form."""
    return model | {"options": None, "reading": {}, "without_rows": None}


def _as_it_is(model: dict[str, Any]) -> dict[str, Any]:
    """Versions 3 and 4 only add members, whose defaults stand in for them."""
    return model


_MIGRATIONS = [_from_version_1, _as_it_is, _as_it_is]


def _parse(path: Path) -> dict[str, Any]:
    with open_to_read(path) as stream:
        head = stream.read(4096)
        if b"{" in head[:64]:
            check_memory(_MEMORY_PER_FILE_BYTE * path.stat().st_size, f"reading {path}")
            head += stream.read()
    try:
        document = json.loads(head)
    except (ValueError, RecursionError):
        if FORMAT.encode() in head[:4096]:
            raise ModelFileError(f"{path} is damaged: it is cut short, or not valid JSON") from None
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ModelFileError(f"{path} is not an acereg model file")
    return document


def _canonical(model: object) -> bytes:
    return json.dumps(model, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()

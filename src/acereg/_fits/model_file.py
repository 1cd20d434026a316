"""Fits as JSON files, in the format of docs/model-format.md.

A record is a dataclass: its fields and its `stored` properties are written by name, and read back
by their annotations. So a file chooses no class but the fit's, and that only from `METHODS`.
Renaming, adding or dropping a field changes the format: raise `VERSION`, and migrate in `load`.
"""

import dataclasses
import hashlib
import json
import math
import types
import typing
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from acereg._base.errors import ModelFileError, collected_warnings
from acereg._base.files import atomic_write
from acereg._base.limits import check_memory
from acereg._base.types import FilePath, Floats, Integers

if TYPE_CHECKING:
    from acereg._fits.fit import Fit

FORMAT = "acereg-model"
VERSION = 1
#: The class of each method's fit; `Fit` fills this in.
METHODS: dict[str, "type[Fit]"] = {}

_MEMORY_PER_FILE_BYTE = 6
_NOT_FINITE = ("nan", "inf", "-inf")
T = TypeVar("T")


class stored(cached_property[T]):
    """A property that is computed on first use, and kept in the model file."""


def save(fit: "Fit", path: FilePath) -> None:
    model = _encode(fit)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "method": fit.method,
        "sha256": _digest(model),
        "model": model,
    }
    with atomic_write(path) as stream:
        stream.write(json.dumps(document, separators=(",", ":"), allow_nan=False).encode() + b"\n")


def load(path: FilePath) -> "Fit":
    """Read a fit that `.save(path)` wrote. The file is plain JSON, and loading runs no code.

    Raises:
        ModelFileError: The file is damaged, is not a model, or comes from a newer release.
    """
    document = _read_document(Path(path).expanduser())
    version, method = document.get("version"), document.get("method")
    if type(version) is not int or version < 1:
        raise ModelFileError(f"{path} is damaged: its format version is {version!r:.40}")
    if version > VERSION:
        raise ModelFileError(
            f"{path} has format version {version}, which is newer than this release of acereg "
            f"reads ({VERSION}); upgrade acereg"
        )
    if not isinstance(method, str) or method not in METHODS:
        raise ModelFileError(
            f"{path} holds an unknown method, {method!r:.40}: it is damaged, or newer than acereg"
        )
    try:
        if document.get("sha256") != _digest(document.get("model")):
            raise ValueError("its contents do not match their checksum")
        fit = _decode(METHODS[method], document["model"], "model")
        with collected_warnings(), np.errstate(all="ignore"):
            fit._exercise()
    except Exception as error:  # parts that do not agree can fail in any way
        raise ModelFileError(f"{path} is damaged: {error}") from error
    return fit


def _read_document(path: Path) -> dict[str, Any]:
    with path.open("rb") as stream:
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


def _digest(model: object) -> str:
    canonical = json.dumps(model, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _members(record: type) -> dict[str, Any]:
    """The name and type of everything that a record keeps in a file."""
    hints = typing.get_type_hints(record)
    members = {field.name: hints[field.name] for field in dataclasses.fields(record)}
    for name in dir(record):
        if isinstance(attribute := getattr(record, name, None), stored):
            members[name] = typing.get_type_hints(attribute.func)["return"]
    return members


def _encode(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {name.lstrip("_"): _encode(getattr(value, name)) for name in _members(type(value))}
    if isinstance(value, np.ndarray):
        flat = value.ravel(order="F")
        numbers = flat.tolist() if np.isfinite(flat).all() else _encode(flat.tolist())
        return {"shape": list(value.shape), "values": numbers}
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _decode(kind: Any, value: Any, where: str) -> Any:
    origin, parameters = typing.get_origin(kind), typing.get_args(kind)
    if kind in (Floats, Integers):
        return _decode_array(np.float64 if kind == Floats else np.int64, value, where)
    if origin in (types.UnionType, typing.Union):
        if type(value) in parameters:
            return value
        return _decode(parameters[0], value, where)
    if origin in (list, tuple) and isinstance(value, list):
        return origin(_decode(parameters[0], item, where) for item in value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(value, dict):
        return _decode_record(kind, value, where)
    if kind is float and (type(value) is int or value in _NOT_FINITE):
        return float(value)
    if type(value) is kind:
        return value
    raise ValueError(f"{where} has the wrong type")


def _decode_array(dtype: type, value: Any, where: str) -> np.ndarray:
    if not isinstance(value, dict) or value.keys() != {"shape", "values"}:
        raise ValueError(f"{where} is not an array")
    return np.array(value["values"], dtype=dtype).reshape(value["shape"], order="F")


def _decode_record(record: type, value: dict[str, Any], where: str) -> Any:
    members = _members(record)
    keys = {name: name.lstrip("_") for name in members}
    if odd := sorted(set(keys.values()) ^ value.keys()):
        raise ValueError(f"{where} lacks, or should not have, the member {odd[0]!r:.40}")
    parts = {
        name: _decode(members[name], value[key], f"{where}.{key}") for name, key in keys.items()
    }
    result = record(**{field.name: parts.pop(field.name) for field in dataclasses.fields(record)})
    vars(result).update(parts)
    return result

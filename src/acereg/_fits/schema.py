"""The words in which docs/model-format.md is defined: how each sort of value is held in JSON.

A file chooses no class. What each part of it becomes is settled here, before it is read.
"""

import base64
import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from acereg._base.limits import check_memory

_NOT_FINITE = ("nan", "inf", "-inf")
_MOST_LISTED = 200  # numbers in an array that is written out in full


class Stored(ABC):
    """One sort of value."""

    @abstractmethod
    def write(self, value: Any, thinning: float | None) -> Any:
        """The value for JSON. Unless `thinning` is None, the training rows are being left out,
        and a curve may move by that share of its range."""

    @abstractmethod
    def read(self, held: Any, where: str) -> Any:
        """The value that was written. A ValueError says `where` in the file it is wrong."""


def wrong(where: str) -> ValueError:
    return ValueError(f"{where} has the wrong type")


class Plain(Stored):
    """A value of one of JSON's own types."""

    def __init__(self, *types: type) -> None:
        self.types = types

    def write(self, value: Any, thinning: float | None) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        not_finite = isinstance(value, float) and not math.isfinite(value)
        return str(value) if not_finite or isinstance(value, str) else value  # a Message too

    def read(self, held: Any, where: str) -> Any:
        if type(held) in self.types:
            return held
        if float in self.types and (type(held) is int or held in _NOT_FINITE):
            return float(held)
        raise wrong(where)


@dataclass(frozen=True)
class Array(Stored):
    """Column-major. A long one is compressed, with its numbers' bytes gathered by place."""

    dtype: str

    def write(self, value: Any, thinning: float | None) -> Any:
        flat = np.asarray(value, self.dtype).ravel(order="F")
        if flat.size <= _MOST_LISTED:
            return {"shape": list(value.shape), "values": [NUMBER.write(x, None) for x in flat]}
        by_place = flat.view(np.uint8).reshape(-1, 8).T.copy()
        # Only the leading bytes of measured numbers compress, and trying the others is slow.
        packed = [zlib.compress(place.data, int(_compresses(place))) for place in by_place]
        return {"shape": list(value.shape), "bytes": [base64.b64encode(p).decode() for p in packed]}

    def read(self, held: Any, where: str) -> np.ndarray:
        if not isinstance(held, dict) or held.keys() not in _ARRAY_KEYS:
            raise ValueError(f"{where} is not an array")
        shape = Several(COUNT).read(held["shape"], f"{where}.shape")
        if "values" in held:
            return np.array(held["values"], self.dtype).reshape(shape, order="F")
        size = math.prod(shape)
        if len(held["bytes"]) != 8 or not 0 < size <= 1000 * len(held["bytes"][0]):
            raise ValueError(f"{where} does not have its stated shape")
        check_memory(8 * size, f"reading {where}")
        numbers = np.empty((size, 8), np.uint8)
        for place, text in enumerate(held["bytes"]):
            unpacked = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
            if len(unpacked) != size:
                raise ValueError(f"{where} does not have its stated shape")
            numbers[:, place] = np.frombuffer(unpacked, np.uint8)
        return numbers.view(self.dtype).reshape(shape, order="F")


_ARRAY_KEYS = ({"shape", "values"}, {"shape", "bytes"})


def _compresses(place: np.ndarray) -> bool:
    sample = place[:: 1 + place.size // 2000].tobytes()
    return len(zlib.compress(sample, 1)) < 0.9 * len(sample)


@dataclass(frozen=True)
class Maybe(Stored):
    """The value, or null."""

    sort: Stored

    def write(self, value: Any, thinning: float | None) -> Any:
        return None if value is None else self.sort.write(value, thinning)

    def read(self, held: Any, where: str) -> Any:
        return None if held is None else self.sort.read(held, where)


@dataclass(frozen=True)
class Several(Stored):
    """A list."""

    sort: Stored
    container: type = list

    def write(self, value: Any, thinning: float | None) -> Any:
        return [self.sort.write(item, thinning) for item in value]

    def read(self, held: Any, where: str) -> Any:
        if not isinstance(held, list):
            raise wrong(where)
        return self.container(self.sort.read(item, where) for item in held)


@dataclass(frozen=True)
class Member:
    """A record's member, where more must be said of it than its sort."""

    sort: Stored
    #: The attribute that holds it, if that is not its name in the file.
    attribute: str = ""
    #: True if it is written only with the training rows. False if it is written only without
    #: them, since they give it.
    with_rows: bool | None = None
    #: Whether an earlier version lacks it. The attribute's default then stands.
    added: bool = False


@dataclass(frozen=True)
class Record(Stored):
    """An object, whose members are given to `make` by the names of their attributes."""

    make: Callable[..., Any]
    members: Mapping[str, Stored | Member] = field(default_factory=dict)
    #: Gives a smaller value that is within a share of the given one's range.
    thinned: Callable[[Any, float], Any] | None = None

    def write(self, value: Any, thinning: float | None) -> dict[str, Any]:
        if self.thinned and thinning is not None:
            value = self.thinned(value, thinning)
        return {
            key: member.sort.write(getattr(value, member.attribute or key), thinning)
            for key, member in self._members().items()
            if member.with_rows in (None, thinning is None)
        }

    def read(self, held: Any, where: str) -> Any:
        if not isinstance(held, dict):
            raise wrong(where)
        members = self._members()
        needed = {key for key, m in members.items() if m.with_rows is None and not m.added}
        if odd := sorted((held.keys() - members.keys()) | (needed - held.keys())):
            raise ValueError(f"{where} lacks, or should not have, the member {odd[0]!r:.40}")
        parts = {
            members[key].attribute or key: members[key].sort.read(part, f"{where}.{key}")
            for key, part in held.items()
        }
        return self.make(**parts)

    def _members(self) -> dict[str, Member]:
        return {key: m if isinstance(m, Member) else Member(m) for key, m in self.members.items()}


def assembled(kind: type[Any], **parts: Any) -> Any:
    """An object that has these attributes, and may lack those that hold the training rows."""
    thing = object.__new__(kind)
    vars(thing).update(parts)
    return thing


NUMBER, COUNT, TEXT, FLAG = Plain(float), Plain(int), Plain(str), Plain(bool)
FLOATS, INTEGERS = Array("<f8"), Array("<i8")

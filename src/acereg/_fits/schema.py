"""How a value is held in a model file, which its annotation settles. See docs/model-format.md.

A dataclass is an object of its fields, named without a leading underscore. The class's `members`
say which may be absent, and which cached properties are held too. Its `stored_fault`, if it has
one, names any value that no fit could have given it.

A file chooses no class: what each part of it becomes is known before it is read.
"""

import math
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

import numpy as np

from acereg._base.types import Floats, Integers, Member
from acereg._fits.arrays import read_array, write_array

_DTYPES = {Floats: "<f8", Integers: "<i8"}
_CONTAINERS = {list: list, Sequence: list, tuple: tuple}
_NOT_FINITE = ("nan", "inf", "-inf")


def write(value: Any, hint: Any, thinning: float | None) -> Any:
    """The value for JSON.

    Unless `thinning` is None, the training rows are being left out, and whatever can be `thinned`
    may move by that share of its range.
    """
    kind = _choices(hint)[0]
    if value is None:
        return None
    if kind in _DTYPES:
        return write_array(value, _DTYPES[kind])
    if get_origin(kind) in _CONTAINERS:
        return [write(item, get_args(kind)[0], thinning) for item in value]
    if not is_dataclass(value):
        value = value.item() if isinstance(value, np.generic) else value
        not_finite = isinstance(value, float) and not math.isfinite(value)
        return str(value) if not_finite or isinstance(value, str) else value  # a Message too
    if thinning is not None and hasattr(value, "thinned"):
        value = value.thinned(thinning)
    return {
        key: write(getattr(value, part.name), part.hint, None if part.member.exact else thinning)
        for key, part in _parts(kind).items()
        if part.member.with_rows in (None, thinning is None)
    }


def read(held: Any, hint: Any, where: str) -> Any:
    """The value that was written. A ValueError says `where` in the file it is wrong."""
    choices = _choices(hint)
    kind, container = choices[0], get_origin(choices[0])
    if type(held) in choices or type(held) is container is dict:
        return held
    if float in choices and (type(held) is int or held in _NOT_FINITE):
        return float(held)
    if kind in _DTYPES:
        return read_array(held, _DTYPES[kind], where)
    if container in _CONTAINERS and isinstance(held, list):
        return _CONTAINERS[container](read(item, get_args(kind)[0], where) for item in held)
    if is_dataclass(kind) and isinstance(held, dict):
        thing = _read_object(held, kind, where)
        if hasattr(thing, "stored_fault") and (fault := thing.stored_fault()):
            raise ValueError(f"{where} has {fault}")
        return thing
    raise ValueError(f"{where} has the wrong type")


def odd_member(where: str, key: str) -> ValueError:
    return ValueError(f"{where} lacks, or should not have, the member {key!r:.40}")


def _read_object(held: dict[str, Any], kind: Any, where: str) -> Any:
    parts = _parts(kind)
    whole = all(part.is_field and part.member.with_rows is None for part in parts.values())
    needed = {k for k, p in parts.items() if p.member.with_rows is None and not p.member.added}
    if odd := sorted((held.keys() - parts.keys()) | (needed - held.keys())):
        raise odd_member(where, odd[0])
    values = {parts[key].name: read(held[key], parts[key].hint, f"{where}.{key}") for key in held}
    if whole:
        return kind(**values)
    thing = object.__new__(kind)  # since it may lack the fields that hold the training rows
    vars(thing).update(values)
    return thing


class _Part(NamedTuple):
    """An attribute that a file holds."""

    name: str
    hint: Any
    member: Member
    is_field: bool


@cache
def _parts(kind: Any) -> dict[str, _Part]:
    """By their keys: a class's fields, and the cached properties that its `members` name."""
    members: dict[str, Member] = {}
    for base in reversed(kind.__mro__):
        members |= vars(base).get("members", {})
    declared, parts = {field.name: field for field in fields(kind)}, {}
    for name in declared | members:
        member, field = members.get(name, Member()), declared.get(name)
        hint = field.type if field else get_type_hints(getattr(kind, name).func)["return"]
        parts[member.key or name.lstrip("_")] = _Part(name, hint, member, field is not None)
    return parts


def _choices(hint: Any) -> list[Any]:
    """The types of a union, with None last."""
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else [hint]
    return sorted(choices, key=lambda choice: choice is NoneType)

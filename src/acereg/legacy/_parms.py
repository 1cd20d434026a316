"""The COMMON blocks, and the lock that guards them."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from acereg._base.checks import check_choice, check_count, check_number, offer

fortran: Any = import_module("acereg._core._legacy")


def _check_smoother(name: str, value: Any) -> int:
    return check_choice(name, check_count(name, value), [1982, 1984])


#: Each member's block, and its check.
_MEMBERS: dict[str, tuple[Any, Callable[[str, Any], float]]] = {
    "itape": (fortran.parms, partial(check_count, least=-(2**31 - 1))),
    "maxit": (fortran.parms, check_count),
    "nterm": (fortran.parms, partial(check_count, most=10)),
    "alpha": (fortran.parms, partial(check_number, least=0, most=1)),
    "respan": (fortran.parms, partial(check_number, least=0, most=1, above=True)),
    "ibin": (fortran.parms, check_count),
    "smoother": (fortran.smparm, _check_smoother),
    "span": (fortran.smparm, partial(check_number, least=0, most=1)),
    "bass": (fortran.smparm, partial(check_number, least=0, most=10)),
}

_lock = threading.RLock()
#: The overrides in force, the oldest first, each with the thread that made it.
_overrides: list[tuple[int, dict[str, float]]] = []
#: What each overridden member was before.
_originals: dict[str, float] = {}


class Parms:
    """A live view of COMMON /PARMS/ and /SMPARM/. A misspelt name or a bad value raises.

    Attributes:
        itape: The Fortran unit that ACE reports to, 6 being standard output; 0 is silent.
        maxit: The most outer iterations, and the most backfitting sweeps in each.
        nterm: How many values of R² in a row must lie within `delrsq` of each other.
        alpha: How far the reconstructed 1982 smoother moves each span toward the widest.
        respan: The span over which it smooths its errors.
        ibin: How many rows it merges into one.
        smoother: 1982 for the reconstruction, or 1984 for the published supersmoother.
        span: The 1984 smoother's span; 0 chooses it locally.
        bass: The 1984 smoother's bass.
    """

    __slots__ = ()
    itape: int
    maxit: int
    nterm: int
    alpha: float
    respan: float
    ibin: int
    smoother: int
    span: float
    bass: float

    def __getattr__(self, name: str) -> Any:
        with own_common():
            return _read(name)

    def __setattr__(self, name: str, value: Any) -> None:
        value = check_member(name, value)
        with _lock:
            _write({name: value})
            for thread, values in reversed(_overrides):
                if thread == threading.get_ident() and name in values:
                    values[name] = value
                    break

    def __dir__(self) -> list[str]:
        return [*_MEMBERS, "override"]

    def __repr__(self) -> str:
        return f"parms({', '.join(f'{name}={getattr(self, name)}' for name in _MEMBERS)})"

    @contextmanager
    def override(self, **values: float) -> Iterator["Parms"]:
        """Set members for a `with` block, and restore them after it.

        COMMON is global, so other threads see the values too, unless they override them as well.

        Examples:
            >>> from acereg.legacy import parms
            >>> with parms.override(maxit=50):
            ...     parms.maxit
            50
            >>> parms.maxit
            20
        """
        checked = {name: check_member(name, value) for name, value in values.items()}
        with _lock:
            for name in checked:
                _originals.setdefault(name, _read(name))
            _overrides.append((threading.get_ident(), checked))
            _write(checked)
        try:
            yield self
        finally:
            with _lock:
                _overrides[:] = [entry for entry in _overrides if entry[1] is not checked]
                for name in checked:
                    others = [values[name] for _, values in _overrides if name in values]
                    _write({name: others[-1] if others else _originals.pop(name)})


class UnknownMemberError(AttributeError, ValueError):
    """A name that is not in COMMON."""


parms = Parms()


@contextmanager
def own_common() -> Iterator[None]:
    """Hold the lock, with this thread's overrides on top of any other's."""
    with _lock:
        own: dict[str, float] = {}
        for thread, values in _overrides:
            if thread == threading.get_ident():
                own |= values
        before = {name: _read(name) for name in own}
        _write(own)
        try:
            yield
        finally:
            _write(before)


def check_member(name: str, value: Any) -> float:
    """Return `value`, if the member can hold it."""
    return _member(name)[1](name, value)


def _member(name: str) -> tuple[Any, Callable[[str, Any], float]]:
    if name not in _MEMBERS:
        raise UnknownMemberError(f"parms has no member {name!r}{offer(name, list(_MEMBERS))}")
    return _MEMBERS[name]


def _read(name: str) -> float:
    return getattr(_member(name)[0], name).item()


def _write(values: dict[str, float]) -> None:
    for name, value in values.items():
        setattr(_MEMBERS[name][0], name, value)


if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that another thread holds
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )

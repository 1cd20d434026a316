"""A view of COMMON from Python, and the lock that guards it."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar, get_type_hints

from acereg._base.checks import check_count, offer

#: A member's block, as f2py shows it, and its check.
Member: TypeAlias = tuple[Any, Callable[[str, Any], float]]
_View = TypeVar("_View", bound="CommonView")


class UnknownMemberError(AttributeError, ValueError):
    """A name that is not in COMMON."""


class Common:
    """The COMMON blocks of one extension module, with the members that `view` annotates."""

    def __init__(self, view: type["CommonView"], *blocks: Any) -> None:
        self.members: dict[str, Member] = {
            name: (block, hint.__metadata__[0])
            for name, hint in get_type_hints(view, include_extras=True).items()
            for block in blocks
            if hasattr(block, name)
        }
        self._lock = lock = threading.RLock()
        #: The overrides in force, the oldest first, each with the thread that made it.
        self._overrides: list[tuple[int, dict[str, float]]] = []
        #: What each overridden member was before.
        self._originals: dict[str, float] = {}
        if hasattr(os, "register_at_fork"):  # a child must not inherit another thread's lock
            os.register_at_fork(
                before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
            )

    @contextmanager
    def held(self) -> Iterator[None]:
        """Hold the lock, with this thread's overrides on top of any other's."""
        with self._lock:
            overrides: dict[str, float] = {}
            for thread, values in self._overrides:
                if thread == threading.get_ident():
                    overrides |= values
            before = {name: self.read(name) for name in overrides}
            self._write(overrides)
            try:
                yield
            finally:
                self._write(before)

    def call(self, routine: Callable[..., Any], *arguments: object) -> Any:
        """Call a routine that reads COMMON. Its lines come after what Python has printed."""
        with self.held():
            with suppress(AttributeError, OSError, ValueError):
                sys.stdout.flush()
            return routine(*arguments)

    def check(self, name: str, value: Any) -> float:
        """Return `value`, if the member can hold it."""
        return self._member(name)[1](name, value)

    def read(self, name: str) -> float:
        return getattr(self._member(name)[0], name).item()

    def assign(self, name: str, value: Any) -> None:
        value = self.check(name, value)
        with self._lock:
            self._write({name: value})
            for thread, values in reversed(self._overrides):
                if thread == threading.get_ident() and name in values:
                    values[name] = value
                    break

    @contextmanager
    def overridden(self, values: Mapping[str, Any]) -> Iterator[None]:
        checked = {name: self.check(name, value) for name, value in values.items()}
        with self._lock:
            for name in checked:
                self._originals.setdefault(name, self.read(name))
            self._overrides.append((threading.get_ident(), checked))
            self._write(checked)
        try:
            yield
        finally:
            with self._lock:
                self._overrides = [entry for entry in self._overrides if entry[1] is not checked]
                for name in checked:
                    others = [held[name] for _, held in self._overrides if name in held]
                    self._write({name: others[-1] if others else self._originals.pop(name)})

    def _member(self, name: str) -> Member:
        if name not in self.members:
            hint = offer(name, list(self.members))
            raise UnknownMemberError(f"parms has no member {name!r}{hint}")
        return self.members[name]

    def _write(self, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            setattr(self.members[name][0], name, value)


class CommonView:
    """Shows the members of COMMON as attributes. Each is annotated with its check."""

    __slots__ = ()
    _common: ClassVar[Common]
    # These three begin every generation's /PARMS/.
    itape: Annotated[int, partial(check_count, least=-(2**31 - 1))]
    maxit: Annotated[int, check_count]
    nterm: Annotated[int, partial(check_count, most=10)]

    def __getattr__(self, name: str) -> Any:
        with self._common.held():
            return self._common.read(name)

    def __setattr__(self, name: str, value: Any) -> None:
        self._common.assign(name, value)

    def __dir__(self) -> list[str]:
        return [*self._common.members, "override"]

    def __repr__(self) -> str:
        members = ", ".join(f"{name}={getattr(self, name)}" for name in self._common.members)
        return f"parms({members})"

    @contextmanager
    def override(self: _View, **values: float) -> Iterator[_View]:
        """Set members for a `with` block, and restore them after it.

        COMMON is global, so other threads see the values too, unless they override them as well.

        Args:
            **values: The members to set, by name.

        Examples:
            >>> from acereg.legacy import parms
            >>> with parms.override(maxit=50):
            ...     parms.maxit
            50
            >>> parms.maxit
            20
        """
        with self._common.overridden(values):
            yield self

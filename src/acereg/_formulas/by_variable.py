"""Results that are looked up by a variable's name or position."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TypeVar

from acereg._inputs.kinds import find_variable

T = TypeVar("T")


class NoSuchVariable(KeyError, ValueError):
    """A mapping's failed look-up, which is also what a bad column name raises elsewhere."""

    def __str__(self) -> str:
        return str(self.args[0])


class ByVariable(Mapping[str, T]):
    """The predictors and then the responses, found as `Data.position` finds them."""

    _keys: Sequence[Hashable] = ()  # an old pickle has only the names

    def __init__(self, keys: Sequence[Hashable], first_response: int, items: dict[int, T]) -> None:
        """`keys` are `Data.keys`, and `items` are by position."""
        self._keys, self._names = keys, [str(key) for key in keys]
        self._first_response, self._items = first_response, items

    def __getitem__(self, column: str | int) -> T:
        try:
            position = find_variable(column, self._keys or self._names, self._first_response)
        except ValueError as error:
            raise NoSuchVariable(str(error)) from None
        if position not in self._items:
            raise NoSuchVariable(self._why_absent(self._names[position]))
        return self._items[position]

    def __iter__(self) -> Iterator[str]:
        return (self._names[position] for position in self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(dict(self))

    def _why_absent(self, name: str) -> str:
        return f"there is no entry for {name!r}"

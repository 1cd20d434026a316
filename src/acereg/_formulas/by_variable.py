"""Results that are looked up by a variable's name or position."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from acereg._inputs.kinds import find_column

T = TypeVar("T")


class NoSuchVariable(KeyError, ValueError):
    """A mapping's failed look-up, which is also what a bad column name raises elsewhere."""

    def __str__(self) -> str:
        return str(self.args[0])


class ByVariable(Mapping[str, T]):
    """The predictors and then the responses. "y" is the first response, unless it is a name."""

    def __init__(self, names: Sequence[str], first_response: int, items: dict[int, T]) -> None:
        self._names, self._first_response, self._items = list(names), first_response, items

    def __getitem__(self, column: str | int) -> T:
        if column == "y" and "y" not in self._names:
            column = self._first_response
        try:
            position = find_column(column, self._names)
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

"""The kinds of variable, and how users name a column."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias

from acereg._base.checks import check_choice, check_number, offer
from acereg._base.messages import Argument, ColumnName, Message

#: Each kind's flag `L` in the Fortran.
FLAGS = {"unused": 0, "ordered": 1, "periodic": 2, "monotone": 3, "linear": 4, "categorical": 5}


@dataclass(frozen=True)
class Periodic:
    """The kind of a variable that wraps around, such as `Periodic(24)` for the hour of the day.

    Attributes:
        period: The length of one cycle, in the column's own units; for dates, in seconds.
    """

    period: float

    def __post_init__(self) -> None:
        check_number("the period", self.period, 0, above=True)


Kind: TypeAlias = str | Periodic
Kinds: TypeAlias = Kind | Sequence[Kind | None] | Mapping[Any, Kind]


def check_kind(name: str, kind: Any) -> Kind | None:
    """Return `kind`, if it is one; None leaves the choice to the column's type."""
    if kind is None or isinstance(kind, Periodic):
        return kind
    return check_choice(Message("the kind of ", ColumnName(name)), kind, [*FLAGS, "fixed"])


def find_column(key: Any, keys: Sequence[Hashable]) -> int:
    """The position of the column that `key` names.

    An integer is the column that has that integer as its label, or failing that a position.
    """
    integer = isinstance(key, Integral) and not isinstance(key, bool)
    for position, candidate in enumerate(keys):
        if candidate == key or (not integer and str(candidate) == str(key)):
            return position
    if integer and 0 <= int(key) < len(keys):
        return int(key)
    raise ValueError(
        f"there is no column {key!r}{offer(key, keys)}, or positions 0 to {len(keys) - 1}"
    )


def find_variable(key: Any, keys: Sequence[Hashable], first_response: int) -> int:
    """`find_column` among the predictors and then the responses, where "y" is the first one."""
    is_response = isinstance(key, str) and key == "y" and key not in keys
    return first_response if is_response else find_column(key, keys)


def integer_label(key: Hashable) -> int | None:
    """The integer that a column's label equals, if any."""
    return int(key) if isinstance(key, Real) and key % 1 == 0 else None  # type: ignore[call-overload]


def per_column(name: str, given: Any, keys: Sequence[Hashable]) -> list[Any]:
    """Spread an argument over the columns. It is one value, a sequence, or a mapping by column."""
    if isinstance(given, Mapping) or hasattr(given, "to_dict"):
        chosen: dict[int, Any] = {}
        for key, value in given.items():
            position = find_column(key, keys)
            if position in chosen:
                raise ValueError(
                    f"{name} has two entries for column {str(keys[position])!r}, "
                    f"{chosen[position]!r} and {value!r}; the choices are one or the other"
                )
            chosen[position] = value
        return [chosen.get(position) for position in range(len(keys))]
    if isinstance(given, str) or not hasattr(given, "__len__"):
        return [given] * len(keys)
    if len(given) != len(keys):
        raise ValueError(
            Message(Argument(name), f" has {len(given)} entries, but there are {len(keys)} columns")
        )
    return list(given)

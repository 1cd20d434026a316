"""Checks of scalar arguments."""

import difflib
import importlib.util
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from acereg._base.messages import Argument, Message

T = TypeVar("T")
_LARGEST_COUNT = 2**31 - 1  # what a Fortran integer holds
MOST_LISTED = 30


def check_count(name: str, value: Any, least: int = 1, most: int = _LARGEST_COUNT) -> int:
    """Return `value` as an int, if it is a whole number within the bounds."""
    value = _plain(value)
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not least <= int(value) <= most:
        unbounded = most == _LARGEST_COUNT and not (whole and int(value) > most)
        bounds = f"of at least {least}" if unbounded else f"from {least} to {most}"
        raise _refusal(name, f" must be a whole number {bounds}, not {value!r}")
    return int(value)


def check_number(
    name: str, value: Any, least: float, most: float = math.inf, *, above: bool = False
) -> float:
    """Return `value` as a float, if it is finite and in bounds; `above` rules out `least`."""
    value = _plain(value)
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and least <= number <= most) or (above and number == least):
        lower = f"above {least:g}" if above else f"of at least {least:g}"
        upper = "" if most == math.inf else f" and at most {most:g}"
        raise _refusal(name, f" must be a number {lower}{upper}, not {value!r}")
    return number


def check_smoothing(span: Any, bass: Any) -> tuple[float, float]:
    """The supersmoother's span and bass. A span of None, 0 or "cv" is chosen locally, and is 0."""
    local = span is None or (isinstance(span, str) and span == "cv")
    return 0.0 if local else check_number("span", span, 0, 1), check_number("bass", bass, 0, 10)


def check_choice(name: str, value: Any, choices: Sequence[T]) -> T:
    """Return `value`, if it is one of `choices`."""
    value = _plain(value)
    for choice in choices:
        if isinstance(value, type(choice)) and value == choice:
            return choice
    raise _refusal(name, f" cannot be {value!r}{offer(value, choices)}")


def require(module: str, extra: str, files: str) -> None:
    if importlib.util.find_spec(module) is None:
        package = module.replace("_", "-")
        raise ImportError(
            f"{files} need {package}, which is in the {extra!r} extra of acereg: "
            f"pip install {package}"
        )


def _plain(value: Any) -> Any:
    """One of NumPy's scalars as Python's. A duration, which it counts as an integer, is text."""
    if isinstance(value, np.timedelta64 | np.datetime64):
        return str(value)
    if isinstance(value, np.floating):
        return float(value)
    return value.item() if isinstance(value, np.generic) else value


def _refusal(name: str, fault: str) -> ValueError:
    """`name` is an argument's, or else a phrase."""
    is_argument = not isinstance(name, Message) and name.isidentifier()
    return ValueError(Message(Argument(name) if is_argument else name, fault))


def offer(mistake: object, choices: Sequence[object]) -> str:
    """The end of a message about a bad name: the nearest valid one, and all of them."""
    spellings = {str(choice).casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(mistake).casefold(), spellings, n=1)
    hint = f" (did you mean {spellings[nearest[0]]!r}?)" if nearest else ""
    named = [choice for choice in choices if choice is not None]  # None is the default, unstated
    return f"{hint}; the choices are {listing(named)}"


def listing(items: Iterable[object], most: int = MOST_LISTED) -> str:
    """Quote and join items for a message, cutting a long list short."""
    quoted = [repr(item) for item in items]
    return ", ".join(quoted[:most]) + and_more(len(quoted) - most)


def and_more(count: int) -> str:
    """The end of a list that leaves out so many."""
    return f" and {count:,} more" if count > 0 else ""

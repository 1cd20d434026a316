"""The record of a method: all that the command, model files and resampling know of it."""

import copy
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, ParamSpec, TypeAlias, TypeVar

from acereg._inputs.row_arguments import ROW_ARGUMENTS, plain_copy

P = ParamSpec("P")
R = TypeVar("R")

#: How an option's value is written on a command line.
Form: TypeAlias = Literal[
    "number", "count", "word", "span", "switch on", "switch off", "cuts", "cuts or aic",
    "cuts by column", "signs", "groups of columns", "shares by class", "square table",
    "pairs or auto",
]  # fmt: skip


@dataclass(frozen=True)
class Option:
    """An argument that the command offers as a flag. "switch off" is a flag like --no-repair."""

    form: Form
    about: str


@dataclass(frozen=True)
class Method:
    """Made by decorating a function with `method`."""

    name: str
    function: Callable[..., Any]
    #: A subclass of `Fit`.
    result: type[Any]
    #: By argument. The command knows weights, kinds, y_kind, missing and workers already.
    options: Mapping[str, Option] = field(default_factory=dict)
    #: The result's attributes that the command's JSON gives.
    figures: Sequence[str] = ()
    several_responses: bool = False
    #: Whether the response is classes, whatever it looks like.
    classifies: bool = False
    #: Whether the result has `predict_interval` and `predict_quantile`.
    gives_intervals: bool = False
    #: Whether a resample is fitted by weights, and not by repeating rows. A smoother needs that:
    #: repeated rows would predict each other when it leaves one out, and so narrow its spans.
    resamples_by_weight: bool = False
    #: What `refitter` gives, for a method whose `function` will not always do.
    custom_refitter: Callable[[Any, bool], Callable[..., Any]] | None = None

    @functools.cached_property
    def defaults(self) -> dict[str, Any]:
        """Every argument but X and y, with its default."""
        return _defaults(self.function)

    def refitter(self, fit: Any, for_bands: bool) -> Callable[..., Any]:
        """The function that makes a fit like this one from other rows, given all its `options`.

        If the new fit will be asked `for_bands`, the method may prepare that answer as it fits.
        """
        return self.custom_refitter(fit, for_bands) if self.custom_refitter else self.function


METHODS: dict[str, Method] = {}


def method(result: type[Any], **record: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Make `function(X, y, *, ...)` a method. `record` has the other fields of its `Method`."""

    def register(function: Callable[P, R]) -> Callable[P, R]:
        fitting, name = keeping_options(function), function.__name__
        result.method = name
        result.record = METHODS[name] = Method(name, fitting, result, **record)
        return fitting

    return register


def keeping_options(function: Callable[P, R]) -> Callable[P, R]:
    """Give a function's fit, or each of its list of fits, the `options` that made it."""
    defaults = _defaults(function)

    @functools.wraps(function)
    def fitting(*positional: P.args, **named: P.kwargs) -> R:
        returned = function(*positional, **named)
        given = {name: _kept(name, value) for name, value in named.items() if name in defaults}
        X = positional[0] if positional else named["X"]
        reading = getattr(X, "attrs", {}).get("acereg.reading") if hasattr(X, "iloc") else None
        fits: list[Any] = returned if isinstance(returned, list) else [returned]
        for fit in fits:
            fit.options = defaults | given
            fit.reading = (
                {key: reading[key] for key in fit.names if key in reading} if reading else {}
            )
        return returned

    return fitting


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


def _kept(name: str, value: Any) -> Any:
    """A copy, so that the caller's later changes do not reach the fit."""
    if value is None or isinstance(value, str | int | float):
        return value
    if name in ROW_ARGUMENTS:
        return plain_copy(name, value)
    if isinstance(value, Mapping):
        return {key: _kept("", item) for key, item in value.items()}
    try:
        return copy.deepcopy(value)
    except TypeError:  # such as the values of a dict
        return list(value)

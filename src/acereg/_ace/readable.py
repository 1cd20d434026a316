"""The methods that put a fit's transformations into a form that can be written down."""

from dataclasses import dataclass

from acereg._fit import AdditiveFit


@dataclass(kw_only=True, repr=False, eq=False)
class ReadableFit(AdditiveFit):
    """A fit whose transformations are smooths."""

    rsq: float

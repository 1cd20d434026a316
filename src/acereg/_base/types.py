"""The types that every part of the package passes around."""

from os import PathLike
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Label: TypeAlias = str | bool | int | float
FilePath: TypeAlias = str | PathLike[str]
#: An array, a list, a mapping of columns, or a pandas or Polars frame or series.
TableLike: TypeAlias = Any


class Member(NamedTuple):
    """What a model file needs to know of an attribute, beyond its annotation."""

    #: True if it is saved only with the training rows; False if only without, since they give it.
    with_rows: bool | None = None
    #: Whether its curves keep all their knots when the rows are left out.
    exact: bool = False
    #: Its name in the file, if that is not its own.
    key: str = ""
    #: Whether an earlier version lacks it. The attribute's default then stands.
    added: bool = False


WITH_ROWS, WITHOUT_ROWS, ADDED = Member(with_rows=True), Member(with_rows=False), Member(added=True)

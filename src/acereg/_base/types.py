"""Names for the array types that the package passes around."""

from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Label: TypeAlias = str | bool | int | float
FilePath: TypeAlias = str | PathLike[str]
#: An array, a list, a mapping of columns, or a pandas or Polars frame or series.
TableLike: TypeAlias = Any

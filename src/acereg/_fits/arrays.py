"""An array in a model file: column-major, and if it is long, compressed byte by byte."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from acereg._base.limits import check_memory

_MOST_LISTED = 200  # numbers in an array that is written out in full
_KEYS = ({"shape", "values"}, {"shape", "bytes"})


def write_array(array: np.ndarray, dtype: str) -> dict[str, Any]:
    flat = np.asarray(array, dtype).ravel(order="F")
    if flat.size <= _MOST_LISTED:
        values = [x if math.isfinite(x) else str(x) for x in flat.tolist()]
        return {"shape": list(array.shape), "values": values}
    by_place = flat.view(np.uint8).reshape(-1, 8).T.copy()
    # Only the leading bytes of measured numbers compress, and trying the others is slow.
    packed = [zlib.compress(place.data, int(_compresses(place))) for place in by_place]
    return {"shape": list(array.shape), "bytes": [base64.b64encode(p).decode() for p in packed]}


def read_array(held: Any, dtype: str, where: str) -> np.ndarray:
    if not isinstance(held, dict) or held.keys() not in _KEYS:
        raise ValueError(f"{where} is not an array")
    if not isinstance(shape := held["shape"], list) or any(type(k) is not int for k in shape):
        raise ValueError(f"{where}.shape has the wrong type")
    if "values" in held:
        return np.array(held["values"], dtype).reshape(shape, order="F")
    size, places = math.prod(shape), held["bytes"]
    if len(places) != 8 or not 0 < size <= 1000 * len(places[0]):
        raise ValueError(f"{where} does not have its stated shape")
    check_memory(8 * size, f"reading {where}")
    numbers = np.empty((size, 8), np.uint8)
    for place, text in enumerate(places):
        unpacked = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
        if len(unpacked) != size:
            raise ValueError(f"{where} does not have its stated shape")
        numbers[:, place] = np.frombuffer(unpacked, np.uint8)
    return numbers.view(dtype).reshape(shape, order="F")


def _compresses(place: np.ndarray) -> bool:
    sample = place[:: 1 + place.size // 2000].tobytes()
    return len(zlib.compress(sample, 1)) < 0.9 * len(sample)

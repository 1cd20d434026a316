"""Notices about cells that were read as they stand, but may mean something else."""

import re
from collections.abc import Callable

import numpy as np

from acereg._base.errors import warn
from acereg._base.messages import Argument, ColumnName, Message
from acereg._reading.numbers import number_in

#: No measurement comes to these, which well logs, rasters and netCDF files use.
_SURE_CODE = re.compile(
    r"-9{3,}\.25|-9{4,}(\.9+)?|-?(1e\+(2[01]|3\d)|3\.40\d*e\+38|9\.969\d*e\+36)"
)
_LIKELY_CODE = re.compile(
    r"-(9+(\.9+)?|9{2,}[78]|8{2,}|7{2,}|1e\+\d\d|3276[78]|214748364[78])"
    r"|9{2,}(\.9+|\.25)?|9{2,}[78]|8{3,}|7{3,}|32767|65535"
)
_MOST_CODES = 3
_LEAST_ROWS = 5
#: Spellings of a number that are labels just as often, if no cell has a decimal mark.
_LABEL_LIKE = re.compile(r"\d+[DEde]\d+|\d+-|\(\d+\)|\d{20,}")
_PADDED = re.compile(r"0\d+")


def doubt_values(name: str, values: np.ndarray, place: Callable[[int], str]) -> None:
    """Tell of codes for a missing value, and of a closing total that has no label."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if _is_code(low) or _is_code(high):
        _doubt_codes(name, values, place)
    if values.size >= _LEAST_ROWS and values[-1] == high and low >= 0 and np.isfinite(high):
        others = values[:-1] / (high or 1)
        if np.count_nonzero(others > 0) >= _LEAST_ROWS - 1 and abs(np.nansum(others) - 1) < 1e-4:
            warn(
                Message(
                    f"{place(values.size - 1)} holds the sum of the rows above it; if it is a "
                    "total, leave it out with ", Argument("skip_footer", 1),
                )
            )  # fmt: skip


def _spelt(value: float) -> str:
    return f"{value:.7g}" if abs(value) >= 1e15 else str(value).removesuffix(".0")


def _is_code(value: float) -> bool:
    return bool(_SURE_CODE.fullmatch(_spelt(value)) or _LIKELY_CODE.fullmatch(_spelt(value)))


def _doubt_codes(name: str, values: np.ndarray, place: Callable[[int], str]) -> None:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    start, stop = 0, distinct.size
    while start < min(stop, _MOST_CODES) and distinct[start] < 0 and _is_code(distinct[start]):
        start += 1
    while stop > max(start, distinct.size - _MOST_CODES) and _is_code(distinct[stop - 1]):
        stop -= 1
    rest = distinct[start:stop].astype(float)

    def stands_apart(at: int) -> bool:
        code = float(distinct[at])
        if _SURE_CODE.fullmatch(_spelt(distinct[at])) or rest.size < 2:
            return bool(_SURE_CODE.fullmatch(_spelt(distinct[at]))) or code <= -99
        if code <= -99 and rest[0] >= 0:
            return True
        gap = max(rest[0] - code, code - rest[-1])
        step = (rest[-1] - rest[0]) / (rest.size - 1)
        # A code is far from the measurements; or less far, but frequent.
        share = 0.1 if counts[at] >= 3 else 0.5
        return gap > max(share * (rest[-1] - rest[0]), 3 * step)

    found = [at for at in (*range(start), *range(stop, distinct.size)) if stands_apart(at)]
    if not found:
        return
    codes = [_spelt(distinct[at]) for at in found]
    first = place(int(np.isin(values, distinct[found]).argmax()))
    warn(
        Message(
            "column ", ColumnName(name), f" has {' and '.join(codes)} in {counts[found].sum():,} "
            f"row(s), first on {first}; if that is a code for a missing value, use ",
            Argument("na_values", codes[0] if len(codes) == 1 else codes),
        )
    )  # fmt: skip


def doubt_numbers(name: str, texts: list[str]) -> None:
    """Tell of numbers that may be labels: the grade 2-, the well 2D3, the postcode 01067."""
    joined = "\0".join([*texts, ""])
    if "." in joined or "," in joined:
        tenths = {text for text in texts if text.endswith(".10")} if ".10\0" in joined else set()
        for twin in sorted({text[:-1] for text in tenths}.intersection(texts))[:1]:
            doubt_labels(name, f"{twin!r} and '{twin}0' were read as one number")
        return
    suspects = list(filter(_LABEL_LIKE.fullmatch, texts))
    if padded := list(dict.fromkeys(filter(_PADDED.fullmatch, texts))):
        one_width = len(set(map(len, texts))) == 1
        if len(padded) > 1 or one_width or padded[0].lstrip("0") in texts:
            suspects += padded
    if suspects:
        doubt_labels(name, f"{suspects[0]!r} was read as {number_in(suspects[0]):g}")


def doubt_labels(name: str, reading: str) -> None:
    warn(
        Message(
            "in column ", ColumnName(name), f", {reading}; if the column holds labels, use ",
            Argument("categorical", name),
        )
    )  # fmt: skip

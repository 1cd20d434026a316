"""Notices about cells that were read as they stand, but may mean something else."""

import re
from collections.abc import Callable

import numpy as np

from acereg._reading.numbers import number_in
from acereg._reading.options import advise
from acereg._reading.rows import as_text

#: No measurement comes to these, which well logs, rasters and netCDF files use.
_SURE_CODE = re.compile(
    r"-9{3,}\.25|-9{4,}(\.9+)?|"
    r"-?(1e\+(2[01]|3\d|99)|(3\.40|1\.701)\d*e\+38|9\.969\d*e\+36|1\.797\d*e\+308)"
)
_LIKELY_CODE = re.compile(
    r"-(1|9+(\.9+)?|9{2,}[78]|88|77|(\d)\3{2,}|\d9{3,}|10{3,}|1e\+\d\d|3276[78]|214748364[78])"
    r"|-?9{3,}0{4,}|9{2,}(\.9+|\.25)?|9{2,}[78]|8{3,}|7{3,}|32767|65535"
)
#: These are looked for among the measurements too, and not only beyond them.
_INNER_CODES = (-9999, -999.25, -999)
_MOST_CODES = 3
_LEAST_ROWS, _MANY_ROWS = 5, 10
#: Spellings of a number that are labels just as often, if no cell has a decimal mark.
_LABEL_LIKE = re.compile(r"\d+[DEde]\d+|\d+-|\(\d+\)|\d{20,}")
_LONG = re.compile(r"[1-9]\d{15,18}")
_PADDED = re.compile(r"0\d+")


def doubt_values(name: str, values: np.ndarray, place: Callable[[int], str]) -> None:
    """Tell of codes for a missing value, and of a closing total that has no label."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    at_an_end = np.isinf([low, high]).any() or _is_code(low) or _is_code(high)
    if at_an_end or (low < max(_INNER_CODES) and np.isin(values, _INNER_CODES).any()):
        _doubt_codes(name, values, place)
    if values.size >= _LEAST_ROWS and values[-1] == high and low >= 0 and np.isfinite(high):
        others = values[:-1] / (high or 1)
        if np.count_nonzero(others > 0) >= _LEAST_ROWS - 1 and abs(np.nansum(others) - 1) < 1e-4:
            doubt = f"{place(values.size - 1)} holds the sum of the rows above it"
            advise(f"{doubt}; if it is a total", "skip_footer", 1)


def _as_meant(value: float) -> str:
    """Without the further digits that -999.9 gains where it was once in single precision."""
    value = float(value)
    if abs(value) >= 1e15:
        return f"{value:.7g}"
    was_single = value % 1 and float(np.float32(value)) == value
    return str(np.float32(value)) if was_single else as_text(value)


def _is_code(value: float) -> bool:
    return any(form.fullmatch(_as_meant(value)) for form in (_SURE_CODE, _LIKELY_CODE))


def _doubt_codes(name: str, values: np.ndarray, place: Callable[[int], str]) -> None:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    ends = [*np.flatnonzero(distinct[:_MOST_CODES] < 0), *range(distinct.size)[-_MOST_CODES:]]
    suspects = [at for at in ends if _is_code(distinct[at])]
    rest, is_code = np.delete(distinct, suspects).astype(float), np.zeros(distinct.size, dtype=bool)
    is_code[suspects] = [_stands_apart(float(distinct[at]), counts[at], rest) for at in suspects]
    inner = np.isin(distinct, _INNER_CODES)
    if (others := counts[~inner & (distinct != 0)]).size:
        is_code |= inner & (counts >= max(others.max(), 2 * np.median(others)))
    if codes := list(map(as_text, distinct[is_code])):
        first = place(int(np.isin(values, distinct[is_code]).argmax()))
        advise(
            f"column {name!r} has {' and '.join(codes)} in {counts[is_code].sum():,} row(s), "
            f"first on {first}; if that is a code for a missing value",
            "na_values", codes[0] if len(codes) == 1 else codes,
        )  # fmt: skip


def _stands_apart(code: float, count: int, rest: np.ndarray) -> bool:
    """`rest` is the column's other values, in order."""
    if _SURE_CODE.fullmatch(_as_meant(code)):
        return True
    if rest.size < 2:
        return code <= -99
    is_repeated_among_fractions = count > 1 and rest.size >= _MANY_ROWS and (rest % 1).any()
    if rest[0] >= 0 > code and (code <= -99 or is_repeated_among_fractions):
        return True
    if code == -1:  # a level of many factors and scales
        return False
    gap, spread = max(rest[0] - code, code - rest[-1]), rest[-1] - rest[0]
    # A code is far from the measurements; or less far, but frequent.
    share = 0.1 if count >= 3 else 0.5
    return gap > max(share * spread, 3 * spread / (rest.size - 1))


def doubt_numbers(name: str, texts: list[str], are_floats: bool) -> None:
    """Tell of numbers that may be labels: the grade 2-, the well 2D3, the postcode 01067."""
    joined = "\0".join([*texts, ""])
    if "." in joined or "," in joined:
        tenths = {text for text in texts if text.endswith(".10")} if ".10\0" in joined else set()
        for twin in sorted({text[:-1] for text in tenths}.intersection(texts))[:1]:
            doubt_labels(name, f"{twin!r} and '{twin}0' were read as one number")
        return
    suspects = list(filter(_LABEL_LIKE.fullmatch, texts))
    if are_floats:  # as they are in a column with a gap
        suspects += [t for t in filter(_LONG.fullmatch, texts) if int(t) != float(t)]
    if padded := list(dict.fromkeys(filter(_PADDED.fullmatch, texts))):
        one_width = len(set(map(len, texts))) == 1
        if len(padded) > 1 or one_width or padded[0].lstrip("0") in texts:
            suspects += padded
    if suspects:
        doubt_labels(name, f"{suspects[0]!r} was read as {number_in(suspects[0]):g}")


def doubt_labels(name: str, reading: str) -> None:
    advise(f"in column {name!r}, {reading}; if the column holds labels", "categorical", name)

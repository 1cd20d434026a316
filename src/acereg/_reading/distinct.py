"""A column of text on its way to being converted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from acereg._base.messages import Argument, Message
from acereg._base.types import Integers, Mask
from acereg._reading.conventions import Convention
from acereg._reading.grid import Grid
from acereg._reading.numbers import is_number

MANY_VALUES = 12  # more than a set of categories such as "2 door" and "4 door" tends to have


class MixedColumnError(ValueError):
    """A column is numbers or dates but for some cells."""

    def __init__(self, fault: str, column: str, stray: str) -> None:
        self.fault = fault
        self.fix = Message("correct it, or count it as missing with ", Argument("na_values", stray))
        self.fixes = Message(
            self.fix, "; or if the column holds categories, use ", Argument("categorical", column)
        )
        super().__init__(Message(fault, "\n", self.fixes))


@dataclass(frozen=True)
class Distinct:
    """A column's different texts, so that each is converted once."""

    name: str
    texts: list[str]
    #: For each row, the position of its text, or -1 if it is missing.
    codes: Integers
    grid: Grid
    #: The record of this reading; and that of the fit, if the file is read for a model.
    seen: Convention
    before: Convention

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.texts))

    def without(self, unwanted: set[str]) -> "Distinct":
        if not unwanted:
            return self
        kept = np.array([text not in unwanted for text in self.texts])
        codes = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[self.codes]
        texts = [text for text, keep in zip(self.texts, kept.tolist(), strict=True) if keep]
        return replace(self, texts=texts, codes=codes)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """For each row, the value of its text."""
        return np.asarray(pd.api.extensions.take(values, self.codes, allow_fill=True))

    def is_mostly(self, good: Mask) -> bool:
        """By rows, or by different texts: one word such as "<LOD" may fill most rows."""
        by_rows = 2 * self.counts[good].sum() >= self.counts.sum()
        return bool(good.any() and (by_rows or good.mean() > 0.75))

    def place(self, position: int) -> str:
        return self.grid.place(int((self.codes == position).argmax()))

    def cite(self, position: int) -> str:
        return f"{self.texts[position]!r} in column {self.name!r} ({self.place(position)})"

    def refuse_strays(self, stray: Mask, kind: str = "numbers") -> None:
        if not stray.any():
            return
        at, rows = int(stray.argmax()), int(self.counts[stray].sum())
        text = self.texts[at]
        fault = f"column {self.name!r} holds {kind}, but {self.place(at)} has "
        fault += repr(text[:60])
        if rows > 1:
            fault += f", the first of {rows:,} cells that do not fit"
        if kind == "numbers" and is_number(text, with_words=True):
            fault += " (another decimal mark or unit)"
        raise MixedColumnError(fault, self.name, text[:60])

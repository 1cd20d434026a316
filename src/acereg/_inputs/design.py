"""The numeric design matrix of the methods that combine predictors linearly."""

from dataclasses import dataclass

import numpy as np

from acereg._base.errors import TooLargeError
from acereg._base.limits import MOST_COLUMNS, check_size
from acereg._base.types import Floats
from acereg._inputs.data import Data
from acereg._inputs.variables import UNSEEN


@dataclass(frozen=True)
class DesignColumn:
    """One column of the design: a predictor itself, or an indicator."""

    name: str
    #: The position of the predictor that it comes from.
    column: int
    #: "value", "category" (1 where the predictor has `code`) or "missing" (1 where it is NaN).
    role: str
    code: int
    #: Its value for an unseen category, or a missing number: its mean, which has no effect.
    fill: float
    #: False for a constant or unused predictor, whose coefficient must be 0.
    used: bool


Term = DesignColumn  # its name in old pickles


@dataclass(frozen=True)
class Design:
    """A numeric predictor is one term. A categorical one has an indicator for each category
    but the first, and a predictor with missing values has one more for those."""

    terms: list[DesignColumn]

    @classmethod
    def of(cls, data: Data, cell_bytes: float = 40) -> "Design":
        terms = []
        for i, variable in enumerate(data.predictors):
            values, name = data.X[:, i], variable.name
            absent = np.isnan(values) if variable.scores_missing else np.zeros(0, dtype=bool)
            seen = values[~absent] if absent.any() else values
            if variable.kind == "unused":
                terms.append(DesignColumn(name, i, "value", 0, 0.0, used=False))
                continue
            if variable.kind == "categorical":
                shares = np.bincount(seen.astype(np.intp)) / data.n
                terms += [
                    DesignColumn(
                        f"{name}={label}", i, "category", code, float(shares[code]), used=True
                    )
                    for code, label in enumerate(variable.labels or ())
                    if code > 0
                ]
            else:
                varies = not absent.any() or bool(seen.min() < seen.max())
                terms.append(DesignColumn(name, i, "value", 0, float(seen.mean()), used=varies))
            if absent.any():
                terms.append(
                    DesignColumn(f"{name} missing", i, "missing", 0, float(absent.mean()), True)
                )
        if len(terms) > MOST_COLUMNS:
            widest = max(data.predictors, key=lambda variable: len(variable.labels or ()))
            raise TooLargeError(
                f"the predictors make {len(terms):,} terms, with one for each category, and the "
                f"limit is {MOST_COLUMNS:,}"
                + (f"; {widest.name!r} has {len(widest.labels):,}" if widest.labels else "")
            )
        check_size(data.n, len(terms), cell_bytes)
        return cls(terms)

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]

    @property
    def used(self) -> list[int]:
        """The positions of the terms that vary."""
        return [k for k, term in enumerate(self.terms) if term.used]

    def matrix(self, X: Floats) -> Floats:
        """The design, (n, terms) and column-major, for coded predictors."""
        matrix = np.empty((len(X), len(self.terms)), order="F")
        with_indicator = {term.column for term in self.terms if term.role == "missing"}
        categorical = {term.column for term in self.terms if term.role == "category"}
        for k, term in enumerate(self.terms):
            values, out = X[:, term.column], matrix[:, k]
            if term.role == "value":
                out[:] = values
                np.copyto(out, term.fill, where=np.isnan(values))
                continue
            out[:] = np.isnan(values) if term.role == "missing" else values == term.code
            if term.column in categorical:
                out[values == UNSEEN] = term.fill
            if term.column not in with_indicator:
                out[np.isnan(values)] = term.fill
        return matrix

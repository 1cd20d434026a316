"""The numeric design matrix of the methods that combine predictors linearly."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from acereg._base.errors import TooLargeError
from acereg._base.limits import MOST_COLUMNS, check_size
from acereg._base.types import Floats, Integers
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
    #: False if it adds nothing in the rows of positive weight, so that its coefficient must be 0.
    used: bool


Term = DesignColumn  # its name in old pickles


@dataclass(frozen=True)
class Design:
    """A numeric predictor is one term. A categorical one has an indicator for each category
    but the first, and a predictor with missing values has one more for those."""

    terms: list[DesignColumn]

    @classmethod
    def of(
        cls, data: Data, cell_bytes: float, rankings: Mapping[int, Integers] | None = None
    ) -> "Design":
        """`rankings` may give each categorical predictor's codes in another order."""
        terms = []
        for i in range(len(data.predictors)):
            terms += _terms_of(data, i, rankings.get(i) if rankings else None)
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

    def positions_of(self, column: int) -> list[int]:
        """The positions of one predictor's terms."""
        return [k for k, term in enumerate(self.terms) if term.column == column]

    def part(self, column: int, values: Floats) -> Floats:
        """The terms of one predictor, at coded values of it."""
        of_column = Design([self.terms[k] for k in self.positions_of(column)])
        return of_column.matrix(np.broadcast_to(values[:, None], (values.size, column + 1)))


def _terms_of(data: Data, i: int, ranking: Integers | None) -> list[DesignColumn]:
    """A predictor's terms. The rows of weight 0 have a say only in which terms there are."""
    variable, values, w = data.predictors[i], data.X[data.fitted_rows, i], data.fitted_weights
    name, labels = variable.name, variable.labels or ()
    if variable.kind == "unused":
        return [DesignColumn(name, i, "value", 0, 0.0, used=False)]
    absent = np.isnan(values)
    seen = values[~absent] if absent.any() else values
    if variable.kind == "categorical":
        totals = np.bincount(np.where(absent, len(labels), values).astype(np.intp), w, len(labels))
        shares = (totals / totals.sum()).tolist()
        codes = list(range(len(labels)) if ranking is None else ranking.tolist())
        # If the first category has no weight, the next that has any is the base in its place.
        used = set([code for code in codes if shares[code] > 0][1:])
        terms = [
            DesignColumn(f"{name}={labels[code]}", i, "category", code, shares[code], code in used)
            for code in codes[1:]
        ]
    else:
        varies = not absent.any() or bool(seen.min() < seen.max())
        terms = [DesignColumn(name, i, "value", 0, float(seen.mean()), used=varies)]
    if variable.scores_missing and np.isnan(data.X[:, i]).any():
        share = float(np.average(absent, weights=w))
        terms.append(DesignColumn(f"{name} missing", i, "missing", 0, share, used=share > 0))
    return terms

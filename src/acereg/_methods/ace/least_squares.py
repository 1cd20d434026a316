"""The linear model that every additive one contains."""

from collections.abc import Sequence

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._core.categories import groups_of
from acereg._inputs.kinds import FLAGS
from acereg._methods.ace.start import centred, standardise

_NEGLIGIBLE = 1e-14  # an eigenvalue of a correlation matrix, relative to the largest
_SOLVED = 1e-26  # the share of the target's variance that is left to gain
_MOST_STEPS = 1000
_NARROW = 0.02  # an eigenvalue of a correlation matrix
_BEYOND_CHANCE = 3  # standard errors


class LeastSquares:
    """Weighted least squares on lines, and on scores for categories and for missing values.

    A periodic predictor cannot be a line, and is left out, like one whose flag is 0. The solver is
    conjugate gradients, so that no matrix of indicators is ever formed. Without scores its first
    step is the answer, and the second mends the rounding.
    """

    def __init__(self, columns: Sequence[Floats], flags: Sequence[int], w: Floats | None) -> None:
        n, self.columns = columns[0].size, len(columns)
        self._shares = np.full(n, 1 / n) if w is None else w / w.sum()
        self._sloped: list[int] = []
        #: For each column that has scores, each row's group.
        self._groups: dict[int, Integers] = {}
        for i, (x, flag) in enumerate(zip(columns, flags, strict=True)):
            if flag == FLAGS["categorical"]:
                self._groups[i] = groups_of(x)
            elif flag not in (0, FLAGS["periodic"]):
                self._sloped.append(i)
                if np.isnan(x).any():
                    self._groups[i] = np.isnan(x).astype(np.intp)
        self._sizes = [np.bincount(g, self._shares).clip(1e-300) for g in self._groups.values()]
        sloped = [columns[i] for i in self._sloped]
        self._x = centred(sloped, w) if sloped else np.ones((n, 0))
        standardise(self._x, w)
        axes, variances = _principal_axes(self._x * np.sqrt(self._shares)[:, None])
        self._whitener = axes / np.sqrt(variances)
        #: Which of the whitened columns are small differences of nearly collinear ones.
        self.narrow = variances < _NARROW

    def add_fit(self, target: Floats, terms: Floats, cautious: bool = False) -> Floats:
        """Fit a centred target, and return the residuals.

        Args:
            target: One value for each row.
            terms: Each predictor's centred part of the fit is added to its column of this.
            cautious: Whether to leave out the narrow directions whose slope may be chance. They
                add little to the fit, and give the predictors huge parts that cancel.
        """
        (slopes, *scores), residuals = self._solve(target)
        if cautious and self.narrow.any():
            rows = 1 / (self._shares @ self._shares)
            freedom = max(rows - slopes.size - sum(sizes.size - 1 for sizes in self._sizes) - 1, 1)
            error = np.sqrt(self._shares @ residuals**2 / freedom)
            doubtful = slopes * (self.narrow & (np.abs(slopes) < _BEYOND_CHANCE * error))
            slopes, residuals = slopes - doubtful, residuals + self._x @ (self._whitener @ doubtful)
        for i, x, slope in zip(self._sloped, self._x.T, self._whitener @ slopes, strict=True):
            terms[:, i] += slope * x
        for (i, groups), score, sizes in zip(
            self._groups.items(), scores, self._sizes, strict=True
        ):
            terms[:, i] += (score - score @ sizes)[groups]
        return residuals

    def _solve(self, target: Floats) -> tuple[list[Floats], Floats]:
        """The slopes of the whitened columns, followed by each set of scores; and the residuals."""
        if not self._groups and not self.narrow.any():  # then there is no rounding to mend
            slopes = (target * self._shares) @ self._x @ self._whitener
            return [slopes], target - self._x @ (self._whitener @ slopes)
        scales = [np.ones(self._whitener.shape[1]), *self._sizes]
        solution = direction = [np.zeros_like(scale) for scale in scales]
        residual, enough, last_gain = target.copy(), _SOLVED * (self._shares @ target**2), np.inf
        for _ in range(_MOST_STEPS):
            weighted = residual * self._shares
            gradient = [weighted @ self._x @ self._whitener]
            gradient += [np.bincount(groups, weighted) for groups in self._groups.values()]
            gain = sum(g @ (g / scale) for g, scale in zip(gradient, scales, strict=True))
            if gain <= enough:
                break
            direction = [
                g / scale + gain / last_gain * d
                for g, scale, d in zip(gradient, scales, direction, strict=True)
            ]
            change = self._x @ (self._whitener @ direction[0])
            for groups, scores in zip(self._groups.values(), direction[1:], strict=True):
                change += scores[groups]
            step = (weighted @ change) / (self._shares @ change**2)
            solution = [s + step * d for s, d in zip(solution, direction, strict=True)]
            residual -= step * change
            last_gain = gain
        return solution, residual


def _principal_axes(x: Floats) -> tuple[Floats, Floats]:
    """The directions in which the columns vary, and their variance in each."""
    if x.shape[1] <= len(x):
        variances, axes = np.linalg.eigh(x.T @ x)
    else:
        axes, deviations, _ = np.linalg.svd(x.T, full_matrices=False)
        variances = deviations**2
    kept = variances > _NEGLIGIBLE * variances.max(initial=0)
    return axes[:, kept], variances[kept]

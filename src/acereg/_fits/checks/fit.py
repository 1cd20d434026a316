"""A fit whose assumptions can be checked, and the picture of its residuals."""

from abc import abstractmethod
from typing import Any

import numpy as np

from acereg._base.messages import Diagnosis
from acereg._base.types import Floats, Integers, Mask
from acereg._display.panels import Panel
from acereg._fits.checks.examination import Examination
from acereg._fits.checks.result import ModelCheck, Verdict
from acereg._fits.fit import Fit


class CheckedFit(Fit):
    """A fit of a transformed response as a sum of effects, with `residuals` and an `rsq`."""

    def check(self) -> ModelCheck:
        """Test for serial correlation, interactions, heteroscedasticity, outliers and collinearity.

        A check fails if what it finds is both significant and large enough to matter.

        Examples:
            >>> import numpy as np, acereg
            >>> rng = np.random.default_rng(0)
            >>> X = rng.uniform(-1, 1, (600, 3))
            >>> y = np.sin(3 * X[:, 0]) + X[:, 1] * X[:, 2] + 0.3 * rng.normal(size=600)
            >>> acereg.ace(X, y).check().failed
            ['interaction']
        """
        examination = _examine(self)
        findings = _findings(self, examination)
        panels = _panels(self, examination.residuals, findings)
        return ModelCheck(f"Checks of {self.heading}", findings, panels)

    def standardised_residuals(self) -> Floats:
        """One for each fitted row; if the model holds they are independent, with variance 1.

        Weights are taken as precisions if that makes the residuals more likely.
        """
        r, w = self.residuals, self.data.weights  # type: ignore[attr-defined]
        rows = slice(None) if w is None else w > 0
        r = r if w is None else evened_by_weights(r, w)
        r = (r - r[rows].mean()) / (np.ptp(r[rows]) or 1.0)  # so that no square overflows
        return r / (r[rows].std() or 1.0)

    def exact_rows(self) -> Mask:
        """Which fitted rows are measurements, and not classes, counts or limits."""
        y, ends = self.data.y, self.data.ranges[len(self.data.predictors)]
        classes = self.data.responses[0].labels or ((y == ends[0]) | (y == ends[1])).all()
        return np.full(self.n, not classes)

    @abstractmethod
    def total_effect(self, rows: Integers) -> Floats:
        """Σ φ, at some of the fitted rows.

        Args:
            rows: Their positions in `data`.
        """

    def _noise_verdict(self, examination: Examination) -> Verdict:
        return examination.noise()

    def _outlying_errors(self, residuals: Floats) -> Floats:
        """What the check for outliers looks at, given the standardised residuals."""
        return residuals


def evened_by_weights(residuals: Floats, weights: Floats) -> Floats:
    """The residuals times √weight, if the weights are likelier to be precisions than not."""
    rows = weights > 0
    precise = residuals * np.sqrt(weights / np.exp(np.log(weights[rows]).mean()))
    return min(residuals, precise, key=lambda values: np.abs(values[rows]).mean())


def warn_of_failed_checks(fit: CheckedFit) -> None:
    """Give a warning for each check that fails, unless the fit has given it already."""
    for finding in _findings(fit, _examine(fit)):
        if finding.failed and finding.message not in fit.data.notices:
            fit.data.warn(Diagnosis(finding.message))


def _examine(fit: CheckedFit) -> Examination:
    return Examination(fit, fit.standardised_residuals(), fit.exact_rows(), fit.total_effect)


def _findings(fit: CheckedFit, examination: Examination) -> list[Verdict]:
    outliers = examination.outliers(fit._outlying_errors(examination.residuals))
    noise = fit._noise_verdict(examination)
    return [examination.serial, examination.pairs[0], noise, outliers, examination.collinear()]


def _panels(fit: CheckedFit, residuals: Floats, findings: list[Verdict]) -> list[Panel]:
    """Residuals by fit, by normal quantile, by size, in order, by lag, and by a pair."""
    from scipy.special import ndtri

    data, (_, pair, noise, outliers, _) = fit.data, findings
    rows = np.union1d(fit.shown_rows(), fit.rows.searchsorted(outliers.rows[:100]))
    r, total = residuals[rows], fit.total_effect(rows)

    def against(label: str, x: Floats, y: Floats, title: str, **more: Any) -> Panel:
        x, y = x[seen := ~np.isnan(x)], y[seen]
        panel = Panel(label, "standardised residual", title, points=(x, y), **more)
        panel.reference = np.sort(x)[[0, -1]], np.full(2, y.mean())
        return panel

    def by_column(i: int, y: Floats, title: str) -> Panel:
        return against(fit.names[i], data.X[rows, i], y, title, variable=data.predictors[i])

    quantiles = ndtri((np.arange(r.size) + 0.5) / r.size)
    normal = against("normal quantile", quantiles, np.sort(r), "normal Q-Q")
    normal.reference = quantiles[[0, -1]], quantiles[[0, -1]]
    spread = against("Σ φ", total, np.sqrt(np.abs(r)), "scale and location")
    if noise.failed and noise.columns:
        spread = by_column(data.position(noise.columns[0]), np.sqrt(np.abs(r)), spread.title)
    spread.y_label = "√|standardised residual|"
    panels = [against("Σ φ", total, r, "residuals and fit"), normal, spread]
    panels.append(against("row", fit.rows[rows] * 1.0, r, "in order"))
    panels.append(against("the row before", residuals[rows[1:] - 1], r[1:], "lag 1"))
    if pair.columns:
        two = map(data.position, pair.columns[:2])
        first, second = sorted(two, key=lambda i: data.predictors[i].labels is not None)
        z = data.X[rows, second]
        panels.append(by_column(first, r, f"coloured by {fit.names[second]}"))
        if labels := data.predictors[second].labels:
            groups = np.array([*labels, "missing"], object)[np.nan_to_num(z, nan=-1).astype(int)]
        else:
            groups = np.where(np.isnan(z), "missing", np.where(z > np.nanmean(z), "high", "low"))
        panels[-1].groups = groups[~np.isnan(data.X[rows, first])]
    return panels

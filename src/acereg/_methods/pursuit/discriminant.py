"""Where a classifier starts: the priors, or linear or quadratic discriminant analysis."""

from dataclasses import dataclass

import numpy as np

from acereg._base.checks import listing
from acereg._base.messages import Argument, Message
from acereg._base.types import Floats
from acereg._inputs.data import Data
from acereg._methods.pursuit.sample import Sample, whitener_of
from acereg._methods.pursuit.smoothing import project

_SINGULAR = 1e-9  # a variance, as a share of that of all rows
_POOLED_SHARE = 0.1  # in the covariance of a class whose own is singular


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Class k has log probability constants[k] + x · slopes[k] − |x · roots[k]|² / 2, and a
    constant: (1.5) and (1.6). x is standardised, and `roots` has no columns unless quadratic."""

    constants: Floats
    slopes: Floats
    roots: Floats

    def probabilities(self, X: Floats) -> Floats:
        """(classes, n)."""
        # Not BLAS, whose rounding depends on a row's place and on how the arrays are laid out.
        X, scores = np.asfortranarray(X), []
        for constant, slope, root in zip(self.constants, self.slopes, self.roots, strict=True):
            squares = sum(project(X, column) ** 2 for column in root.T)
            scores.append(constant + project(X, slope) - squares / 2)
        odds = np.exp(scores - np.max(scores, axis=0))
        return odds / odds.sum(axis=0)


def discriminant(start: str | None, sample: Sample, priors: Floats, data: Data) -> Discriminant:
    """Fit the start. Classes are in the order of their codes."""
    count, columns = priors.size, sample.X.shape[1]
    if start is None:
        return Discriminant(
            np.log(priors), np.zeros((count, columns)), np.zeros((count, columns, 0))
        )
    whitener = whitener_of(sample.X)
    white = sample.X @ whitener
    members = [sample.y == code for code in range(count)]
    sizes = np.sum(members, axis=1)
    means, scatters = [], []
    for rows in members:
        weights = None if sample.weights is None else sample.weights[rows]
        means.append(np.average(white[rows], axis=0, weights=weights))
        scatters.append(np.atleast_2d(np.cov(white[rows].T, aweights=weights, ddof=0)))
    shares = np.bincount(sample.y.astype(np.intp), sample.weights)
    pooled = np.average(scatters, axis=0, weights=shares) * len(white) / max(1, len(white) - count)
    pooled += _SINGULAR * np.eye(len(pooled))  # a predictor may separate the classes exactly

    covariances = [pooled] * count
    if start == "qda":
        covariances = [s * size / max(1, size - 1) for s, size in zip(scatters, sizes, strict=True)]
        singular = [k for k in range(count) if np.linalg.eigvalsh(covariances[k])[0] < _SINGULAR]
        for k in singular:
            covariances[k] = (1 - _POOLED_SHARE) * covariances[k] + _POOLED_SHARE * pooled
        if singular:
            labels = listing(data.responses[0].decode(np.array(singular)).tolist(), 5)
            data.warn(
                f"the covariance of the predictors is singular in class {labels}, so QDA mixes in "
                f"{_POOLED_SHARE:.0%} of the pooled one; consider "
                + Message(Argument("start", "lda"))
            )
    constants, slopes, roots = np.log(priors), [], []
    for k, (mean, covariance) in enumerate(zip(means, covariances, strict=True)):
        variances, axes = np.linalg.eigh(covariance)
        root = axes / np.sqrt(variances)
        constants[k] -= (np.log(variances).sum() + np.sum((mean @ root) ** 2)) / 2
        slopes.append(whitener @ root @ (mean @ root))
        roots.append(whitener @ root[:, : None if start == "qda" else 0])
    return Discriminant(constants, np.array(slopes), np.array(roots))

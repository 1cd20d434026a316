"""Projection pursuit classification: chapters 1 to 3 of Henry (1983)."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.progress import progress_bar
from acereg._base.types import Floats, TableLike
from acereg._display.panels import Bands, Panel
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.fit import Estimate
from acereg._fits.method import Option, method
from acereg._inputs.kinds import Kinds
from acereg._methods.pursuit.decisions import read_classes, read_losses, read_priors
from acereg._methods.pursuit.discriminant import Discriminant, discriminant
from acereg._methods.pursuit.model import RidgeModel, combine, probabilities
from acereg._methods.pursuit.result import FIGURES, OPTIONS, RidgeFit, ridges_of
from acereg._methods.pursuit.sample import Sample, read_data, rounded
from acereg._methods.pursuit.smoothing import RidgeSmoother
from acereg._methods.pursuit.stepwise import PursuitSettings, fit_terms

_STARTS = {
    None: "the priors",
    "lda": "linear discriminant analysis",
    "qda": "quadratic discriminant analysis",
}


@dataclass(kw_only=True, repr=False, eq=False)
class PursuitClassifierFit(RidgeFit):
    """Class probabilities, from smooth functions of projections of the predictors.

    Each term has one direction, and a function of it for each class. These multiply, or are added
    to, the probabilities of the `start`, which are then cut off at 0 and scaled to sum to 1.
    `predict` gives the class of least expected loss: with no `losses`, the likeliest. Classes
    have no range to leave, so `extrapolate` changes nothing.

    Attributes:
        model: "multiplicative" or "additive".
        start: None, "lda" or "qda".
        priors: One for each of the `classes`.
        losses: `losses[assigned, true]`, in the order of the `classes`.
        history: The criterion on the training rows with 0, 1, ... terms. It is the squared
            distance between a probability and 0 or 1, averaged over the rows and the classes.
    """

    title: ClassVar[str] = "Projection pursuit classification"

    start: str | None
    priors: Floats
    losses: Floats
    _discriminant: Discriminant

    @property
    def classes(self) -> np.ndarray:
        """The labels, in the order of the columns of `predict_proba`."""
        return self.data.responses[0].decode(np.arange(float(self.priors.size)))

    @property
    def error_rate(self) -> float:
        """The share of the training rows that `predict` gets wrong, weighted to the priors."""
        return float(1 - np.trace(self._confusion()))

    @property
    def risk(self) -> float:
        """The mean loss of `predict` on the training rows, weighted to the priors."""
        return float(np.sum(self.losses * self._confusion()))

    @property
    def rsq(self) -> float:
        """The share of the variance of the class indicators that the probabilities explain."""
        return float(1 - self.history[-1] / np.mean(self.priors * (1 - self.priors)))

    def predict_proba(self, X: TableLike) -> Floats:
        """The probability of each of the `classes`, as an (n, classes) array.

        Args:
            X: New rows. A frame's columns are matched by name.
        """
        return self._probabilities(self.data.encode(X)).T

    def report(self) -> Summary:
        confusion = self._confusion()
        facts: list[tuple[str, object]] = [
            ("Model", f"{self.model}, starting from {_STARTS[self.start]}"),
            ("Criterion", f"{self.history[-1]:.4f} (training rows)"),
            ("Error rate", f"{1 - np.trace(confusion):.4f} (training rows)"),
        ]
        if not np.array_equal(self.losses, 1 - np.eye(self.priors.size)):
            facts.append(("Mean loss", f"{np.sum(self.losses * confusion):.4g} (training rows)"))
        sizes = np.bincount(self.data.y.astype(np.intp)).tolist()
        classes = [
            [str(label), sizes[k], Fixed(prior), Fixed(1 - confusion[k, k] / prior)]
            for k, (label, prior) in enumerate(zip(self.classes, self.priors, strict=True))
        ]
        sections = [Section(["Class", "Rows", "Prior", "Error rate"], classes)]
        notes = self._term_notes()
        if not self.terms:
            notes.append(f"with no term, the fit is {_STARTS[self.start]}")
        return self.lay_out(
            [*facts, *self._term_facts()], sections + self._term_sections("Criterion"), notes
        )

    def further_answers(self, X: Floats) -> dict[str, Floats]:
        classes = zip(self.data.responses[0].labels or (), self._probabilities(X), strict=True)
        return {f"probability_{label}": chances for label, chances in classes}

    def estimates(self, negated: bool = False) -> list[Estimate]:
        return [
            Estimate("criterion", "criterion", float(self.history[-1])),
            Estimate("error_rate", "error rate", self.error_rate),
        ]

    def _probabilities(self, X: Floats) -> Floats:
        standardised = self._basis.standardise(X)
        start = self._discriminant.probabilities(standardised)
        outputs = combine(start, self._term_effects(standardised), self._multiplicative)
        return probabilities(outputs, self.priors[:, None])

    def _decide(self, X: Floats) -> np.ndarray:
        """The code of the class that minimises (1.4)."""
        by_class = zip(self.losses.T, self._probabilities(X), strict=True)
        return np.argmin(sum(np.outer(losses, chances) for losses, chances in by_class), axis=0)

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        return self.classes[self._decide(X)]

    def _confusion(self) -> Floats:
        """The chance of each [assigned, true] pair, by the training rows and the priors."""
        count = self.priors.size
        pairs = self._decide(self.data.X) * count + self.data.y.astype(np.intp)
        totals = np.bincount(pairs, self.data.weights, count**2).reshape(count, count)
        return totals / totals.sum(axis=0) * self.priors

    def panels(self, bands: Bands | None) -> list[Panel]:
        rows = self.shown_rows()
        X, codes = self.data.X[rows], self.data.y[rows].astype(np.intp)
        standardised, panels = self._basis.standardise(X), []
        names = [str(label) for label in self.classes]
        for m in range(self.terms):
            label = "factor" if self._multiplicative else "change in probability"
            panel, grid, effects = self._term_panel(m, label, standardised)
            curves = [(grid, effect + self._multiplicative) for effect in effects]
            panel.named_curves = dict(zip(names, curves, strict=True))
            panels.append(panel)
        of_true_class = self._probabilities(X)[codes, np.arange(rows.size)]
        agreement = Panel("true class", "its fitted probability", "fit", self.data.responses[0])
        agreement.points = self.data.y[rows], of_true_class
        return [*panels, agreement]


@method(
    PursuitClassifierFit,
    options={
        **OPTIONS,
        "model": Option("word", "multiplicative or additive"),
        "start": Option("word", "start from lda or qda"),
        "priors": Option("shares by class", "each class's share of the population"),
        "losses": Option(
            "square table",
            "a row for each assigned class, with its loss for each true class, in sorted order",
        ),
        "refine": Option("switch off", "changes nothing, since that is its default"),
    },
    figures=(*FIGURES, "classes", "priors", "error_rate"),
    classifies=True,
    resamples_by_weight=True,
)
def projection_pursuit_classifier(
    X: TableLike,
    y: TableLike,
    *,
    model: str = "multiplicative",
    terms: int | None = None,
    span: float = 0.3,
    start: str | None = None,
    priors: Any = None,
    losses: Any = None,
    refine: bool = False,
    min_span: float | None = None,
    weights: TableLike | None = None,
    kinds: Kinds | None = None,
    missing: str = "error",
    progress: bool | None = None,
) -> PursuitClassifierFit:
    """Estimate each class's probability by a product or a sum of smooth functions f(a · x).

    Args:
        X: The predictors, (n, p) or 1-D: an array, a list or a data frame.
        y: The class of each row: text, numbers or booleans, with any number of classes.
        model: "multiplicative" or "additive". The first is better where classes barely overlap.
        terms: How many directions; 0 gives the `start` alone. None stops once a term lowers the
            criterion by under 5%.
        span: The share of the rows in each smoothing window.
        start: None starts from the priors. With "lda" or "qda", the terms correct linear or
            quadratic discriminant analysis.
        priors: Each class's share of the population, in the order of the sorted labels or as a
            mapping from the labels. None takes the shares of the sample.
        losses: `losses[assigned, true]` is the cost of a decision, in the same order or as a frame
            indexed both ways by the labels. It changes `predict`, and not the probabilities.
        refine: Whether to go on to improve all the terms, which the paper does not.
        min_span: The narrowest span that refinement may choose, as in `projection_pursuit`.
        weights: One for each row, none negative. Rows of weight 0 are left out.
        kinds: One kind for each column, or a mapping: "ordered", "categorical" or "unused".
        missing: "error"; "drop" the incomplete rows; or "score", which gives a predictor an
            indicator of its missing values.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.

    Raises:
        ValueError: The input is bad; the message names the cause.

    References:
        Henry, D. H. (1983). Multiplicative Models in Projection Pursuit, chapters 1 to 3. Stanford
        Linear Accelerator Center, SLAC Report 261.

    Examples:
        >>> import numpy as np, acereg
        >>> X = np.random.default_rng(0).normal(size=(1000, 2))
        >>> y = np.where(np.hypot(*X.T) < 1, "inside", "outside")
        >>> fit = acereg.projection_pursuit_classifier(X, y)
        >>> fit.predict([[0, 0], [2, 0]]).tolist()
        ['inside', 'outside']
    """
    check_choice("model", model, ["multiplicative", "additive"])
    check_choice("start", start, list(_STARTS))
    settings = PursuitSettings(terms, span, refine, min_span)
    data = read_data(X, y, weights=weights, kinds=kinds, y_kind="categorical", missing=missing)
    labels, sample = read_classes(data), Sample(data)
    codes, order = sample.y.astype(np.intp), sample.classes
    totals = np.bincount(codes, sample.weights)
    checked_priors = totals / totals[order].sum() if priors is None else read_priors(priors, labels)
    checked_losses = read_losses(losses, labels)
    settings.check_room(len(sample.X), len(labels), sample.X.shape[1])

    row_weights = (checked_priors * codes.size / totals)[codes]  # (1.10)
    row_weights *= 1 if sample.weights is None else sample.weights
    first = discriminant(start, sample, checked_priors, data)
    with progress_bar(progress, "Projection pursuit", unit=" smooths") as tick:
        empty = RidgeModel(
            sample.X, (codes == order[:, None]).astype(float), row_weights,
            rounded(first.probabilities(sample.X)[order]), model == "multiplicative",
            settings.span, RidgeSmoother(codes.size), tick,
            0.0 if model == "multiplicative" else None, checked_priors[order, None],
        )  # fmt: skip
        fitted, history = fit_terms(empty, settings, data)
    ridges = [replace(r, effects=r.effects[np.argsort(order)]) for r in ridges_of(fitted)]
    return PursuitClassifierFit(
        data=data, model=model, span=settings.span, refined=settings.refine,
        history=np.array(history), _basis=sample.basis, _ridges=ridges, start=start,
        priors=checked_priors, losses=checked_losses, _discriminant=first,
    )  # fmt: skip

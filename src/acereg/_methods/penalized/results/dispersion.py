"""The check of the noise, for the families whose ratios rest on an assumption about it."""

import numpy as np

from acereg._base.messages import Argument, ColumnName, Message
from acereg._base.types import Floats
from acereg._fits.checks.examination import Examination
from acereg._fits.checks.result import LEVEL, Verdict
from acereg._fits.checks.scores import f_tail

# What matters: a ratio of two values of σ, and that of a count's variance to its mean.
_LEAST_RATIO, _LEAST_OVERDISPERSION = 1.25, 1.25


def proportionality(examination: Examination, scores: Floats, family: str) -> Verdict:
    """Whether σ varies with a predictor, whose ratio then changes with y.

    `scores` are those of log σ, at each row. For hazards this is the test of Grambsch and Therneau
    (1994), Biometrika 81, 515-526, against the log cumulative hazard.
    """
    if not examination.testable:
        return Verdict("noise")
    screen, sizes = examination.screen, scores[examination.rows]
    best = int(screen.ranked_spreads(sizes)[0])
    test = screen.spread(sizes, best, examination.clusters, np.empty(0))
    # One Newton step gives log σ.
    steps, fifth = np.sort(test.fitted) / (sizes.var() or 1.0), sizes.size // 5
    size = float(np.exp(min(steps[-fifth:].mean() - steps[:fifth].mean(), 10)))
    pvalue, name = min(1.0, test.pvalue * len(screen.bases)), examination.names[best]
    text = Message(f"σ varies by a factor of {size:.1f} with ", ColumnName(name))
    if failed := pvalue < LEVEL and size >= _LEAST_RATIO:
        what = "hazards" if family == "hazards" else "odds"
        text = Message(f"the {what} are not proportional: ", text, ", so its ratio changes with ")
        text += Message("the response. Use contrasts, from a fit with ", Argument("family", "auto"))
        text += Message(" and ", Argument("noise", "auto"))
    return Verdict("noise", text, failed, size, pvalue, (name,))


def overdispersion(examination: Examination, pearson: Floats, freedom: float) -> Verdict:
    """Whether Poisson counts vary by more than their means, by the variance of Pearson's χ²."""
    frequencies = examination.data.frequencies
    shares = np.ones(pearson.size) if frequencies is None else frequencies
    n, squares = examination.data.effective_rows, pearson**2
    if not examination.testable or freedom < 1:
        return Verdict("noise")
    mean = np.average(squares, weights=shares)
    size = float(mean * n / freedom)
    variance = max(np.average((squares / (mean or 1.0) - 1) ** 2, weights=shares), 2) / freedom
    tail = f_tail((size - 1) ** 2 / variance, 1, freedom) / 2
    pvalue = tail if size > 1 else 1 - tail
    text = Message(f"the counts' variance is {size:.2f} times their mean")
    if failed := pvalue < LEVEL and size >= _LEAST_OVERDISPERSION:
        text = Message(
            "overdispersion: ", text, ", so p-values and intervals are too optimistic. Use "
        )
        text += Message(Argument("family", "negative-binomial"))
    return Verdict("noise", text, failed, size, pvalue)

"""The facts at the head of a penalised fit's summary."""

from typing import Any

import numpy as np

from acereg._display.report import Fixed
from acereg._inputs.data import Data

_MEANINGS = {
    "logistic": " (proportional odds)",
    "hazards": " (proportional hazards)",
    "poisson": " (log link)",
    "negative-binomial": " (log link)",
}


def facts_of(fit: Any) -> list[tuple[str, object]]:
    data, model = fit.data, fit._model
    facts: list[tuple[str, object]] = []
    if model is not None:
        meaning = "" if fit._noise else _MEANINGS.get(model.family, "")
        chosen = ", chosen from the data" if fit.options.get("family") == "auto" else ""
        facts.append(("Family", model.family + meaning + chosen))
    if model is None or model.transformed is not None:
        error = f"with an error of standard deviation {fit.sigma:.3g}"
        facts.append(("R²", f"{fit.rsq:.4f} (transformed response, training rows)"))
        facts.append(("Response", f"{data.responses[0].kind}, {error}"))
    else:
        variance = f"μ + {model.dispersion:.3g} μ²" if model.dispersion else "μ"
        per = "" if data.exposure is None else ", in proportion to its exposure"
        facts.append(("R²", f"{fit.rsq:.4f} (deviance explained, training rows)"))
        facts.append(("Response", f"a count of mean μ and variance {variance}{per}"))
    if model is not None:
        facts.append(("AIC", f"{fit.aic:.1f} (log likelihood {fit.loglik:.1f})"))
    facts += _censoring(data)
    if fit.group_share is not None and data.groups is not None:
        between = f"{fit.group_share:.0%} of the errors' variance between them"
        facts.append(("Groups", f"{data.groups.max() + 1:,}, with {between}"))
    if fit.serial_correlation is not None:
        facts.append(("Serial correlation", Fixed(fit.serial_correlation, 2)))
    if data.groups is not None or data.time is not None:
        facts.append(("Effective sample size", f"{fit.independent_rows:,.0f}"))
    return facts


def _censoring(data: Data) -> list[tuple[str, object]]:
    if data.censored is None and data.event is None:
        return []
    flags = np.zeros(data.n, np.intp) if data.censored is None else data.censored
    fitted = np.ones(data.n) if data.weights is None else data.weights > 0
    below, seen, above = np.bincount(
        flags + 1, fitted * (1 if data.counts is None else data.counts), 3
    )
    if data.event is not None:
        return [("Events", f"{seen:,.0f}"), ("Censored", f"{above:,.0f} rows outlived their y")]
    sides = (below, "at most"), (above, "at least")
    told = ", ".join(f"{size:,.0f} rows are {word} y" for size, word in sides if size)
    return [("Observed" if below else "Events", f"{seen:,.0f}"), ("Censored", told)]

"""Penalised splines: one probability model for a response of any kind.

    P(Y ≤ y | x) = Φ((θ(y) − η) / σ),    η = α + Σ φᵢ(xᵢ) + Σ fᵢⱼ(xᵢ, xⱼ),    log σ = Σ ψᵢ(xᵢ)

A row says that θ(y) is a point or lies in an interval, and its ℓ is the logarithm of that point's
density or that interval's probability. θ is known by t, its values at some nodes, and those by the
parameters γ. The other functions are linear in the effects b. The fit maximises

    Σ w ℓ(b, t(γ)) / design effect − Σ b² / (2 variance) − Σ γ² / (2 variance),

and the variances maximise the likelihood that is left once b and γ are integrated out. See Hothorn,
Möst and Bühlmann (2018), Scandinavian Journal of Statistics 45, 110-134.

The modules, by their part:

- the rows, and each one's point or interval: rows, response
- η and log σ, as functions of b: knots, bases, matrix, terms
- t, as a function of γ: families, theta
- ℓ and its derivatives: scores, dependence, likelihood
- the maximum, and the variances: newton, smoothness, monotone
- which terms the model has: selection, search, second_fits
- standard errors and p-values: held_out, significance, inference
- the distribution of a new response: predictive, distribution, version_2
- the function, and what it returns: arguments, fitting, estimates, surfaces, predictions, result
"""

from acereg._methods.penalized.fitting import penalized_splines
from acereg._methods.penalized.result import PenalizedSplineFit

__all__ = ["PenalizedSplineFit", "penalized_splines"]

"""Penalised splines: one probability model for a response of any kind.

    P(Y ≤ y | x) = Φ((θ(y) − η) / σ),    η = α + Σ φᵢ(xᵢ) + Σ fᵢⱼ(xᵢ, xⱼ),    log σ = Σ ψᵢ(xᵢ)

A row says that θ(y) is a point or lies in an interval, and its ℓ is the logarithm of that point's
density or that interval's probability. θ is known by t, its values at some nodes, and those by the
parameters γ. The other functions are linear in the effects b. The fit maximises

    Σ w ℓ(b, t(γ)) / design effect − Σ b² / (2 variance) − Σ γ² / (2 variance),

and the variances maximise the likelihood that is left once b and γ are integrated out. See Hothorn,
Möst and Bühlmann (2018), Scandinavian Journal of Statistics 45, 110-134.

| Modules                                        | Their part                                  |
| ---------------------------------------------- | ------------------------------------------- |
| rows, response                                 | the rows, and each one's point or interval  |
| knots, bases, matrix, terms                    | η and log σ, as functions of b              |
| families, theta                                | t, as a function of γ                       |
| scores, dependence, likelihood                 | ℓ and its derivatives                       |
| newton, smoothness, monotone                   | the maximum, and the variances              |
| selection, search                              | which terms the model has                   |
| held_out, significance, inference              | standard errors and p-values                |
| predictive, distribution, version_2            | the distribution of a new response          |
| arguments, fitting, estimates, surfaces, result | the function, and what it returns          |
"""

from acereg._methods.penalized.fitting import penalized_splines
from acereg._methods.penalized.result import PenalizedSplineFit

__all__ = ["PenalizedSplineFit", "penalized_splines"]

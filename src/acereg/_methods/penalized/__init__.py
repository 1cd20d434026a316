"""Penalised splines: a probability model for a response of any kind.

    a transformation model:  P(Y ≤ y | x) = F((θ(y) − η) / σ),    log σ = Σ ψᵢ(xᵢ)
    a count model:           log E(Y | x) = log exposure + η
    and in both:             η = α + Σ φᵢ(xᵢ) + Σ fᵢⱼ(xᵢ, xⱼ)

A row's ℓ is the logarithm of its density, or of its interval's or its count's probability. θ is
known by t, its values at some nodes, and those by the parameters γ. The other functions are linear
in the effects b. With w a row's weight over the design effect, the fit maximises

    Σ w ℓ(b, t(γ))                    the log likelihood
    − e′(R⁻¹ − I)e / 2                for normal errors e with a correlation R
    − Σ b² / (2 variance)             the penalties on the terms,
    − Σ γ² / (2 variance)             and on θ
    − ρ γ₀                            the restriction of θ's log scale γ₀, for normal errors
    − ε Σ w t² / 2                    a floor under the noise, with t interpolated as its square
    − κ Σ w cosh(2 log σ)             the prior that bounds σ
    + Σ h log σ                       the leverage correction to the score of log σ

`estimation.likelihood` has ρ, ε, κ and h. The variances maximise the likelihood that is left once b
and γ are integrated out, with a bias toward straight lines. See Hothorn, Möst and Bühlmann (2018),
Scandinavian Journal of Statistics 45, 110-134.

The folders are the parts of the model: `sample`, `terms` and `response`; then `estimation`,
`selection` and `inference`; and `results`. `earlier_formats` serves only old files.
"""

from acereg._methods.penalized.earlier_formats.fit import EarlierPenalizedSplineFit
from acereg._methods.penalized.fitting import penalized_splines
from acereg._methods.penalized.results.fit import PenalizedSplineFit

__all__ = ["EarlierPenalizedSplineFit", "PenalizedSplineFit", "penalized_splines"]

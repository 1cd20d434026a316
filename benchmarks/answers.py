"""How often the intervals of contrasts and ratios hold, how wide they are, and what they cost.

A treatment is likelier where a curved predictor's effect is high, so the two are confounded. mgcv's
`gam` is told the true family and transformation, and its intervals are by the delta method.
"""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

import acereg
from benchmarks.harness import Table, duration, r_seconds, ratio, seconds_in_turn
from benchmarks.penalized_splines import simulate

ROWS, TRIALS, PEER_TRIALS = 500, 400, 30
EFFECT, SIGMA, GROUP = 0.4, 0.7, 10
_ROW = {"x": [0.3], "z": [0.0], "arm": [1]}
#: For each design: mgcv's fit, and the gradient of the answer by its coefficients and by σ².
_PEERS = {
    "lognormal mean": ("gam(log(y) ~ F)", "m <- function(M) drop(exp(M %*% b + v / 2)); "
        "c(colMeans(m(B) * B - m(A) * A), mean(m(B) - m(A)) / 2)"),
    "mean at one row": ("gam(log(y) ~ F)", 'M <- at(data.frame(x = 0.3, z = 0, arm = 1)); '
        "drop(exp(M %*% b + v / 2)) * c(M, 1 / 2)"),
    "risk": ("gam(y ~ F, family = binomial)",
        "c(colMeans(dlogis(drop(B %*% b)) * B - dlogis(drop(A %*% b)) * A), 0)"),
    "survival probability": ("gam(y ~ F, family = cox.ph, weights = more)",
        'h <- function(k) { S <- c(predict(fit, transform(d, y = 1, arm = k), type = "response")); '
        "colMeans(S * log(S) * sweep(at(transform(d, arm = k)), 2, colMeans(at(d)))) }; "
        "c(h(1) - h(0), 0)"),
    "log hazard ratio": ("gam(y ~ F, family = cox.ph, weights = more)", "c(colMeans(B - A), 0)"),
    "treatment of whole groups": ('gam(y ~ F + s(group, bs = "re"))', "c(colMeans(B - A), 0)"),
}  # fmt: skip
_WIDTHS = """sapply(split(data.frame(x, z, arm, y, more), trial), function(d) {{
  d$group <- factor(d$more); fit <- {fit}; b <- coef(fit); v <- fit$sig2
  at <- function(rows) predict(fit, rows, type = "lpmatrix")
  A <- at(transform(d, arm = 0)); B <- at(transform(d, arm = 1))
  g <- {{ {gradient} }}; of_v <- tail(g, 1); g <- head(g, -1)
  2 * qnorm(0.975) * sqrt(drop(g %*% vcov(fit) %*% g) + of_v^2 * 2 * v^2 / nrow(d))
}})"""


def curve(x: np.ndarray) -> np.ndarray:
    return np.sin(3 * x) + x**2


def draw(design: str, seed: int) -> tuple[pd.DataFrame, np.ndarray, np.ndarray, float]:
    """The predictors, the response, its events or groups, and the true answer."""
    rng = np.random.default_rng(seed)
    x, z, e = *rng.uniform(-1, 1, (2, ROWS)), rng.normal(size=ROWS)
    arm, base, more = 1 * (rng.random(ROWS) < expit(1.5 * curve(x) - 0.5)), curve(x) + z / 2, 0 * x
    if design == "treatment of whole groups":
        more = np.arange(ROWS) // GROUP
        arm, shared = more % 2, rng.normal(size=ROWS // GROUP)[more] / 2
        y, truth = base + EFFECT * arm + shared + SIGMA * e, EFFECT
    elif design == "risk":
        y = 1 * (rng.random(ROWS) < expit(base + EFFECT * arm - 0.5))
        truth = np.mean(expit(base + EFFECT - 0.5) - expit(base - 0.5))
    elif design in ("survival probability", "log hazard ratio"):
        rates = np.exp(base - 1), np.exp(base + EFFECT - 1)
        life = (rng.exponential(size=ROWS) / np.where(arm, *rates[::-1])) ** (1 / 1.5)
        y, truth = np.minimum(life, rng.uniform(0, 4, ROWS)), EFFECT
        more = 1 * (y == life)
        if design == "survival probability":
            truth = np.mean(np.exp(-rates[1]) - np.exp(-rates[0]))
    else:
        y = np.exp(base + EFFECT * arm + SIGMA * e)
        truth = np.exp(base + SIGMA**2 / 2).mean() * np.expm1(EFFECT)
        if design == "mean at one row":
            truth = np.exp(curve(np.array(0.3)) + EFFECT + SIGMA**2 / 2)
    return pd.DataFrame({"x": x, "z": z, "arm": arm}), y, more, float(truth)


def interval(design: str, seed: int) -> tuple[bool, float]:
    """Whether it holds, and its width. Only the hazard ratio is told its family."""
    X, y, more, truth = draw(design, seed)
    if design == "log hazard ratio":
        table = acereg.penalized_splines(X, y, event=more, family="hazards").ratios(["arm"])
        table = np.log(table[["lower", "upper"]])
    elif design == "survival probability":
        table = acereg.penalized_splines(X, y, event=more).contrasts(["arm"], above=1)
    elif design == "mean at one row":
        table = acereg.penalized_splines(X, y).predict_confidence(_ROW)
    else:
        table = acereg.penalized_splines(X, y, groups=more if more.any() else None).contrasts(
            ["arm"]
        )
    lower, upper = table.lower[0], table.upper[0]
    return lower <= truth <= upper, upper - lower


def peer_widths(design: str) -> list[float]:
    frames = [
        X.assign(y=y, more=more) for X, y, more, _ in map(partial(draw, design), range(PEER_TRIALS))
    ]
    whole = pd.concat(frames).assign(trial=np.arange(PEER_TRIALS).repeat(ROWS))
    fit, gradient = _PEERS[design]
    fit = fit.replace("~ F", "~ s(x) + s(z) + arm")[:-1] + ', data = d, method = "REML")'
    call, data = _WIDTHS.format(fit=fit, gradient=gradient), {k: whole[k].to_numpy() for k in whole}
    return r_seconds("0", data, ["mgcv"], f"unname({call})")[1]


def coverage(trials: int = TRIALS) -> Table:
    rows = []
    for design in _PEERS:
        held, widths = np.transpose([interval(design, seed) for seed in range(trials)])
        wider = np.median(widths[:PEER_TRIALS] / peer_widths(design))
        rows.append([design, f"{held.mean():.1%}", f"{wider:.2f}"])
    header = ["Answer", "Holds", "Median width, over mgcv's"]
    return Table(f"95% intervals, in {trials} trials of {ROWS} rows", header, rows)


def run() -> Iterator[Table]:
    warnings.simplefilter("ignore", acereg.FitWarning)
    yield coverage()
    X, _, t = simulate(100_000, 0)
    fitting = partial(acereg.penalized_splines, X, np.exp(t))
    fit, answering = seconds_in_turn(fitting, fitting().contrasts)
    row = [duration(fit), duration(answering), ratio(answering / fit)]
    yield Table("Five contrasts on 100,000 rows", ["Fit", "`contrasts()`", "Ratio"], [row])

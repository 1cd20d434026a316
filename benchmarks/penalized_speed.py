"""The time and memory of penalised splines, beside mgcv's `bam` at its fastest."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.signal import lfilter

import acereg
from benchmarks.harness import Table, duration, r_seconds, ratio, seconds
from benchmarks.penalized_splines import simulate

_RHO = 0.7
_CURVES = " + ".join(f's(X{i}, bs = "cr", k = 30)' for i in range(1, 6))
_BAM = f"bam(y ~ {_CURVES}, data = data.frame(X, y), discrete = TRUE{{}})"
#: mgcv's call for each job. `bam` has no Cox model, and `gam` gets 10 knots, or it takes too long.
_CALLS = {
    "measured": _BAM.format(""),
    "0 or 1": _BAM.format(', family = binomial("probit")'),
    "series": _BAM.format(f", rho = {_RHO}"),
    "logistic": _BAM.format(", family = binomial"),
    "negative-binomial": _BAM.format(", family = nb"),
    "hazards": f"gam(y ~ {_CURVES.replace('30', '10')}, cox.ph, data.frame(X, y), weights = event)",
}
_PEAK = """
import pathlib, sys
from benchmarks.penalized_speed import job
job(sys.argv[1], 1_000_000)[0]()
print(pathlib.Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
"""


def job(name: str, n: int) -> tuple[partial, dict[str, np.ndarray]]:
    """Our fit, and `bam`'s data. It is given t, since it cannot find θ. We are given exp t."""
    X, effects, t = simulate(n, 0)
    rng, options = np.random.default_rng(1), {}
    if name == "series":
        errors = lfilter([np.sqrt(1 - _RHO**2) / 2], [1, -_RHO], rng.normal(size=n))
        t, options = effects.sum(axis=1) + errors, {"time": np.arange(n)}
    elif name == "groups of 10":
        options = {"groups": np.arange(n) // 10}
        t += rng.normal(size=n // 10).repeat(10) / 2
    elif name == "censored":
        options = {"censored": t > np.quantile(t, 0.7)}
        t = t.clip(max=np.quantile(t, 0.7))
    y = np.exp(t)
    if name == "0 or 1":
        y = t = 1.0 * (t > np.median(t))
    elif name in ("logistic", "negative-binomial", "hazards"):
        eta, options = effects.sum(axis=1), {"family": name}
        if name == "hazards":
            life, watched = rng.exponential(np.exp(-eta)), rng.exponential(2, n)
            y, options["event"] = np.minimum(life, watched), life < watched
        elif name == "logistic":
            y = 1.0 * (eta + rng.logistic(size=n) > 0.5)
        else:
            y = rng.poisson(rng.gamma(2, np.exp(eta) / 2))
        t = y
    data = {"X": X, "y": t} | ({"event": options["event"]} if "event" in options else {})
    return partial(acereg.penalized_splines, X, y, **options), data


def run() -> Iterator[Table]:
    rows = []
    sizes = (1000, 10_000, 100_000, 1_000_000)
    others = [(name, 10_000 if name == "hazards" else 100_000) for name in list(_CALLS)[1:]]
    for name, n in [*(("measured", n) for n in sizes), *others]:
        fit, data = job(name, n)
        ours, theirs = seconds(fit), r_seconds(_CALLS[name], data, ["mgcv"])[0]
        rows.append([name, n, duration(ours), duration(theirs), ratio(theirs / ours)])
    yield Table(
        "Penalised splines beside mgcv", ["Response", "Rows", "acereg", "mgcv", "Faster by"], rows
    )

    rows = []
    for name in ("measured", "censored", "groups of 10", "negative-binomial", "hazards"):
        time = 0.0 if name == "measured" else seconds(job(name, sizes[-1])[0])
        kilobytes = float(subprocess.check_output([sys.executable, "-c", _PEAK, name]))
        peak = f"{kilobytes * 1.024e-3:,.0f} MB"
        rows.append([name, duration(time) if time else "as above", peak])
    header = ["Response", "Time", "Peak of the process"]
    yield Table("A million rows", header, rows)

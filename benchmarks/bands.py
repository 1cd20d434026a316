"""How often `ace`'s bootstrap bands hold the true curves, and its summary calls one flattened."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

import acereg
from benchmarks.harness import Table

SETS, BOOTSTRAPPED_SETS = 100, 50
NOISE = 0.5
CURVED = {"x": lambda x: x, "x²": lambda x: x**2, "sin 3x": lambda x: np.sin(3 * x)}
STRAIGHT = {"x": lambda x: x, "−x/2": lambda x: -x / 2, "nothing": lambda x: 0 * x}
ABSENT = dict.fromkeys("abc", STRAIGHT["nothing"])


def run() -> Iterator[Table]:
    yield coverage()
    yield dependent_coverage()
    yield flattening()


def simulated(effects: dict, n: int, seed: int, skewed: bool) -> tuple[np.ndarray, np.ndarray]:
    """t is the sum of the effects, each of its own uniform x, and noise. y is t, or exp t."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, len(effects)))
    signal = sum(effect(x) for effect, x in zip(effects.values(), X.T, strict=True))
    t = signal + NOISE * rng.normal(size=n)
    return X, np.exp(t) if skewed else t


def covered(n: int, seed: int, skewed: bool) -> list[float]:
    """For each curve, the share of its grid at which the band holds it."""
    dense = np.linspace(-1, 1, 20_001)
    deviation = np.sqrt(sum(effect(dense).var() for effect in CURVED.values()) + NOISE**2)
    result = acereg.bootstrap(acereg.ace, *simulated(CURVED, n, seed, skewed), seed=seed)
    shares = []
    for i, effect in enumerate(CURVED.values()):
        grid, lower, upper = result.band(i)
        truth = (effect(grid) - effect(dense).mean()) / deviation
        shares.append(np.mean((lower <= truth) & (truth <= upper)))
    return shares


def coverage() -> Table:
    rows = []
    for n, skewed in ((200, False), (1000, False), (1000, True), (5000, False)):
        shares = np.mean([covered(n, seed, skewed) for seed in range(BOOTSTRAPPED_SETS)], axis=0)
        rows.append([n, "exp t" if skewed else "t", *(f"{share:.0%}" for share in shares)])
    title = f"Coverage of the 95% bands, over {BOOTSTRAPPED_SETS} sets"
    return Table(title, ["Rows", "y", *CURVED], rows)


def dependent_rows(argument: str, seed: int) -> tuple[np.ndarray, list, np.ndarray, np.ndarray]:
    """The predictors, their effects, the noise, and the `groups` or the `time`."""
    rng, wave, nothing = np.random.default_rng(seed), CURVED["sin 3x"], STRAIGHT["nothing"]
    if argument == "groups":
        group = np.arange(600) // 15
        null = np.sqrt(0.9) * rng.normal(size=40)[group] + np.sqrt(0.1) * rng.normal(size=600)
        X = np.c_[rng.uniform(-1, 1, 600), rng.uniform(-1, 1, 40)[group], null]
        noise = rng.normal(size=40)[group] / 2 + 0.4 * rng.normal(size=600)
        return X, [wave, CURVED["x"], nothing], noise, group

    def series(rho: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=1300))[300:]

    X = np.column_stack([2 * ndtr(series(0.95)) - 1 for _ in range(3)])
    return X, [wave, CURVED["x²"], nothing], 0.6 * series(0.9), np.arange(1000)


def dependent_coverage() -> Table:
    def held(argument: str, told: bool, seed: int) -> list[float]:
        X, effects, noise, labels = dependent_rows(argument, seed)
        t = sum(effect(x) for effect, x in zip(effects, X.T, strict=True)) + noise
        options = {argument: labels} if told else {}
        result = acereg.bootstrap(acereg.ace, X, np.exp(t), seed=seed, **options)
        shares = []
        for i, effect in enumerate(effects):
            grid, lower, upper = result.band(i)
            truth = (effect(grid) - effect(X[:, i]).mean()) / t.std()
            shares.append(np.mean((lower <= truth) & (truth <= upper)))
        return shares

    rows = []
    for argument in ("groups", "time"):
        for told in (False, True):
            shares = np.mean([held(argument, told, seed) for seed in range(BOOTSTRAPPED_SETS)], 0)
            rows.append([argument, "yes" if told else "no", *(f"{share:.0%}" for share in shares)])
    title = f"Coverage of the 95% bands on dependent rows, over {BOOTSTRAPPED_SETS} sets"
    return Table(title, ["Argument", "Given", "x₁", "x₂", "x₃"], rows)


def flattening() -> Table:
    def spoken(effects: dict, skewed: bool, n: int) -> str:
        fits = (acereg.ace(*simulated(effects, n, seed, skewed)) for seed in range(SETS))
        return f"{np.mean(['flattened' in fit.summary() for fit in fits]):.0%}"

    sizes = (200, 1000, 10_000)
    rows = [
        [name, "exp t" if skewed else "t", *(spoken(effects, skewed, n) for n in sizes)]
        for name, effects in {"x, x², sin 3x": CURVED, "straight": STRAIGHT, "none": ABSENT}.items()
        for skewed in (False, True)
    ]
    title = f"How often the summary says that a curve was flattened, in {SETS} sets"
    return Table(title, ["Effects", "y", *(f"{n:,} rows" for n in sizes)], rows)

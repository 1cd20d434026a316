"""How often `ace`'s bootstrap bands hold the true curves, and its summary calls one flattened."""

from collections.abc import Iterator

import numpy as np

import acereg
from benchmarks.harness import Table

SETS = 100
NOISE = 0.5
CURVED = {"x": lambda x: x, "x²": lambda x: x**2, "sin 3x": lambda x: np.sin(3 * x)}
STRAIGHT = {"x": lambda x: x, "−x/2": lambda x: -x / 2, "nothing": lambda x: 0 * x}
ABSENT = dict.fromkeys("abc", STRAIGHT["nothing"])


def run() -> Iterator[Table]:
    yield coverage()
    yield flattening()


def simulated(effects: dict, n: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The sum of the effects, each of its own uniform x, and normal noise."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, len(effects)))
    signal = sum(effect(x) for effect, x in zip(effects.values(), X.T, strict=True))
    return X, signal + NOISE * rng.normal(size=n)


def covered(n: int, seed: int, **options: object) -> list[float]:
    """For each curve, the share of its grid at which the band holds it."""
    dense = np.linspace(-1, 1, 20_001)
    deviation = np.sqrt(sum(effect(dense).var() for effect in CURVED.values()) + NOISE**2)
    result = acereg.bootstrap(acereg.ace, *simulated(CURVED, n, seed), seed=seed, **options)
    shares = []
    for i, effect in enumerate(CURVED.values()):
        grid, lower, upper = result.band(i)
        truth = (effect(grid) - effect(dense).mean()) / deviation
        shares.append(np.mean((lower <= truth) & (truth <= upper)))
    return shares


def coverage() -> Table:
    rows = []
    for n in (200, 1000, 5000):
        for y_kind in ("ordered", "linear"):
            shares = np.mean([covered(n, seed, y_kind=y_kind) for seed in range(SETS)], axis=0)
            rows.append([n, y_kind, *(f"{share:.0%}" for share in shares)])
    title = f"Coverage of the 95% bands, over {SETS} sets"
    return Table(title, ["Rows", "`y_kind`", *CURVED], rows)


def flattening() -> Table:
    def spoken(effects: dict, skewed: bool, n: int) -> str:
        sets = (simulated(effects, n, seed) for seed in range(SETS))
        fits = (acereg.ace(X, np.exp(y) if skewed else y) for X, y in sets)
        return f"{np.mean(['flattened' in fit.summary() for fit in fits]):.0%}"

    sizes = (200, 1000, 10_000)
    rows = [
        [name, "exp t" if skewed else "t", *(spoken(effects, skewed, n) for n in sizes)]
        for name, effects in {"x, x², sin 3x": CURVED, "straight": STRAIGHT, "none": ABSENT}.items()
        for skewed in (False, True)
    ]
    title = f"How often the summary says that a curve was flattened, in {SETS} sets"
    return Table(title, ["Effects", "y", *(f"{n:,} rows" for n in sizes)], rows)

"""Check that model files pass between two systems: `save FOLDER` on one, `check FOLDER` on another.

Each method's model is saved with what it computes. The other system must compute the same from it.
"""

import sys
from pathlib import Path

import numpy as np

import acereg

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import fits

# The two systems' exp, log and BLAS may round differently.
TOLERANCE = 1e-10


def computed(fit: acereg.Fit) -> dict[str, np.ndarray]:
    arrays = {name: np.asarray(values) for name, values in fits.outputs(fit).items()}
    return {name: a.astype(str) if a.dtype == object else a for name, a in arrays.items()}


def save(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for method in fits.RECIPES:
        fit = fits.fitted(method)
        fit.save(folder / f"{method}.json")
        np.savez(folder / f"{method}.npz", **computed(fit))


def check(folder: Path) -> None:
    largest = 0.0
    for method in fits.RECIPES:
        with np.load(folder / f"{method}.npz") as theirs:
            for name, ours in computed(acereg.load(folder / f"{method}.json")).items():
                if ours.dtype.kind == "f":
                    np.testing.assert_allclose(ours, theirs[name], 0, TOLERANCE, False, method)
                    largest = max(largest, np.abs(ours - theirs[name]).max())
                else:
                    np.testing.assert_array_equal(ours, theirs[name], method)
    print(f"{len(fits.RECIPES)} models {folder.name} differ here by {largest:.1e} at most.")


if __name__ == "__main__":
    action, folder = sys.argv[1:]
    {"save": save, "check": check}[action](Path(folder))

"""Make statlib.json: link the programs of tests/programs/statlib/ to acepack, and run them.

    python reference_outputs/statlib.py /usr/lib/R/site-library/acepack/libs/acepack.so

That library comes with Debian's r-cran-acepack. Nothing of acereg is used.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).parent
BIG = 1e21
#: MAXIT, NTERM, SPAN, ALPHA, SPANS, SML and EPS, as StatLib starts them.
DEFAULTS = {
    "maxit": 20,
    "nterm": 3,
    "span": 0,
    "alpha": 0,
    "spans": np.array([0.05, 0.2, 0.5], np.float32).tolist(),
    "sml": 1e-7,
    "eps": 1e-3,
}
OTHER_CONSTANTS = {"spans": [0.125, 0.25, 0.75], "sml": 0.9, "eps": 0.125, "alpha": 8}
#: A name, a program, the settings that differ from the defaults, and the rest of the input.
Case = tuple[str, str, Any, Any]
rng = np.random.default_rng(1985)


def problem(n: int = 70, *, weighted: bool = False) -> tuple[Any, Any, Any]:
    """Predictors that suit flags 2, 3, 4 and 5, of which the second has ties.

    No value of that one stands alone at an end: acepack would then divide by zero.
    """
    x = rng.uniform(size=(n, 4)).round(4)
    x[:, 1], x[:, 3] = rng.permutation(n) % 10 / 10, rng.integers(1, 4, n)
    signal = np.sin(2 * np.pi * x[:, 0]) + x[:, 1] ** 2 + x[:, 2] + (x[:, 3] == 2)
    y = np.exp((signal + 0.3 * rng.normal(size=n)) / 3).round(4)
    return x, y, rng.uniform(0.5, 2, n).round(2) if weighted else np.ones(n)


def new_rows(x: Any) -> Any:
    """Fitted rows, rows between and beyond them, and an unseen category between two others."""
    rows = np.c_[rng.uniform(-0.1, 1.1, (6, 3)).round(4), [1, 2, 3, 1, 2, 1.5]]
    return np.r_[x[:2], rows]


def mace_cases() -> Iterator[Case]:
    """Later solutions use one predictor: with more, acepack's depend on the units of y.

    It is not the first predictor, for which acepack's second solution starts from rounding error.
    """
    for name, flags, solutions, settings in [
        ("defaults", [1, 1, 1, 1, 1], 1, {}),
        ("every_flag", [2, 3, 4, 5, 3], 1, {}),
        ("weighted", [2, 3, 4, 5, 1], 1, {"alpha": 5, "sml": 1e-4}),
        ("unused", [1, 0, 1, 0, 4], 1, {}),
        ("three_solutions", [0, 0, 1, 0, 1], 3, {}),
        ("negative_predictor", [-2, 3, 4, 5, 1], 1, {"maxit": 2}),
        ("negative_response", [1, 1, 4, 5, -1], 1, {"maxit": 2}),
        ("categorical_response", [1, 1, 1, 5, 5], 1, {}),
        ("fixed_span", [1, 1, 1, 5, 1], 1, {"span": 0.7, "nterm": 5}),
        ("other_constants", [1, 1, 1, 5, 1], 1, OTHER_CONSTANTS),
    ]:
        x, y, w = problem(weighted=name == "weighted")
        y = np.digitize(y, [1.3, 1.8]) if flags[-1] == 5 else y
        start, v = np.sin(2 * np.pi * x[:, 0]).round(4), new_rows(x)
        cards = [[4, len(y), solutions, len(v)], [*flags, 0.01], *np.c_[x, y, w, start].tolist()]
        yield f"mace_{name}", "mace", settings, cards + v.tolist()


def model_cases() -> Iterator[Case]:
    """With missing values, which acepack's MODEL and ACEMOD handle though its SMOTHR does not."""
    for name, flags in [("missing", [1, -3, 0, 5, 1]), ("missing_classes", [1, 3, 4, -5, -5])]:
        x, y, w = problem(40, weighted=True)
        y = np.digitize(y, [1.3, 1.8]) * 1.0 if flags[-1] == -5 else y
        x[5:9, 0], y[rng.choice(40, 8)] = BIG, BIG
        tx = (np.sin(3 * np.minimum(x, 4)) * (np.array(flags[:4]) != 0)).round(4)
        v = new_rows(x)
        v[2, 0] = v[3, 1] = v[4, 3] = BIG
        ty = np.where(y < BIG, y - 1, 0.25).round(4)
        cards = [[4, len(y), len(v)], flags, *np.c_[x, y, w, tx, ty].tolist(), *v.tolist()]
        yield f"model_{name}", "model", {}, cards


def avas_cases() -> Iterator[Case]:
    """With equal weights, since acepack pairs unequal ones with the wrong rows."""
    for name, flags, yspan in [
        ("defaults", [1, 1, 1, 1, 1], 0),
        ("every_flag", [2, 3, 4, 5, 1], 0),
        ("given_span", [1, 1, 4, 5, 1], 0.5),
        ("linear_response", [1, 1, 4, 5, 4], 0),
    ]:
        x, y, w = problem()
        cards = [[4, len(y)], [*flags, 0.01, yspan], *np.c_[x, y, w].tolist()]
        yield f"avas_{name}", "avas", {"alpha": 5}, cards


def smooth_cases() -> Iterator[Case]:
    for name, digits, card, settings in [
        ("defaults", 4, [0, 0, 0.2, 1e-6], {}),
        ("ties_and_bass", 2, [0, 6.5, 0.3, 0], {"alpha": 3}),
        ("fixed_span", 4, [0.7, 0, 0.1, 0.02], {"span": 0.3}),
        ("other_constants", 4, [0, 11, 0.9, 0], OTHER_CONSTANTS),
    ]:
        x, y, w = problem(50, weighted=True)
        rows = np.c_[x[:, 0].round(digits), y, w].tolist()
        yield f"smooth_{name}", "smooth", settings, [[len(y)], card, *rows]


def run_case(case: Case, folder: Path, acepack: str) -> dict[str, Any]:
    name, program, settings, cards = case
    if not (folder / program).exists():
        sources = [HERE.parent / f"tests/programs/statlib/{program}.f", HERE / "statlib_setup.f"]
        link = [acepack, f"-Wl,-rpath,{Path(acepack).parent}", "-o", str(folder / program)]
        subprocess.run(["gfortran", *sources, *link], check=True)
    cards = [np.hstack(list((DEFAULTS | settings).values())).tolist(), *cards]
    cards = [[int(v) if v == round(v) and v < BIG else v for v in card] for card in cards]
    text = "".join(" ".join(map(str, card)) + "\n" for card in cards)
    ran = subprocess.run([folder / program], input=text, text=True, capture_output=True, check=True)
    output: dict[str, list[list[float]]] = {}
    for label, *numbers in map(str.split, ran.stdout.splitlines()):
        output.setdefault(label, []).append([float(number) for number in numbers])
    return {"name": name, "program": program, "input": {"cards": cards}, "output": output}


def main(acepack: str) -> None:
    cases = [*mace_cases(), *model_cases(), *avas_cases(), *smooth_cases()]
    with tempfile.TemporaryDirectory() as folder:
        results = [run_case(case, Path(folder), acepack) for case in cases]
    source = "The programs of tests/programs/statlib/, linked to acepack 1.4.1 by statlib.py"
    lines = ",\n".join(json.dumps(result, separators=(",", ":")) for result in results)
    (HERE / "statlib.json").write_text(f'{{"source": "{source}", "cases": [\n{lines}\n]}}\n')


if __name__ == "__main__":
    main(sys.argv[1])

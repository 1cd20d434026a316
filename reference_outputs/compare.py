"""Fit fresh random problems in R and in `acereg.rcompat`, and print how far apart they are.

    python reference_outputs/compare.py [COUNT] [SEED]

Each disagreement is put down to a cause of docs/from-r.md. The status is 1 if a bound is missed.
"""

import json
import secrets
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from acereg import FitError, FitWarning, rcompat

AGREEMENT = 1e-6
LARGE = 200  # rows


@dataclass(frozen=True)
class Comparison:
    """One method on one problem."""

    method: str
    name: str
    rows: int
    well_scaled: bool
    #: The largest, over all transformed values.
    difference: float
    #: None if the two agree.
    cause: str | None


def make_cases(count: int, seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path, script = Path(folder, "cases.json"), Path(__file__).with_name("make_cases.R")
        subprocess.run(["Rscript", script, path, str(count), str(seed)], check=True)
        return json.loads(path.read_text())


def compare(method: str, case: dict[str, Any]) -> Comparison:
    X, y, w, flags = (np.array(case[key], dtype=float) for key in ("X", "y", "w", "l"))
    theirs, ours = case[method], None
    if method == "supsmu":
        smoothed = rcompat.supsmu(X[:, 0], y, w, periodic=flags[0] == 2).y
        difference = np.abs(smoothed - np.array(theirs["ty"], dtype=float)).max()
    else:
        numbers = np.r_[1 : flags.size, 0]
        kinds = {
            key: numbers[flags == flag] for flag, key in enumerate(["circ", "mon", "lin", "cat"], 2)
        }
        try:
            ours = getattr(rcompat, method)(X, y, w, **kinds)
            gaps = [np.abs(ours[key] - np.array(theirs[key], dtype=float)) for key in ("tx", "ty")]
            difference = np.max([gap.max() for gap in gaps])
        except FitError as error:
            difference = 0 if error.ierr == theirs["ierr"] else np.inf
    difference = float(np.nan_to_num(difference, nan=np.inf, posinf=np.inf))
    cause = None if difference <= AGREEMENT else find_cause(method, case, ours, difference)
    return Comparison(method, case["name"], y.size, case["well_scaled"], difference, cause)


def find_cause(
    method: str, case: dict[str, Any], ours: rcompat.RList | None, difference: float
) -> str:
    columns, w = np.column_stack([case["X"], case["y"]]).T, np.array(case["w"])
    smoothed = [x for x, flag in zip(columns, case["l"], strict=True) if flag <= 3]
    if method == "avas" and np.ptp(w) > 0:
        return "acepack pairs unequal weights with the wrong rows"
    if method == "ace" and not case["well_scaled"]:
        return "acepack's approximate start, on badly scaled columns"
    smoothed = [columns[0]] if method == "supsmu" else smoothed
    narrow_variance_window = method == "avas" and w.size * 0.3 / 2 < 2
    if narrow_variance_window or any(map(has_degenerate_window, smoothed)):
        return "a window that one row decides, where R divides by rounding error"
    if method == "avas" and ours is not None and least_fit_is_tied(ours.tx):
        return "acepack's variance smoother, when the least fitted value is tied"
    if not (case[method]["own_change"] or 0) < min(difference, 1) / 100:
        return "rounding, which moves acepack's own answer about as far"
    return f"unexplained: {case['name']}"


def has_degenerate_window(x: np.ndarray) -> bool:
    """Whether, in some row's narrowest window, all the other rows share one other value."""
    x = np.sort(x)
    reach = max(2, int(0.025 * x.size + 0.5))
    for row in range(x.size):
        first = max(0, min(row - reach, x.size - 2 * reach - 1))
        others = np.delete(x[first : first + 2 * reach + 1], row - first)
        if others[0] == others[-1] != x[row]:
            return True
    return False


def least_fit_is_tied(tx: np.ndarray) -> bool:
    """Among the lowest tenth, since which is least can change from one iteration to the next."""
    lowest = np.sort(tx.sum(axis=1))[: 2 + len(tx) // 10]
    return bool((np.diff(lowest) == 0).any())


def share_agreeing(group: list[Comparison]) -> float:
    return float(np.mean([one.cause is None for one in group]))


def main() -> int:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 600
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else secrets.randbelow(10**6)
    warnings.simplefilter("ignore", FitWarning)
    made = make_cases(count, seed)
    done = [compare(method, case) for method in ("ace", "avas", "supsmu") for case in made["cases"]]
    ace = [one for one in done if one.method == "ace"]
    groups = {
        f"`ace`, {LARGE} rows or more": [
            one for one in ace if one.well_scaled and one.rows >= LARGE
        ],
        "`ace`, fewer": [one for one in ace if one.well_scaled and one.rows < LARGE],
        "`ace`, badly scaled": [one for one in ace if not one.well_scaled],
        "`avas`": [one for one in done if one.method == "avas"],
        "`supsmu`": [one for one in done if one.method == "supsmu"],
    }
    print(f"{made['source']}; seed {seed}\n")
    print(f"| Problems | Count | Within {AGREEMENT:g} | Median | 90% | Largest |\n{'| --- ' * 6}|")
    for title, group in groups.items():
        spread = np.quantile([one.difference for one in group], [0.5, 0.9, 1], method="higher")
        figures = " | ".join(f"{value:.0e}" for value in spread)
        print(f"| {title} | {len(group)} | {share_agreeing(group):.1%} | {figures} |")
    print(f"\n| Function | Cause of disagreement | Cases |\n{'| --- ' * 3}|")
    causes = Counter((one.method, one.cause) for one in done if one.cause)
    for (method, cause), cases in sorted(causes.items()):
        print(f"| `{method}` | {cause} | {cases} |")

    large, small, _, avas, _ = groups.values()
    avas_median = np.median([one.difference for one in avas])
    met = share_agreeing(large) >= 0.99 and share_agreeing(small) >= 0.9 and avas_median < AGREEMENT
    print(
        "\nThe bounds (99%, 90%, and a median for avas below 1e-6) are",
        "met." if met else "MISSED.",
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

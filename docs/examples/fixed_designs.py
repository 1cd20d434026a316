"""Young and He's Table 3 if X was drawn once for each n, for docs/reproduction-rose.md.

This solves 32,000 linear programs, which is why `acereg reproduce` does it for OLS alone.
"""

import warnings

from acereg import FitWarning
from acereg._reproduce.findings import Finding
from acereg._reproduce.published import read_published
from acereg._reproduce.young_he import METHODS, SETTINGS, design_means

warnings.simplefilter("ignore", FitWarning)
printed = {row.result: row.published for row in read_published("young_he")}
print("| n | σ |", " | ".join(METHODS), "|\n|" + " --- |" * 5)
for n, sigma in SETTINGS:
    cells = []
    for method in METHODS:
        figure = printed[f"Table 3, n = {n}, σ = {sigma}: {method}"]
        means = design_means(method, n, sigma)
        place = "in" if Finding("", figure, means, "draw").status == "reproduced" else "outside"
        cells.append(f"{figure} {place} {means.min():.4f} to {means.max():.4f}")
    print(f"| {n} | {sigma} |", " | ".join(cells), "|", flush=True)

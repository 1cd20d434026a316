"""Young and He's Table 3 if X was drawn once for each n, for docs/reproduction-rose.md.

This solves 32,000 linear programs, which is why `acereg reproduce` does it for OLS alone.
"""

import warnings

from acereg import FitWarning
from acereg._reproduce.findings import Finding
from acereg._reproduce.young_he import METHODS, TABLE_3, design_means

warnings.simplefilter("ignore", FitWarning)
print("| n | σ |", " | ".join(METHODS), "|\n|" + " --- |" * 5)
for (n, sigma), printed in TABLE_3.items():
    cells = []
    for method, figure in zip(METHODS, printed, strict=True):
        means = design_means(method, n, sigma)
        place = "in" if Finding("", figure, means, "draw").status == "reproduced" else "outside"
        cells.append(f"{figure} {place} {means.min():.4f} to {means.max():.4f}")
    print(f"| {n} | {sigma} |", " | ".join(cells), "|", flush=True)

"""Have R compute the reference values of `acereg selftest`, and store them in the package.

Run `python scripts/selftest_reference.py [FILE]` after changing a case. It needs R with acepack.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from acereg._selftest.cases import OLD_ROUTINES, ROWS, STRIDE, cases

STORED = Path(__file__).parent.parent / "src" / "acereg" / "_selftest" / "reference.json"
SMOOTHERS = Path(__file__).with_name("selftest_smoothers.R")
R_PROGRAM = f"""
source(commandArgs(TRUE))
kept <- seq(1, {ROWS}, by = {STRIDE})
answer <- function(case) {{
  arguments <- jsonlite::fromJSON(case$arguments)
  signif(unname(eval(str2lang(case$in_r), c(arguments, list(arguments = arguments)))), 10)
}}
groups <- jsonlite::fromJSON(file("stdin"), simplifyVector = FALSE)
source <- paste0("R ", getRversion(), " with acepack ", packageVersion("acepack"))
answers <- c(list(source = source), lapply(groups, lapply, answer))
cat(jsonlite::toJSON(answers, digits = NA, auto_unbox = TRUE, pretty = TRUE), "\\n", sep = "")
"""


def main(destination: Path) -> None:
    problems = {
        group: {
            case.name: {
                "in_r": case.in_r,
                "arguments": json.dumps(case.arguments, default=np.ndarray.tolist),
            }
            for case in cases(group)
        }
        for group in ("kernels", *OLD_ROUTINES)
    }
    command = ["Rscript", "-e", R_PROGRAM, str(SMOOTHERS)]
    destination.write_text(subprocess.check_output(command, input=json.dumps(problems), text=True))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else STORED)

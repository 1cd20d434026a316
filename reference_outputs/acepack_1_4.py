"""Compute the outputs of acepack 1.4.1 and of R's supsmu again, from the stored inputs.

    python reference_outputs/acepack_1_4.py /usr/lib/R/site-library/acepack/libs/acepack.so

It prints how far each file is from what it computes; with --write it rewrites their outputs. The
library comes with Debian's r-cran-acepack, and is called as a black box. Nothing of acereg is used.
"""

import ctypes
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

ACEPACK = ctypes.CDLL(sys.argv[1])
R_SUPSMU = """
case <- jsonlite::fromJSON(file("stdin"))
span <- if (case$span == 0) "cv" else case$span
found <- supsmu(case$x, case$y, case$wt, span, case$periodic, case$bass)
cat(jsonlite::toJSON(list(smooth_x = found$x, smooth_y = found$y), digits = NA))
"""


def reals(values):
    return np.array(values, dtype=np.float64, order="F")


def integers(values):
    return np.array(values, dtype=np.int32, order="F")


def room(*shape, make=reals):
    return make(np.zeros(shape))


def call(routine, *arguments):
    """Fortran takes every argument by reference. A Python int stands for an INTEGER."""
    arrays = [integers(a) if isinstance(a, int) else a for a in arguments]
    ACEPACK[routine + "_"](*(ctypes.c_void_p(array.ctypes.data) for array in arrays))


def set_parameters(case):
    """The layout of the two blocks is that of statlib_setup.f."""
    (ctypes.c_double * 2).in_dll(ACEPACK, "parms_")[:] = case["span"], case["bass"]
    (ctypes.c_int * 6).in_dll(ACEPACK, "parms_")[5] = case.get("maxit", 20)
    (ctypes.c_int * 7).in_dll(ACEPACK, "prams_")[6] = case.get("maxit", 20)


def sort(case):
    positions = integers(np.arange(len(case["v"])) + 1)
    call("sort", reals(case["v"]), positions, 1, positions.size)
    return {"a": positions}


def montne(case):
    call("montne", x := reals(case["x"]), x.size)
    return {"result": x}


def smothr(case):
    set_parameters(case)
    x, y, w = (reals(case[name]) for name in "xyw")
    call("smothr", case["l"], x.size, x, y, w, smo := room(x.size), room(x.size, 7))
    return {"smo": smo}


def mace(case):
    set_parameters(case)
    X, y, w, l = reals(np.transpose(case["X"])), reals(case["y"]), reals(case["w"]), case["l"]
    (p, n), ns, l = X.shape, case.get("ns", 1), integers(l)
    tx, ty, rsq, z = room(n, p, ns), room(n, ns), room(ns), room(n, 12)
    m = room(n, p + 1, make=integers)
    call("mace", p, n, X, y, w, l, reals(case["delrsq"]), ns, tx, ty, rsq, 0, m, z)
    if "ns" in case:
        return {"tx": tx.transpose(2, 0, 1), "ty": ty.T, "rsq": rsq}
    found = {"tx": tx[:, :, 0], "ty": ty[:, 0], "rsq": rsq[0]}
    if "V" in case:
        call("model", p, n, y, w, l, tx, ty, f := room(n), t := room(n), m, z)
        found["predicted"] = room(len(case["V"]))
        for k, v in enumerate(case["V"]):
            call("acemod", reals(v), p, n, X, l, tx, f, t, m, found["predicted"][k:])
    return found


def avas(case):
    set_parameters(case)
    X, y, w, delrsq, yspan = (reals(case[name]) for name in ("X", "y", "w", "delrsq", "yspan"))
    n, p = X.shape
    tx, ty = reals(X), reals(y)  # it starts from these, which R sets to the data
    rsq, count, history = room(), integers(0), room(100, 2)
    work = room(n, p + 2, make=integers), room(n, 17)
    given = p, n, X, y, w, integers(case["l"]), delrsq
    call("avas", *given, tx, ty, rsq, 0, *work, yspan, count, history)
    return {"tx": tx, "ty": ty, "rsq": rsq, "history": history[:count, 1], "chosen_yspan": yspan}


def r_supsmu(case):
    command = ["Rscript", "-e", R_SUPSMU]
    return json.loads(subprocess.check_output(command, input=json.dumps(case), text=True))


FILES = {
    "sort": sort,
    "montne": montne,
    "smothr": smothr,
    "ace_1985": mace,
    "ace_1985_solutions": mace,
    "avas": avas,
    "r_supsmu": r_supsmu,
}
for name, compute in FILES.items():
    path = Path(__file__).with_name(f"{name}.json")
    document, largest = json.loads(path.read_text()), 0.0
    for case in document["cases"]:
        for key, values in compute(case).items():
            largest = max(largest, np.max(np.abs(np.subtract(values, case[key]))))
            text = json.dumps(np.asarray(values).tolist())
            case[key] = json.loads(text, parse_float=lambda number: float(f"{float(number):.11g}"))
    print(f"{path.name}: {len(document['cases'])} cases, largest difference {largest:.1e}")
    if "--write" in sys.argv:
        path.write_text(json.dumps(document, separators=(",", ":")) + "\n")

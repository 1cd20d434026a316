"""What a release promises: its interface, its JSON keys, and results that were saved with it.

Run with a release installed, `python tests/promises.py FOLDER` stores them; the tests then hold
every later release to what is stored. A stored folder is never written again.
"""

import contextlib
import gzip
import inspect
import io
import json
import pickle
import re
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from fits import GRADE, RECIPES, X, Y, fitted, outputs

import acereg
import acereg.estimators
from acereg._cli import main

NEW_ROWS = X.assign(dose=1.1 * X.dose - 0.2)
NUMBERS = X[["dose", "hour"]].fillna(2.5)
COMMANDS = ("fit", "predict", "smooth", "reproduce")
ESTIMATORS = (
    "ACERegressor", "AVASRegressor", "MonotoneSplineRegressor", "PenalizedSplineRegressor",
    "ProjectionPursuitClassifier", "ProjectionPursuitRegressor", "ROSERegressor",
    "SlicedInverseRegression", "SuperSmoother",
)  # fmt: skip
MODULES = (
    "acereg", "acereg.legacy", "acereg.legacy.statlib", "acereg.rcompat", "acereg.pycompat",
    "acereg.estimators", "acereg.datasets",
)  # fmt: skip


def saved_objects():
    """Everything that a user may have pickled, by name."""
    objects = {method: fitted(method) for method in RECIPES}
    linear = {"kinds": "linear", "y_kind": "linear"}
    objects |= {
        "ace, unconstrained": acereg.ace(NUMBERS, Y),
        "ace, linear": acereg.ace(NUMBERS, Y, **linear),
        "ace, two responses": acereg.ace(X[["hour", "day"]], {"yield": Y, "site": X.site}),
        "ace, second solution": acereg.ace_solutions(NUMBERS, Y, 2)[1],
        "monotone_splines, linear": acereg.monotone_splines(NUMBERS, Y, **linear),
        "ace, after predicting": fitted("ace"),
        "formulas": fitted("ace").formulas(),
        "splines": fitted("avas").splines(),
        "linearity check": fitted("sir").check_linearity(),
        "cross-validation": acereg.cross_validate(acereg.ace, NUMBERS, Y, folds=3, seed=0),
        "bootstrap of ace": acereg.bootstrap(acereg.ace, NUMBERS, Y, samples=8, seed=0),
        "bootstrap of rose": acereg.bootstrap(acereg.rose, NUMBERS, Y, samples=8, seed=0),
        "independence test": acereg.independence_test(NUMBERS.dose, Y, permutations=19, seed=0),
        "reproduction": acereg.reproduce("ace"),
        "summary": fitted("rose").summary(),
        "error": acereg.FitError("no fit", 2),
        "period": acereg.Periodic(24),
        "legacy.ace": acereg.legacy.ace(NUMBERS.to_numpy().T, Y.to_numpy()),
        "rcompat.ace": acereg.rcompat.ace(NUMBERS, Y),
        "rcompat.avas": acereg.rcompat.avas(NUMBERS, Y),
        "rcompat.supsmu": acereg.rcompat.supsmu(NUMBERS.dose, Y),
        "rcompat.acetest": acereg.rcompat.acetest(NUMBERS.dose, Y, nperm=19),
    }
    objects["ace, after predicting"].predict(X)
    penalized = acereg.penalized_splines
    objects |= {
        "penalized_splines, linear": penalized(NUMBERS, Y, **linear),
        "penalized_splines, zeros": penalized(NUMBERS, (Y - 3).clip(lower=0), kinds="monotone"),
        "penalized_splines, labels": penalized(NUMBERS, GRADE),
        "formulas of penalized_splines": penalized(NUMBERS, Y).formulas(),
        "bootstrap of penalized_splines": acereg.bootstrap(penalized, NUMBERS, Y, samples=8),
        "rcompat.ace, formula": acereg.rcompat.ace("y ~ log(dose + 1) + hour", NUMBERS.assign(y=Y)),
    }
    objects |= {f"penalized_splines, {name}": fit for name, fit in distributions().items()}
    objects["check"] = fitted("penalized_splines").check()
    for name in ESTIMATORS:
        estimator = getattr(acereg.estimators, name)()
        objects[name] = estimator.fit(rows_for(estimator), GRADE if "Classifier" in name else Y)
    return objects


def distributions():
    """Penalised fits of more rows, with each part that a distribution may have."""
    rng, penalized = np.random.default_rng(0), acereg.penalized_splines
    rows = pd.DataFrame({"dose": rng.uniform(0, 5, 1500), "hour": rng.uniform(0, 23, 1500)})
    signal, e = np.sin(rows.dose) + rows.hour / 8, rng.normal(size=1500)
    y, dependent = np.exp(signal + e / 2), {"groups": np.arange(300) // 10, "time": np.arange(300)}
    return {
        "counts": penalized(rows, rng.poisson(np.exp(1.3 * signal - 2))),
        "uneven": penalized(rows[:300], (signal + e * np.exp(rows.dose / 2) / 9)[:300]),
        "censored": penalized(rows[:300], y[:300].clip(upper=8), censored=y[:300] > 8),
        "pair": penalized(rows[:300], y[:300], interactions=[("dose", "hour")]),
        "dependent": penalized(rows[:300], y[:300], **dependent),
    }


def rows_for(estimator):
    return NUMBERS[["dose"]] if type(estimator).__name__ == "SuperSmoother" else NUMBERS


def answers(saved):
    """What a fit or an estimator computes for new rows."""
    if isinstance(saved, acereg.Fit):
        rows = NEW_ROWS if "site" in saved.names else NEW_ROWS.fillna({"dose": 6.5})
        found = outputs(saved, rows)
        if saved.method == "penalized_splines":
            found["extrapolated"] = saved.predict(rows, extrapolate=True)
            found["interval"] = np.array(saved.predict_interval(rows))
            found["extrapolated interval"] = np.array(saved.predict_interval(rows, 0.99, True))
            found["band"] = np.array(saved.band("dose"))
            found["quantiles"] = saved.predict_quantile(rows, [0.2, 0.7])
            with contextlib.suppress(ValueError):  # which a fit of format 2 raises
                found["probability"] = saved.predict_cdf(rows, found["quantiles"][0, 1])
        return found
    if isinstance(saved, acereg.Formulas):
        return {"equation": saved.predict(NEW_ROWS.fillna({"dose": 2.5}), extrapolate=True)}
    names = [name for name in ("predict", "transform", "predict_proba") if hasattr(saved, name)]
    return {name: getattr(saved, name)(1.05 * rows_for(saved)) for name in names}


def public_members(thing):
    return sorted(name for name in dir(thing) if not name.startswith("_"))


def parameters(function):
    """Each parameter's name, whether it may be given by position, and its default."""
    return [
        [
            p.name,
            p.kind == p.POSITIONAL_OR_KEYWORD,
            None if p.default is p.empty else repr(p.default),
        ]
        for p in inspect.signature(function).parameters.values()
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]


def interface():
    """The parameters of every public function and method; None for any other public name."""
    found = {}
    for path in MODULES:
        module = __import__(path, fromlist=["__all__"])
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{path}.{name}"] = parameters(value) if inspect.isfunction(value) else None
            for member in ["__init__"] * (name in ESTIMATORS) + public_members(value):
                inner = getattr(value, member, None) if inspect.isclass(value) else None
                if inspect.isfunction(inner) and inner.__module__.startswith("acereg"):
                    found[f"{path}.{name}.{member}"] = parameters(inner)
    return found


def printed(*words):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert main([str(word) for word in words]) == 0
    return out.getvalue()


def flags():
    return {
        command: sorted(set(re.findall(r"^  (--[a-z-]+)", printed(command, "--help"), re.M)))
        for command in COMMANDS
    }


def key_paths(document, prefix=""):
    if not isinstance(document, dict):
        return []
    return [
        path
        for key, value in document.items()
        for path in [prefix + key, *key_paths(value, f"{prefix}{key}/")]
    ]


def json_keys(method):
    y = RECIPES[method][0]
    extras = ["--bootstrap", 3, *["--cv", 2] * (method != "sir")]
    extras += ["--formulas"] * (method in ("ace", "avas"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        NUMBERS.assign(site=X.site.str.strip("="), y=y).to_csv(path, index=False)
        text = printed("fit", path, "--response", "y", "--method", method, "--json", *extras)
    # Which constants there are depends on the forms that the data choose.
    return [path for path in key_paths(json.loads(text)) if "/constants/" not in path]


def store(folder):
    objects = saved_objects()
    pickles = {name: pickle.dumps(saved, 4) for name, saved in objects.items()}
    (folder / "pickles.gz").write_bytes(gzip.compress(pickle.dumps(pickles, 4), mtime=0))
    newest = max(folder.parent.glob("version-*"))
    files = {path.stem: acereg.load(path) for path in sorted(newest.iterdir())}

    def listed(things):
        return {
            name: {call: np.asarray(value).tolist() for call, value in answers(thing).items()}
            for name, thing in things.items()
        }

    promised = {
        "interface": interface(),
        "flags": flags(),
        "json": {method: json_keys(method) for method in RECIPES},
        "reproduce json": sorted(objects["reproduction"].records()[0]),
        "members": {name: public_members(saved) for name, saved in objects.items()},
        "answers": listed(objects),
        "answers of files": listed(files),
    }
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in promised.items())
    (folder / "promised.json").write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    store(Path(sys.argv[1]))

"""One small fit of each method, on a frame with every sort of column."""

import numpy as np
import pandas as pd

import acereg


def table(n=60):
    """Made without a random generator, so that it is the same in every release of NumPy."""
    i = np.arange(n)
    frame = pd.DataFrame(
        {
            "dose": (i * 37 % 101) / 20,
            "hour": i * 7 % 24,
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(i * 11 % 59, "D"),
            "site": np.array(["north", "south", "=east"])[i * i % 5 % 3],
        }
    )
    noise = (i * 53 % 17 - 8) / 40
    y = np.exp(0.4 * frame.dose + 0.3 * (frame.site == "south") + 0.01 * frame.hour + noise)
    frame.loc[i % 13 == 5, "dose"] = np.nan
    return frame, y.round(3).rename("yield")


X, Y = table()
PERIODIC = {"hour": acereg.Periodic(24)}
GRADE = pd.Series(np.where(Y.gt(Y.median()), "high", "low"), name="grade")
#: Each method's response and options.
RECIPES = {
    "ace": (Y, {"kinds": PERIODIC, "weights": 1 + np.arange(60) % 3, "y_kind": "monotone"}),
    "avas": (Y, {"kinds": PERIODIC}),
    "rose": (Y, {}),
    "monotone_splines": (Y, {"knots": 1, "y_knots": 1}),
    "penalized_splines": (Y, {"kinds": PERIODIC, "weights": 1 + np.arange(60) % 3}),
    "sir": (Y, {"slices": 5}),
    "projection_pursuit": (Y, {"terms": 2}),
    "projection_pursuit_classifier": (GRADE, {"terms": 1, "start": "lda"}),
}


def fitted(method):
    y, options = RECIPES[method]
    return getattr(acereg, method)(X, y, missing="score", **options)


def outputs(fit, rows=X):
    """Everything that a fit computes for new rows."""
    names = ["transform"] if fit.method == "sir" else ["predict", "transform", "predict_proba"]
    return {name: getattr(fit, name)(rows) for name in names if hasattr(fit, name)}

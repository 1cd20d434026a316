"""Summaries and plots."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from support import additive_problem, close

import acereg
from acereg._display.panels import MOST_POINTS

X, Y = additive_problem()
FRAME = pd.DataFrame(X, columns=["wave", "bowl", "line"])


def test_the_summary_ranks_and_describes_the_predictors():
    fit = acereg.ace(FRAME, Y)
    lines = [line.split() for line in fit.summary().splitlines()]
    table = [line for line in lines if line and line[0] in FRAME]
    assert [line[0] for line in table] == ["wave", "line", "bowl"]
    assert [" ".join(line[3:]) for line in table] == [
        "not monotone",
        "mostly rising",
        "not monotone",
    ]
    assert f"{fit.rsq:.4f}" in repr(fit)
    assert fit._repr_html_().count("<table>") == 3


def test_the_plot_shows_curves_partial_residuals_and_bands(tmp_path):
    resampled = acereg.bootstrap(acereg.ace, FRAME, Y, samples=10, seed=0)
    fit = resampled.fit
    response, *effects, agreement = fit.plot(tmp_path / "fit.png", bands=resampled).axes
    assert [axes.get_xlabel() for axes in (response, *effects)] == ["y", "wave", "line", "bowl"]
    assert len({axes.get_ylim() for axes in effects}) == 1
    points, _band = effects[0].collections
    close(points.get_offsets().data, np.c_[X[:, 0], fit.tx[:, 0] + fit.residuals], 1e-12)
    close(effects[0].lines[0].get_ydata(), fit.tx[np.argsort(X[:, 0]), 0], 1e-12)
    close(agreement.collections[0].get_offsets().data, np.c_[fit.tx.sum(axis=1), fit.ty], 1e-12)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert not pyplot.get_fignums()


def test_a_large_fit_draws_a_sample():
    figure = acereg.ace(*additive_problem(50_000)).plot()
    assert max(len(axes.collections[0].get_offsets()) for axes in figure.axes[1:]) == MOST_POINTS
    pyplot.close(figure)


def test_users_text_stays_text(tmp_path):
    labels = ["<b>", "$x_$", "=SUM(A1)", "\x1b[31m"]
    frame = pd.DataFrame({"$a^$ <i>": labels * 50, "when": pd.date_range("2020", periods=200)})
    frame.loc[:9, "when"] = pd.NaT
    fit = acereg.ace(frame, pd.Series(Y, name="<script>\n$\\y$"), missing="score")
    assert "<script>" not in fit._repr_html_()
    assert "&lt;i&gt;" in fit._repr_html_()
    assert "<script>\\n" in fit.summary()
    figure = fit.plot(tmp_path / "fit.svg")
    ticks = {text.get_text() for axes in figure.axes for text in axes.get_xticklabels()}
    assert {"<b>", "$x_$", "=SUM(A1)", "\\x1b[31m"} <= ticks


def test_a_picture_that_cannot_be_saved_leaves_nothing(tmp_path):
    fit = acereg.ace(X[:, 0], Y)
    with pytest.raises(ValueError, match="file type"):
        fit.plot(tmp_path / "fit.docx")
    with pytest.raises(FileNotFoundError, match="absent"):
        fit.plot(tmp_path / "absent" / "fit.png")
    assert not list(tmp_path.iterdir())

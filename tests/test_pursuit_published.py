"""The results of Henry (1983). A simulation is judged by its median."""

import numpy as np
import pytest
from published import agree, check_reported, ours, rows
from sklearn.linear_model import LogisticRegression
from support import close

import acereg
from acereg._reproduce import henry
from acereg._reproduce.henry_problems import Gaussians, Pursuit, logistic, regressions

PAPER = "projection-pursuit"


def test_the_rows_are_reported():
    check_reported(PAPER)


def test_table_2_1_parametric_rules():
    found = rows(PAPER, "Table 2.1: ")
    agree((found[method] for method in ["LDA", "logistic", "QDA"]), 3, abs=0.005)


@pytest.mark.parametrize(
    ("label", "bound"),
    [
        ("Table 2.1: multiplicative, 1 term(s)", 0.155 + 0.008),
        ("Table 2.1: multiplicative, 2 term(s)", 0.136 + 0.008),
        ("Table 2.1: multiplicative, 3 term(s)", 0.122 + 0.008),
        ("Table 2.1: multiplicative, 4 term(s)", 0.120),
        ("Table 2.1: multiplicative, 4 term(s), % wrong", 17.2),
        ("Table 2.1: additive, 4 terms", 0.127),
        ("Table 2.4: states, multiplicative, 2 terms, training", 0.115),
        ("Table 2.4: states, multiplicative, 2 terms, cross-validated", 0.22),
        ("Table 3.1: LDA and 3 terms", 0.120),
        ("Table 3.3: multiplicative, 4 terms", 0.042),
        ("Table 3.3: multiplicative, 4 terms, % wrong", 3.3),
        ("Table 3.3: multiplicative, 7 terms", 0.035),
        ("Table 3.3: multiplicative, 7 terms, % wrong", 3.0),
        ("Table 4.2: offset, 5 terms", 8.62),
        ("Table 4.2: additive, 5 terms", 60),
        ("Table 4.2: multiplicative, 5 terms", 32),
        ("Table 4.2: offset, 5 terms, with refine=True", 5.5),
    ],
)
def test_the_error_is_within_its_bound(label, bound):
    assert ours(PAPER)[label] <= bound


def test_the_stopping_rule_chooses_as_the_paper_did():
    assert ours(PAPER)["Section 2.2: terms chosen"] == 4
    assert rows(PAPER)["Section 3.2: terms added to QDA"]["status"] == "reproduced"


def test_table_2_2():
    agree(rows(PAPER, "Table 2.2").values(), 12, abs=0.01)


@pytest.mark.parametrize("method", ["LDA", "logistic", "QDA"])
def test_table_2_4_parametric_rules(method):
    agree(rows(PAPER, f"Table 2.4: states, {method}").values(), 2, abs=0.001)
    agree(rows(PAPER, f"Table 2.4: {method}").values(), 2, abs=1e-9)


def test_table_3_2():
    distances = [r for label, r in rows(PAPER, "Table 3.2").items() if "%" not in label]
    assert len(distances) == 20
    assert all(record["ours"] <= float(record["published"]) + 0.015 for record in distances)


def test_refinement_that_chooses_its_terms_comes_near_the_noise():
    assert np.median([errors[-1] for errors in regressions()[1]]) <= 5.5


@pytest.mark.parametrize(
    "options", [{"model": "additive"}, {"model": "multiplicative"}, {"start": "lda"}]
)
def test_the_first_terms_of_a_classifier_are_the_smaller_classifier(options):
    rng = np.random.default_rng(0)
    (X, group), (fresh, _) = Gaussians()(rng, 500), Gaussians()(rng, 200)
    chances = Pursuit(terms=3, **options)(X, group)(fresh)
    for terms in range(4):
        fit = acereg.projection_pursuit_classifier(X, group, terms=terms, **options)
        close(chances[terms, True], fit.predict_proba(fresh)[:, 1], 1e-12)
        close(
            chances.get((terms, False), chances[terms, True]).clip(0, 1), chances[terms, True], 1e-6
        )


def test_logistic_regression_is_scikit_learns():
    X, group = Gaussians()(np.random.default_rng(0), 500)
    theirs = LogisticRegression(C=1e12, tol=1e-10).fit(X, group).predict_proba(X)[:, 1]
    close(logistic(X, group)(X)[0, True], theirs, 1e-6)


def test_each_figure_has_a_panel_for_each_of_the_papers():
    assert [len(figure(None)) for figure in henry.PAPER.figures.values()] == [4, 2, 3, 5]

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
OTHER_MINIMUM = "a known miss: on 50 rows our search finds other directions than the paper's"
UNEXPLAINED = "a known miss: the paper's one sample did better than any of ours"


def test_the_rows_are_reported():
    check_reported(PAPER)


def test_table_2_1_parametric_rules():
    found = rows(PAPER, "Table 2.1: ")
    agree((found[method] for method in ["LDA", "logistic", "QDA"]), 3, abs=0.005)


def known_miss(label, reason):
    return pytest.param(label, marks=pytest.mark.xfail(reason=reason, strict=True))


@pytest.mark.parametrize(("start", "count"), [("Table 2.1", 40), ("Table 3.1: LDA and 3", 4)])
def test_the_paper_s_run_lies_within_the_range_of_ours(start, count):
    assert [record["status"] for record in rows(PAPER, start).values()] == ["reproduced"] * count


@pytest.mark.parametrize(
    "label",
    [
        "Table 2.4: states, multiplicative, 2 terms, training",
        known_miss("Table 2.4: states, multiplicative, 2 terms, cross-validated", OTHER_MINIMUM),
        known_miss("Table 3.3: multiplicative, 4 terms", UNEXPLAINED),
        known_miss("Table 3.3: multiplicative, 4 terms, % wrong", UNEXPLAINED),
        known_miss("Table 3.3: multiplicative, 7 terms", UNEXPLAINED),
        known_miss("Table 3.3: multiplicative, 7 terms, % wrong", UNEXPLAINED),
        "Table 3.3: additive, 7 terms",
        "Table 4.2: offset, 5 terms",
        "Table 4.2: additive, 5 terms",
        "Table 4.2: multiplicative, 5 terms",
    ],
)
def test_the_error_is_no_larger_than_the_paper_s(label):
    record = rows(PAPER)[label]
    assert record["ours"] <= float(record["published"])


def test_the_product_beats_the_sum_where_the_classes_do_not_overlap():
    found = ours(PAPER, "Table 3.3: ")
    for row in ("4 terms", "4 terms, % wrong", "7 terms", "7 terms, % wrong"):
        assert found[f"multiplicative, {row}"] < found[f"additive, {row}"]


def test_the_stopping_rule_chooses_as_the_paper_did():
    assert ours(PAPER)["Section 2.2: terms chosen"] == 4
    assert rows(PAPER)["Section 3.2: terms added to QDA"]["status"] == "reproduced"


def test_table_2_2():
    agree(rows(PAPER, "Table 2.2").values(), 12, abs=0.01)


@pytest.mark.parametrize("method", ["LDA", "logistic", "QDA"])
def test_table_2_4_parametric_rules(method):
    agree(rows(PAPER, f"Table 2.4: states, {method}").values(), 2, abs=0.001)
    agree(rows(PAPER, f"Table 2.4: {method}").values(), 2, abs=1e-9)


def test_table_3_2_reproduces_or_is_bettered_but_for_three_known_misses():
    distances = {k: r for k, r in rows(PAPER, "Table 3.2: ").items() if "%" not in k}
    assert len(distances) == 20
    worse = [
        label
        for label, record in distances.items()
        if record["status"] != "reproduced" and record["ours"] > float(record["published"])
    ]
    known = ["α = 1, λ = 4", "α = 2.5, λ = 25", "α = 3, λ = 25"]
    assert worse == [f"{problem}, multiplicative" for problem in known]


def test_refinement_removes_most_of_the_paper_s_error_beyond_the_noise():
    noise, paper = 4, 8.62
    chosen = np.median([errors[-1] for errors in regressions()[1]])
    five = ours(PAPER)["Table 4.2: offset, 5 terms, with refine=True"]
    assert max(chosen, five) - noise <= (paper - noise) / 3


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
    assert [len(figure()) for figure in henry.PAPER.figures.values()] == [4, 2, 3, 5]

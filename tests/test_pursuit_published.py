"""Henry (1983), on the recipes of `acereg reproduce`. A simulation is judged by its median."""

import numpy as np
import pytest
from support import close, quietly

from acereg._reproduce import henry
from acereg._reproduce.henry_problems import (
    Gaussians,
    classification_scores,
    regression_errors,
    sphere_and_annulus,
    states_criteria,
    states_log_odds,
)


def medians(problem, **options):
    return np.median(classification_scores(problem, **options), axis=1)


@pytest.mark.parametrize(("start", "published"), [("lda", 0.156), ("qda", 0.100)])
def test_table_2_1_discriminants(start, published):
    close(medians(Gaussians(), start=start, terms=0)[0], published, 0.005)


@pytest.mark.parametrize(("terms", "published"), [(1, 0.155), (2, 0.136), (3, 0.122)])
def test_table_2_1_multiplicative(terms, published):
    assert medians(Gaussians(), terms=terms)[0] <= published + 0.008


def test_table_2_1_four_terms():
    criterion, percentage, _ = medians(Gaussians(), terms=4)
    assert criterion <= 0.120
    assert percentage <= 17.2
    assert medians(Gaussians(), model="additive", terms=4)[0] <= 0.127


def test_the_stopping_rule_chooses_the_papers_four_terms():
    assert medians(Gaussians())[2] == 4


def test_table_3_1():
    assert medians(Gaussians(), start="lda", terms=3)[0] <= 0.120


def test_qda_is_left_alone_on_gaussian_classes():
    assert np.mean(classification_scores(Gaussians(), start="qda")[2] == 0) > 0.5


def test_table_2_2():
    close(list(states_log_odds().values()), [-7.62, 1.86, 3.06, 1.33, -0.26, -5.96], 0.01)


@quietly
def test_table_2_4():
    training, validated = states_criteria(terms=2)
    assert training <= 0.115
    assert validated <= 0.22
    close(states_criteria(start="lda", terms=0), [0.153, 0.210], 0.001)
    close(states_criteria(start="qda", terms=0), [0.120, 0.186], 0.001)


def test_table_3_2_where_we_are_furthest_above_the_paper():
    for finding in henry.separation(2.5, 25):
        assert finding.ours <= float(finding.published) + 0.015


@pytest.mark.parametrize(("terms", "bounds"), [(4, [0.042, 3.3]), (7, [0.035, 3.0])])
def test_table_3_3(terms, bounds):
    assert (medians(sphere_and_annulus, terms=terms)[:2] <= bounds).all()


@pytest.mark.parametrize(
    ("model", "bound"), [("offset", 8.62), ("additive", 60), ("multiplicative", 32)]
)
def test_table_4_2(model, bound):
    assert np.median(regression_errors(model=model, terms=5, refine=False)) <= bound


@pytest.mark.parametrize("terms", [5, None])
def test_refinement_comes_near_the_noise_of_table_4_2(terms):
    assert np.median(regression_errors(terms=terms)) <= 5.5


def test_each_figure_has_a_panel_for_each_of_the_papers():
    assert [len(figure(None)) for figure in henry.PAPER.figures.values()] == [4, 2, 3, 5]

"""The command's families, censoring and contrasts, against closed forms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import close, quietly

import acereg

SPLINES = "--method penalized-splines --response y"
TRIAL = f"fit trial.csv {SPLINES} --counts n --family logistic"


def write(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)


@pytest.fixture
def trial(run):
    """Risks of 0.3 and 0.6. The labels hold the signs that --contrasts parses."""
    arms = ["1:2, old"] * 2 + ["a=b"] * 2
    write("trial.csv", arm=arms, y=["no", "yes"] * 2, n=[700, 300, 360, 540])


@pytest.fixture
def claims(run):
    """Rates of 0.1, 0.2 and 0.05."""
    rng = np.random.default_rng(0)
    zone, held = np.arange(90) % 3 + 1, rng.integers(100, 900, 90)
    frame = pd.DataFrame({"zone": zone, "held": held})
    frame["y"] = rng.poisson(held * np.array([0.1, 0.2, 0.05])[zone - 1])
    frame.to_csv("claims.csv", index=False)
    totals = frame.groupby("zone").sum()
    line = f"fit claims.csv {SPLINES} --exposure held --fixed zone --family poisson"
    return line, frame, (totals.y / totals.held).to_numpy()


@pytest.fixture
def lives(run):
    """Exponential lives of mean 10 and 20, followed for 4 years."""
    arm = np.arange(1000) % 2
    life = stats.expon.ppf((np.arange(1000) // 2 + 0.5) / 500) * 10 * (1 + arm)
    write("lives.csv", arm=arm, y=life.clip(max=4), status=np.where(life < 4, "dead", "alive"))
    return f"fit lives.csv {SPLINES} --event status=dead --family hazards"


def test_contrasts_of_a_two_by_two_table(run, trial):
    document = run(f"{TRIAL} --contrasts --json").json
    (risk,), (odds,) = document["contrasts"], document["ratios"]
    assert (risk["predictor"], risk["before"], risk["after"]) == ("arm", "1:2, old", "a=b")
    reach = 1.96 * np.sqrt(0.21 / 1000 + 0.24 / 900) * np.array([0, -1, 1])
    close([risk[key] for key in ("estimate", "lower", "upper")], 0.3 + reach, 0.003)
    woolf = 1.96 * np.sqrt(np.sum(1 / np.array([700, 300, 360, 540]))) * np.array([0, -1, 1])
    close(np.log([odds[key] for key in ("estimate", "lower", "upper")]), np.log(3.5) + woolf, 0.01)
    turned = run(f"{TRIAL} --contrasts 'ARM=a=b:1:2, old' --ratio --confidence 0.5 --json").json
    close(turned["contrasts"][0]["estimate"], 0.5, 0.005)
    assert turned["contrast_options"]["level"] == 0.5
    assert 0.47 < turned["contrasts"][0]["lower"] < 0.5


def test_the_tables_are_printed_and_reported(run, trial):
    printed = run(f"{TRIAL} --contrasts --report r.html").out
    for text in (printed, Path("r.html").read_text("utf-8")):
        assert "Differences in P(y = yes), with 95% confidence limits" in text
        assert "Odds ratios of y = yes" in text
    assert "Differences" not in run(TRIAL).out


def test_two_labels_get_a_probability_with_limits(run, trial):
    run(f"{TRIAL} --save m.json")
    table = run("predict m.json trial.csv").table
    assert list(table)[-2:] == ["probability_yes", "predicted"]
    table = run("predict m.json trial.csv --confidence 0.95 --above no").table
    assert list(table.predicted) == ["no", "no", "yes", "yes"]
    close(table[["probability_yes", "above_no"]].T, [[0.3, 0.3, 0.6, 0.6]] * 2, 0.003)
    wilson = stats.binomtest(300, 1000).proportion_ci(method="wilson")
    close(table.loc[0, ["probability_yes_lower", "probability_yes_upper"]].tolist(), wilson, 0.003)


def test_rates_against_a_stated_category(run, claims):
    line, frame, rates = claims
    document = run(f"{line} --contrasts zone=3 --json --output rows.csv").json
    assert document["kinds"]["zone"] == "fixed"
    assert [(row["before"], row["after"]) for row in document["ratios"]] == [(3, 1), (3, 2)]
    assert_allclose([row["estimate"] for row in document["ratios"]], rates[:2] / rates[2], 1e-3)
    assert_allclose(pd.read_csv("rows.csv").predicted, frame.held * rates[frame.zone - 1], 1e-3)
    assert "the mean of y per unit of held" in run(f"{line} --contrasts").out


@pytest.mark.parametrize("saving", ["", "--no-data"])
def test_predictions_find_their_exposure(run, claims, saving):
    line, _, rates = claims
    run(f"{line} --save m.json {saving}")
    write("new.csv", zone=[1, 2, 3], HELD=[10, 100, None], years=[2, 2, 0])
    done = run("predict m.json new.csv --above 1,20 --quantiles 0.5 --confidence 0.9")
    table, means = done.table[:2], rates[:2] * [10, 100]
    assert "1 in 'HELD'" in done.err
    assert np.isnan(done.table.predicted[2])
    assert_allclose(table.predicted, means, 1e-3)
    close(table.above_20, stats.poisson.sf(20, means), 0.005)
    assert list(table["quantile_0.5"]) == list(stats.poisson.median(means))
    assert (table.predicted_lower < means).all()
    assert (means < table.predicted_upper).all()
    assert list(table)[-1] == "predicted"
    assert_allclose(run("predict m.json new.csv --exposure 1e3").table.predicted, rates * 1e3, 1e-3)
    assert "above 0, but line 4" in run("predict m.json new.csv --exposure years").err
    write("bare.csv", zone=[1, 2, 3])
    done = run("predict m.json bare.csv")
    assert "no column 'held', so the predictions are per unit" in done.err
    assert_allclose(done.table.predicted, rates, 1e-3)


def test_a_mean_beyond_the_follow_up_is_restricted(run, lives):
    done = run(f"{lives} --contrasts --json --cv 2 --plot p.svg --scale response --save m.json")
    restricted = np.array([10, 20]) * -np.expm1(-4 / np.array([10, 20]))
    assert done.json["contrast_options"]["up_to"] == 4
    close(done.json["contrasts"][0]["estimate"], np.ptp(restricted), 0.01)
    close(done.json["ratios"][0]["estimate"], 0.5, 0.01)
    assert "restricted mean up to 4 is used" in done.err
    assert done.json["cv"]["rsq"] is None
    assert "folds" not in str(done.json["notices"])
    assert "up to 4" in Path("p.svg").read_text("utf-8")
    done = run("predict m.json lives.csv --up-to 4 --above 3")
    close(done.table.up_to_4[:2], restricted, 0.02)
    close(done.table.above_3[:2], np.exp([-0.3, -0.15]), 0.01)
    assert "--quantile 0.5, or the restricted mean, with --up-to 4, in acereg" in done.err


def test_a_report_draws_the_effects(run, lives):
    assert "Differences" not in run(f"{lives} --above 3 --scale response --report r.html").out
    assert ">Effects<" in Path("r.html").read_text("utf-8")


def test_a_question_implies_the_contrasts(run, lives):
    (row,) = run(f"{lives} --above 3 --json").json["contrasts"]
    close(row["estimate"], np.exp(-0.15) - np.exp(-0.3), 0.005)
    (row,) = run(f"{lives} --quantile 0.1 --ratio --json").json["contrasts"]
    close(row["estimate"], 2, 0.05)


def test_contrasts_between_dates(run):
    days = pd.date_range("2024-01-01", periods=60)
    y = 2 * np.arange(60) + np.tile([0.3, -0.1, -0.2], 20)
    write("d.csv", day=days, y=y, wet=np.arange(60) % 2 == 0, z=np.arange(60) % 5)
    line = f"fit d.csv {SPLINES} --linear y,day --json --contrasts day=2024-01-11:2024-01-21T12:00"
    (row,) = run(line).json["contrasts"]
    assert row["after"] == "2024-01-21 12:00:00"
    close(row["estimate"], 21, 0.05)
    rows = run(f"fit d.csv {SPLINES} --json --contrasts z=0:2,wet=false:true").json["contrasts"]
    assert rows[1]["after"] is True


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--contrasts zon", "no column 'zon'"),
        ("--contrasts held", "not a predictor"),
        ("--contrasts zone=1:7", "one of 1, 2, 3, not '7'"),
        ("--above 1 --up-to 2", "only one of --above and --up-to"),
        ("--above many", "--above: a value of 'y' is a number"),
        ("--quantile 50", "between 0 and 1"),
        ("--scale response", "add --plot"),
        ("--fixed y", "is the response"),
        ("--event zone", "zone=LABEL; that column has '1', '2', '3'"),
        ("--event zone=1 --censored zone=2", "not both"),
    ],
)
def test_mistakes_are_named(run, claims, flags, message):
    done = run(f"{claims[0]} {flags}")
    assert done.status in (1, 2)
    assert message in done.err


def test_other_methods_name_the_one_to_use(run, claims):
    ace = "fit claims.csv --response y"
    run(f"{ace} --save m.json")
    of_both = ["--above 1", "--up-to 1", "--confidence 0.9", "--exposure held"]
    of_fit = ["--contrasts", "--ratio", "--scale response", "--event zone", "--left-censored zone"]
    lines = [f"{ace} {flags}" for flags in of_both + of_fit]
    for line in lines + [f"predict m.json claims.csv {flags}" for flags in of_both]:
        assert "it is for penalized-splines" in run(line).err, line


def shares_above(run, flags, values):
    """For a file in which x has no effect."""
    done = run(f"fit d.csv {SPLINES} --predictors x {flags} --save m.json")
    assert done.status == 0, done.err
    table = run(f"predict m.json d.csv --above {values}").table
    return table.filter(like="above_").mean().to_numpy(), done


def twice(**columns):
    """Each column is a list of (value, count). Every row occurs at both values of x."""
    rows = {name: [v for v, n in runs for _ in range(n)] for name, runs in columns.items()}
    write("d.csv", x=np.repeat([0, 1], len(rows["y"])), **{k: v * 2 for k, v in rows.items()})


def test_a_censored_subject_outlived_a_whole_year(run):
    twice(
        y=[(1, 100), (2, 100), (3, 100)],
        dead=[(1, 50), (0, 50), (1, 50), (0, 50), (1, 50), (0, 50)],
    )
    shares, done = shares_above(run, "--event dead", "1,2,3")
    close(shares, np.cumprod([5 / 6, 3 / 4, 1 / 2]), 0.01)  # Kaplan and Meier
    assert ["Events", "300"] in [line.split() for line in done.out.splitlines()]
    notice = shares_above(run, "--censored dead=0", "1")[1].err
    assert "at least their response. So a row at 1 may be exactly that" in notice
    assert "--event" in notice
    assert "use --event dead" in shares_above(run, "--censored dead", "1")[1].err


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        (">2", [0.8, 0.6]), (">=2", [0.8, 0.8 * 2 / 3]), ("≥ 2", [0.8, 0.8 * 2 / 3]),
        ("<2", [0.6, 0.4]), ("<=2", [0.7, 0.4]), (">=8", [0.8, 0.6]),
    ],
)  # fmt: skip
def test_a_sign_says_whether_its_limit_is_left_out(run, limit, expected):
    """The expected values are Turnbull's, which here share a limit's rows evenly among levels."""
    twice(y=[(1, 80), (2, 80), (4, 80), (8, 80), (limit, 80)])
    shares = shares_above(run, "", "1,2,8")[0]
    close(shares, [*expected, 0], 0.015)


def test_events_and_limits_together(run):
    twice(y=[(1, 100), (2, 100), (3, 100), (">2", 100)], dead=[(1, 150), (0, 50), (1, 200)])
    close(shares_above(run, "--event dead", "1,2")[0], [0.75, 0.625], 0.015)


@pytest.fixture
def non_detects(run):
    y = np.exp(stats.norm.ppf((np.arange(200) + 0.5) / 200)).round(4)
    low = y < 0.7
    marks = {"sign": np.where(low, "<", "="), "low": low, "remark": np.where(low, "ND", "")}
    columns = marks | {"y": y.clip(0.7), "lod": np.where(low, "<LOD", "ok")}
    write("d.csv", x=np.repeat([0, 1], 200), **{k: np.tile(v, 2) for k, v in columns.items()})


@pytest.mark.parametrize(
    "flags",
    [
        "--censored sign", "--censored sign=<", "--censored lod=<LOD", "--left-censored low",
        "--left-censored remark=nd",
    ],
)  # fmt: skip
def test_non_detects_are_below_their_limit(run, non_detects, flags):
    shares, done = shares_above(run, flags, "0.7,2")
    close(shares, stats.norm.sf(np.log([0.7, 2])), 0.015)
    assert "144 rows are at most y" in done.out


@pytest.mark.parametrize("word", ["low", "remark=ND"])
def test_non_detects_are_not_taken_for_survivors(run, non_detects, word):
    done = run(f"fit d.csv {SPLINES} --predictors x --censored {word}")
    assert done.status == 1
    assert f"use --left-censored {word}" in done.err


@quietly
def test_python_warns_of_non_detects_too(non_detects):
    frame = pd.read_csv("d.csv")
    for side in (1, -1):
        fit = acereg.penalized_splines(frame.x, frame.y, censored=side * frame.low)
        assert ("censored=-1" in str(fit.notices)) == (side == 1)


@pytest.mark.parametrize(
    ("flags", "marks", "dropped"),
    [
        ("--censored m=runout", [("", 30), ("runout", 8), ("RunOut", 1), ("runout.", 1)], 0),
        ("--censored m=runout,stopped", [("", 28), ("rust", 2), ("runout", 5), ("stopped", 5)], 0),
        ("--censored m", [("", 30), (1, 10)], 0),
        ("--event m=failed", [("failed", 30), ("", 10)], 0),
        ("--event m=2", [(2, 30), (1, 10)], 0),
        ("--event m=dead", [("dead", 30), ("alive", 8), ("", 2)], 4),
        ("--event m", [(1, 30), (0, 3), ("", 7)], 14),
    ],
)
def test_a_blank_is_a_gap_only_among_statuses(run, flags, marks, dropped):
    twice(y=[(1.1**k, 1) for k in range(40)], m=marks)
    document = run(f"fit d.csv {SPLINES} {flags} --json --save m.json").json
    assert document["dropped"] == dropped
    assert (
        acereg.load("m.json").data.censored.tolist() == ([0] * 30 + [1] * (10 - dropped // 2)) * 2
    )
    assert ("is blank" in json.dumps(document)) == (not dropped and "=2" not in flags)

"""A row with the shape of the data is data, and a notice counts and names whatever is left out."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from reading.test_reading import read, read_noting, saved, workbook

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(1)
POINTS = pd.DataFrame({"x": RNG.uniform(1, 10, 40).round(2), "y": RNG.uniform(0, 5, 40).round(2)})


def rows_of(table, separator=","):
    return table.to_csv(index=False, header=False, sep=separator)


def labelled(labels):
    return POINTS[: len(labels)].assign(id=labels)[["id", "x", "y"]]


@pytest.mark.parametrize(
    "labels",
    [[f"P{i:02}" for i in range(1, 41)], [f"P{i}" for i in range(1, 17)], ["Q0", "Q1", "Q2", "Q3"],
     ["OH", "RI", "SC", "SD"], ["Ann", "Bo", "Cy", "Max"], ["E", "W", "S", "SE", "N"],
     ["baja", "alta", "nula", "media"], ["Ain", "Var", "Nord", "Somme"]],
)  # fmt: skip
@pytest.mark.parametrize("closing", [["Mean"], ["Mean", "SD"], ["Total"]])
def test_labels_above_a_summary_are_data(labels, closing):
    text = labelled(labels).to_csv(index=False) + "".join(f"{c},5.5,3.2\n" for c in closing)
    table, notices = read_noting(text)
    assert_frame_equal(table, labelled(labels))
    first = len(labels) + 2
    lines = (
        f"1 row, line {first};" if len(closing) == 1 else f"2 rows, lines {first} to {first + 1}"
    )
    assert f"left out {lines}" in notices


@pytest.mark.parametrize("remark", ["average of 3 readings", "mean", "Total", "Source: memory"])
def test_a_remark_drops_no_row(remark):
    table = POINTS[:12].assign(remark=[None] * 11 + [remark])
    assert read_noting(table.to_csv(index=False))[0]["x"].tolist() == table["x"].tolist()


@pytest.mark.parametrize("title", ["", "Pump trial\n"])
@pytest.mark.parametrize("above", [1, 2, 8])
@pytest.mark.parametrize(
    ("separator", "between"),
    [
        (",", "\nx,y\n"),
        (",", "\nSecond day\nx,y\n"),
        (" ", "\n# second day\n"),
        (",", "\n# a, b\n"),
    ],
)
def test_the_first_of_two_blocks_is_kept(title, above, separator, between):
    text = f"{title}x{separator}y\n{rows_of(POINTS[:above], separator)}{between}"
    assert_frame_equal(read_noting(text + rows_of(POINTS[above:20], separator))[0], POINTS[:20])


def test_words_among_the_rows_are_no_header():
    table, notices = read_noting(f"x,y\n{rows_of(POINTS[:4])}\npump,failed\n{rows_of(POINTS[4:])}")
    assert len(table) == 41
    assert "line 7 of the input has 'pump'" in notices


def test_words_in_the_first_rows_are_no_header():
    table, _ = read_noting("sample,y\nAl,lost\nBo,pending\nCy,1.5\nDee,2.5\nEve,3.5\n")
    assert table["sample"].tolist() == ["Al", "Bo", "Cy", "Dee", "Eve"]


SURVEY = 'Progress,How many hours do you sleep?,How rested are you?\n"{""Id"":1}","{""Id"":2}",{}\n'


@pytest.mark.parametrize("under", [SURVEY, "TS,m/s,Deg C\n,Avg,Smp\n", "n,Hours,Score\n-,h,pt\n"])
def test_two_rows_under_the_header(under):
    expected = POINTS[:12].assign(Progress=100)[["Progress", "x", "y"]]
    text = f"Progress,x,y\n{under}{rows_of(expected)}"
    table, notices = read_noting(text)
    assert_frame_equal(table, expected)
    assert "left out 2 rows, lines 2 to 3; to keep every row, use skip_under_header=0" in notices
    assert_frame_equal(read(text, skip_under_header=2), expected)
    assert len(read_noting(text, skip_under_header=0)[0]) == 14


def test_rows_of_numbers_under_the_header_can_be_skipped():
    assert_frame_equal(read(f"x,y\n1,2\n\n3,4\n{rows_of(POINTS)}", skip_under_header=2), POINTS)


@pytest.mark.parametrize(
    "first", ["W1,<0.5,ND", "W1,n.d.,BDL", "W1,lost,spilt", "Ulm,>200,<LOD", "Ulm,closed,closed"]
)
def test_a_first_row_without_numbers_is_data(first):
    table, notices = read_noting(f"id,x,y\n{first}\n" + rows_of(labelled(["W2", "W3", "W4"])))
    assert table.iloc[0].tolist() == first.split(",")
    assert f"line 2 of the input has {first.split(',')[1]!r}" in notices


@pytest.mark.parametrize("last", ["W4,,", "W4", "Jena,,", "\nW4,,", "\nJena,NA,NA", "Jena,ND,<1"])
def test_a_last_row_without_numbers_is_data(last):
    table, _ = read_noting(labelled(["W1", "W2", "W3"]).to_csv(index=False) + last)
    assert table["id"].tolist() == ["W1", "W2", "W3", last.strip().split(",")[0]]


@pytest.mark.parametrize(
    "header",
    ["mouse,0,3,7,14,28", "mouse,1990,2000,2005,2008,2024", "mouse,0.5,1,2,4,8",
     "mouse,2024-01-01,2024-01-08,2024-02-01,2024-02-03,2024-03-01"],
)  # fmt: skip
@pytest.mark.parametrize("labels", [[f"M{i}" for i in range(12)], list("ABCDEFGHIJKL")])
def test_a_header_of_days_or_years(header, labels):
    weights = pd.DataFrame(RNG.uniform(16, 28, (12, 5)).round(1), index=labels)
    if "0.5" in header and labels[0] == "A":
        weights += 100
    table, notices = read_noting(f"{header}\n{weights.to_csv(header=False)}")
    assert (list(table), len(table)) == (header.split(","), 12)
    assert "names were taken from line 1" in notices
    assert len(read_noting(weights.to_csv(header=False))[0]) == 12


@pytest.mark.parametrize(
    "details",
    ["Sample,Steel\nOperator,Lab\n", "Sample,Steel\n", "Sample,Steel\nRate,5\nMode,Tension\n",
     "Source,Site,Lat,Lon,Elev\nModel,12,40.1,-100.2,500\n", "Lat,Lon\n40.1,-100.2\n\n",
     "A line of prose\n" * 30],
)  # fmt: skip
def test_details_above_the_header(details):
    table, notices = read_noting(details + POINTS[:12].to_csv(index=False))
    assert_frame_equal(table, POINTS[:12])
    assert f"left out {len(details.strip().splitlines())} row" in notices


@pytest.mark.parametrize("under", ["", "mm,kN\n"])
@pytest.mark.parametrize("names", ["x,y", "hours,y", "Time since start,Load"])
def test_details_above_names_that_could_be_units(names, under):
    table, _ = read_noting(f"Sample,Steel\nOperator,Lab\n{names}\n{under}{rows_of(POINTS)}")
    assert_frame_equal(table, POINTS.set_axis(names.split(","), axis=1))


def test_a_record_of_the_site_above_a_wider_table():
    expected = POINTS[:12].reset_index(names="hour")
    above = "Source,Site,Lat,Lon,Elev\nModel,12,40.1,-100.2,500\n"
    for padding in ("", ",,"):
        text = above + expected.to_csv(index=False).replace("\n", f"{padding}\n")
        assert_frame_equal(read_noting(text)[0], expected)


@pytest.mark.parametrize(
    "legend",
    ["\nx: speed (m/s)\ny: direction (0 = N, 90 = E)\n", "\nCodes: 1, 2, 3, 4\n",
     "x: speed, in m/s\ny: direction\n", "\nExported,2024-01-31\n"],
)  # fmt: skip
def test_a_legend_with_commas(legend):
    expected = POINTS[:12].reset_index(names="t")
    table, notices = read_noting(expected.to_csv(index=False) + legend)
    assert_frame_equal(table, expected)
    assert "is a total, a summary or a note" in notices


@pytest.mark.parametrize("comments", [30, 700])
def test_a_commented_header_under_more_comments_than_rows(comments):
    expected = POINTS[:5].reset_index(names="t")
    above = "".join(f"# note {i} of the export\n" for i in range(comments))
    assert_frame_equal(read(f"{above}# {expected.to_csv(index=False, sep=';')}"), expected)


def test_an_unnamed_first_column_that_repeats():
    table = read(POINTS[:12].set_axis(list("AB") * 6).to_csv())
    assert table["V1"].tolist() == list("AB") * 6
    table, notices = read_noting(POINTS[:12].set_axis([1, 2] * 6).to_csv())
    assert table.index.tolist() == [1, 2] * 6
    assert "first column of the input has no name" in notices


def test_a_column_that_is_not_found_shows_the_header():
    with pytest.raises(ValueError, match=r"'x', 'y'\n.*taken from line 1 .* header_row"):
        read(POINTS.to_csv(index=False), columns="mass")


UNSURE = ["Max", "SD", "N", "SE", "CV", "Q1", "Q3", "P50", "All", "Range", "media", "Mode", "Var",
          "Source A", "Note book", "Total Wine", "Mean Creek", "# 4", "*", "kg"]  # fmt: skip
LABELS = st.one_of(st.sampled_from(UNSURE), st.from_regex(r"[A-Z][a-z]?[0-9]{0,2}", fullmatch=True))
REMARKS = st.sampled_from(
    ["", "", "", "mean", "Total", "average of 3, by eye", "see note: 2", "kg"]
)
TITLES = [["Pump trial"], [], ["Sample", "Steel"], ["Rows", "4"], ["# exported"], ["2024"]]
BETWEEN = [None] * 6 + [[[]], [[], "header"], [[], ["# second day"]]]
CLOSING = [[], ["Mean", 5.5, 3.25], ["Total", 99.5, 42.25], ["Source: a survey"], ["Gini", 1, 0.5]]


@settings(max_examples=200)
@given(
    st.lists(st.tuples(LABELS, REMARKS, st.sampled_from(BETWEEN)), min_size=3, max_size=25),
    st.lists(st.sampled_from(TITLES), max_size=3),
    st.sampled_from([[], [["", "(m)", "kg"]]]),
    st.lists(st.sampled_from(CLOSING), max_size=3),
    st.sampled_from([("id", "x", "y"), ("id", "x", "y", "remark"), ("x", "y", "id", "remark")]),
    st.sampled_from([",", ";", "\t", "xlsx"]),
)
def test_no_row_of_data_is_lost(data, titles, units, closing, names, form):
    def cells(*given):
        return [
            dict(zip(("id", "x", "y", "remark"), given, strict=False)).get(n, "") for n in names
        ]

    rows = [*titles, list(names), *(cells(*row) for row in units)]
    for i, (label, remark, between) in enumerate(data):
        rows += [list(names) if row == "header" else row for row in between or () if i]
        rows.append(cells(label, 1000.5 + i, i * i / 4, remark))
    rows += [cells(*row) if len(row) > 1 else row for row in closing]
    if form == "xlsx":
        content = saved(workbook(data=rows))
    else:
        stream = io.StringIO()
        csv.writer(stream, delimiter=form).writerows(rows)
        content = stream.getvalue()
    table, notices = read_noting(content)
    found = pd.to_numeric(table["x"], errors="coerce")
    assert found[found > 1000].tolist() == [1000.5 + i for i in range(len(data))]
    # Every other row is the header, empty, a comment, kept, or counted in a notice.
    counted = sum(map(int, re.findall(r"left out (\d+) row", notices)))
    silent = sum(row in ([], ["# exported"], ["# second day"]) for row in rows)
    assert len(table) + counted + silent + 1 == len(rows)


@pytest.mark.parametrize("rows", [10, 600])
@pytest.mark.parametrize("separator", [",", "\t", ";"])
@pytest.mark.parametrize(
    "second",
    [
        "\nSample ID|Curve|Level 1|Level 2|Level 3|Level 4\n" + "A|Linear||||\n" * 5,
        "\nStandards\nid|low|high\n" + "A|1|2\n" * 3,
        "\n\nsetting|value\ngain|4\nlamp|on\n",
    ],
)
def test_a_second_table_is_left_out(rows, separator, second):
    table = pd.concat([labelled([f"P{i}" for i in range(10)])] * (rows // 10), ignore_index=True)
    found, notices = read_noting(
        table.to_csv(index=False, sep=separator) + second.replace("|", separator)
    )
    assert_frame_equal(found, table)
    assert "begins another table" in notices


def test_the_title_of_a_second_table_goes_with_it():
    table = labelled([f"P{i}" for i in range(10)])
    second = [[], ["Standards"], ["id", "low", "high"], ["A", 1, 2], ["B", 3, 4]]
    content = saved(workbook(data=[list(table), *table.to_numpy().tolist(), *second]))
    assert_frame_equal(read_noting(content)[0], table)


def test_the_names_choose_between_two_tables():
    text = f"x,y\n{rows_of(POINTS[:5])}\nu,v,w\n{rows_of(POINTS.assign(w=1.5))}"
    assert_frame_equal(read_noting(text, columns=["x", "y"])[0], POINTS[:5])
    assert read_noting(text, columns="u")[0]["u"].tolist() == POINTS["x"].tolist()
    assert len(read_noting(text, header_row=8)[0]) == 40


@pytest.mark.parametrize("formats", ["5s\t14n\t14n", "15S\t8N\t12N"])
def test_the_formats_of_an_rdb_file_are_no_data(formats):
    table = labelled(["USGS"] * 20).set_axis(["agency_cd", "01_00060", "02_00065"], axis=1)
    site = "# A site\n" + "\t".join(table) + f"\n{formats}\n" + rows_of(table, "\t")
    assert_frame_equal(read_noting(site)[0], table)
    assert_frame_equal(read_noting(site * 2)[0], pd.concat([table] * 2, ignore_index=True))


def test_durations_are_no_formats():
    assert len(read_noting("on,off\n5s,10s\n6s,12s\n7s,11s\n8s,3s\n")[0]) == 4


@pytest.mark.parametrize("mark", ["#", ""])
def test_names_that_differ_only_in_case_are_not_taken_for_repeats(mark):
    rows = "".join(f"2021 11 {day} 12 30 {day / 4}\n" for day in range(1, 20))
    table, _ = read_noting(f"{mark}YY MM DD hh mm SNOW\n{mark}yr mo dy hr mn cm\n{rows}")
    assert list(table) == ["YY", "MM", "DD", "hh", "mm", "SNOW"]
    assert table.loc[0].tolist() == [2021, 11, 1, 12, 30, 0.25]


@pytest.mark.parametrize("columns", [["x", "y"], ["y"]])
def test_a_sheet_of_codes_does_not_win_over_the_data(columns):
    codes = [["Code", "Label"], ["x", "Across"], ["y", "Up"], ["z", "Out"]]
    content = saved(workbook(codes=codes, data=[["x", "y"], *POINTS.to_numpy().tolist()]))
    assert_frame_equal(read_noting(content, columns=columns)[0], POINTS[columns])

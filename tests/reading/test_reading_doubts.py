"""Files that could be misread in silence: each gets its right reading, a notice or a question."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from acereg._reading import body
from reading.test_reading import column_of, read, read_noting

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
CORES = pd.DataFrame(
    {
        "well": [f"W{i % 4}" for i in range(20)],
        "por": RNG.uniform(5, 30, 20).round(1),
        "perm": RNG.uniform(30, 130, 20).round(1),
    }
)
TEXT = CORES.to_csv(index=False)


@pytest.mark.parametrize(
    ("content", "table"),
    [
        ("well name\tx\nWell 1\t2\nWell 2\t3\n", {"well name": ["Well 1", "Well 2"], "x": [2, 3]}),
        ("y;g;h\n8,5;a;b\n9,5;c;d\n", {"y": [8.5, 9.5], "g": ["a", "c"], "h": ["b", "d"]}),
        ("Corn, 2024\ny;g\n8,5;a\n9,5;c\n", {"y": [8.5, 9.5], "g": ["a", "c"]}),
        ('"g" "x"\n"1" "a, b" 2\n"2" "c, d" 3\n', {"g": ["a, b", "c, d"], "x": [2, 3]}),
        ('"x"\n"1" 5.2\n"2" 6.5\n', {"x": [5.2, 6.5]}),
        ('"g"\n"1" "a"\n"2" "b"\n', {"g": ["a", "b"]}),
        ('"x"\n"Ulm" 5.2\n"Jena" 6.5\n', {"x": [5.2, 6.5]}),
        ("g,tags,x\na,b;c,1\nd,e;f,2\n", {"g": ["a", "d"], "tags": ["b;c", "e;f"], "x": [1, 2]}),
        ("g x\na 1,5\nb 2,5\n", {"g": ["a", "b"], "x": [1.5, 2.5]}),
        ("x y\tz\n1 2\t3\n4 5\t6\n", {"x": [1, 4], "y": [2, 5], "z": [3, 6]}),
        ("g\t\tx\na\t\t1\nbbbbbbbbbb\t2\n", {"g": ["a", "bbbbbbbbbb"], "x": [1, 2]}),
        ("well\nWell 1\nWell 2\n", {"well": ["Well 1", "Well 2"]}),
        ("mass\n12 kg\n14 kg\n", {"mass": [12, 14]}),
    ],
)
def test_the_separator(content, table):
    assert read_noting(content)[0].to_dict("list") == table


@pytest.mark.parametrize(
    ("separator", "label"), [(",", "# 1"), (";", "# of wells"), ("\t", "#A"), (" ", "#A")]
)
@pytest.mark.parametrize("row", [0, 7, 19])
def test_a_label_may_start_like_a_comment(separator, label, row):
    table = CORES.copy()
    table.loc[row, "well"] = label
    assert_frame_equal(read(table.to_csv(index=False, sep=separator)), table)


def test_a_name_may_start_like_a_comment():
    assert list(read("# of wells,y\n1,2.5\n3,4.5\n")) == ["# of wells", "y"]


def test_a_commented_row_that_ends_with_a_label_gets_a_notice():
    assert "1 row, line 4" in read_noting("lot,kind\n1,a\n2,b\n# 3b,a\n4,c\n5,a\n")[1]


def test_spaces_that_win_over_even_tabs_get_a_notice():
    content = "plot no\tsoil type\n1 2\tred clay\n2 3\twet sand\n"
    assert 'separator="tab"' in read_noting(content)[1]
    assert list(read(content, separator="tab")) == ["plot no", "soil type"]


def test_a_row_that_is_commented_out_gets_a_notice():
    table, notices = read_noting("x,y\n1.5,2\n# 2.5,3\n# seen, twice\n3.5,5\n4.5,4\n")
    assert table["x"].tolist() == [1.5, 3.5, 4.5]
    assert "is a comment (#) that holds values: left out 1 row, line 3" in notices


@pytest.mark.parametrize(
    "labels",
    [["Mean", "Std Dev"], ["Average", "St. Dev.", "N"], ["Min", "Max"], ["Summe:"], ["Mittelwert"],
     ["Total (n = 20)"], ["Mean of all cores"],
     ["Standard deviation"], ["Sum", "Mean", "SE", "CV %"]],
)  # fmt: skip
@pytest.mark.parametrize("rows", [8, 20])
@pytest.mark.parametrize("separator", [",", " "])
def test_closing_summaries(labels, rows, separator):
    if separator == " " and "20" in labels[0]:
        labels = ["Grand total"]
    text = CORES[:rows].to_csv(index=False, sep=separator)
    text += "".join(f"{label}{separator}17.5{separator}75.5\n" for label in labels)
    table, notices = read_noting(text)
    assert_frame_equal(table, CORES[:rows])
    assert f"line {rows + 2} " in notices


@pytest.mark.parametrize(
    ("last", "notice"),
    [
        (f",{CORES['por'].sum():.1f},{CORES['perm'].sum():.1f}\n", "sum of the rows"),
        ("\n,17.5,75.5\n", "below an empty line"),
        ("Mean,17.5,75.5\nGini,7.5,25.5\n", "skip_footer=2"),
        ("Subtotal,17.5,75.5\nW1,7.5,25.5\n", "'Subtotal', but was read as data"),
    ],
)
def test_a_summary_that_is_kept_gets_a_notice(last, notice):
    table, notices = read_noting(TEXT + last)
    rows = len(last.split())
    assert len(table) == 20 + rows
    assert notice in notices
    assert_frame_equal(read(TEXT + last, skip_footer=rows), CORES)


@pytest.mark.parametrize("label", ["", "Keskiarvo"])
@pytest.mark.parametrize("decimals", [1, 3, 15])
def test_a_row_of_means_gets_a_notice_whatever_its_label(label, decimals):
    por, perm = CORES[["por", "perm"]].mean().round(decimals)
    table, notices = read_noting(f"{TEXT}{label},{por},{perm}\n,7.5,25.5\n")
    assert len(table) == 22
    assert "line 22 of the input holds the means" in notices
    assert "skip_footer=2" in notices
    assert len(read(f"{TEXT}W1,{por},{perm + 1}\n")) == 21


def test_the_centre_of_a_design_is_no_row_of_means():
    points = [(100, 100), (200, 100), (100, 300), (200, 300), (80, 200), (220, 200), (150, 60),
              (150, 340), (150, 200), (150, 200)]  # fmt: skip
    assert len(read(pd.DataFrame(points, columns=["heat", "time"]).to_csv(index=False))) == 10


@pytest.mark.parametrize("label", ["Field average", "All wells", "Overall", "Column sums"])
def test_a_last_label_with_a_word_of_summary_gets_a_notice(label):
    table, notices = read_noting(f"{TEXT}{label},17.5,75.5\n")
    assert len(table) == 21
    assert "skip_footer=1" in notices


@pytest.mark.parametrize("label", ["Mean", "Std. Dev.", "W1 Total"])
@pytest.mark.parametrize("row", [0, 10, 19])
def test_a_summary_among_the_rows_gets_one_notice(label, row):
    lines = pd.concat([CORES] * 2).to_csv(index=False).split("\n")
    lines.insert(row + 1, f"{label},17.5,75.5")
    table, notices = read_noting("\n".join(lines))
    assert len(table) == 41
    assert notices == f"line {row + 2} of the input has {label!r}, but was read as data"


def test_a_common_label_is_no_summary():
    assert len(read(CORES.assign(well=["Mean", "Peak"] * 10).to_csv(index=False))) == 20


@pytest.mark.parametrize("closing", ["350,1500,Total\n", "17.5,75.5,Mean\n7.5,25.5,SD\n"])
def test_a_summary_s_label_may_follow_its_numbers(closing):
    table = CORES[["por", "perm", "well"]]
    assert_frame_equal(read_noting(table.to_csv(index=False) + closing)[0], table)
    assert len(read_noting(table.assign(well=None).to_csv(index=False) + closing)[0]) == 20
    assert len(read_noting(table.to_csv(index=False) + "17.5,75.5,Max\n")[0]) == 21


def test_a_row_that_may_open_a_summary_is_kept_with_a_notice():
    assert_frame_equal(read_noting(TEXT + "N,20,20\nMean,17.5,75.5\n")[0], CORES)
    table, notices = read_noting(TEXT + "N,12,35\nMean,17.5,75.5\n")
    assert len(table) == 21
    assert "skip_footer=2" in notices


def test_rows_that_only_look_like_summaries():
    assert len(read(TEXT + "Mean,17.5,75.5\n", skip_footer=0)) == 21
    assert len(read(TEXT + "SE,17.5,75.5\nN,17.5,75.5\n")) == 22
    assert len(read_noting(CORES.describe().rename_axis("what").to_csv())[0]) == 8


@pytest.mark.parametrize(
    "code", ["-999.25", "-999", "-9999", "-99.9", "-99", "9999", "999.9", "-32768", "1e+30"]
)
def test_a_sentinel_gets_a_notice(code):
    cells = [*CORES["por"].astype(str), code]
    table, notices = read_noting(column_of(cells))
    assert table["x"][20] == float(code)
    assert (
        f'line 22 of the input; if that is a code for a missing value, use na_values="{code}"'
        in notices
    )
    assert read(column_of(cells), na_values=code)["x"].isna().sum() == 1


@pytest.mark.parametrize(
    "code",
    ["-1", "-666", "-6999", "-1000", "9.99e9", "1.70141e38", "-3.4028235e+38", "1e99",
     "-999.9000244140625"],
)  # fmt: skip
def test_the_notice_of_a_sentinel_gives_a_code_that_works(code):
    content = column_of([code, code, *CORES["por"]])
    advised = read_noting(content)[1].split('"')[-2]
    assert read(content, na_values=advised)["x"].isna().tolist() == [True] * 2 + [False] * 20


@pytest.mark.parametrize("others", [CORES["por"] * -100 + 0.5, [*CORES["por"], -np.inf]])
def test_a_sentinel_need_not_be_the_least_value(others):
    assert "-999.25 in 2 row(s)" in read_noting(column_of([-999.25, *others, -999.25]))[1]


@pytest.mark.parametrize("values", [[-1, 1] * 9, [-1, -1, *range(20)], range(-1200, -900)])
def test_negative_values_among_their_like_are_no_sentinel(values):
    assert read(column_of(values))["x"].tolist() == list(values)


def test_two_sentinels_with_decimal_commas():
    _, notices = read_noting(column_of(["1,5", "-999,25", "2,5", "-9999"]))
    assert "na_values=['-9999', '-999.25']" in notices


@pytest.mark.parametrize(
    "values",
    [range(0, 1000, 9), range(-999, 1000, 37), [199, 499, 999], range(-9, 9), [97, 98, 99]],
)
def test_nines_among_their_like_are_no_sentinel(values):
    assert read(column_of(values))["x"].tolist() == list(values)


def test_common_spellings_stay_apart_and_a_rare_one_is_a_slip():
    genotypes = ["AA"] * 32 + ["Aa"] * 16 + ["aa"]
    table, notices = read_noting(column_of(genotypes))
    assert table["x"].tolist() == genotypes
    assert "kept apart" in notices
    table, notices = read_noting(column_of(["van"] * 30 + ["Van"] * 3))
    assert set(table["x"]) == {"van"}
    assert "keep_case=True" in notices


@pytest.mark.parametrize(
    "labels",
    [["1-", "2", "2-"], ["1E1", "2E5"], ["2D3", "4D1"], ["1:10", "1:20"], ["(1)", "(2)"],
     ["01067", "80331"], ["007", "7"], ["1.1", "1.10"], ["1" * 20, "1" * 19 + "2"]],
)  # fmt: skip
def test_a_label_becomes_a_number_only_with_a_notice(labels):
    assert 'categorical="x"' in read_noting(column_of(labels))[1]
    assert read(column_of(labels), categorical="x")["x"].tolist() == labels


@pytest.mark.parametrize("late", [["2E3"], ["01067", "01069"]])
def test_a_label_far_down_becomes_a_number_only_with_a_notice(late):
    assert f"{late[0]!r} was read as" in read_noting(column_of([*range(10_000, 10_600), *late]))[1]


def test_times_of_two_parts_follow_those_of_three():
    table, notices = read_noting(column_of(["50:00", "59:25", "1:01:18", "1:10:43"]))
    assert table["x"].dt.total_seconds().tolist() == [3000, 3565, 3678, 4243]
    assert "'50:00' in column 'x'" in notices
    assert 'short_times="hours"' in notices
    clock = read_noting(column_of(["8:00", "9:25", "9:41:18"]))[0]["x"]
    assert clock.dt.total_seconds().tolist() == [28800, 33900, 34878]


def test_times_of_two_parts_alone_are_hours_unless_stated():
    assert "short_times" in read_noting(column_of(["08:15", "59:25"]))[1]
    content = column_of(["50:00", "59:25"])
    assert 'short_times="minutes"' in read_noting(content)[1]
    assert read(content, short_times="minutes")["x"].dt.total_seconds().tolist() == [3000, 3565]


@pytest.mark.parametrize("form", ["%m/%d/%y", "%d-%b-%y", "%d.%m.%y"])
@pytest.mark.parametrize("years", [range(1952, 1986, 3), range(1940, 2011, 10)])
def test_years_of_two_digits_lie_together(form, years):
    days = [pd.Timestamp(year, 3, 15) for year in years]
    content = column_of([day.strftime(form) for day in days])
    order = {"date_order": "dmy"} if "." in form else {}
    table, notices = read_noting(content, **order)
    assert table["x"].tolist() == days
    assert f"'x' were read as {years[0]} to {years[-1]}" in notices
    assert read(content, last_year=2125, **order)["x"].dt.year.tolist() == [y + 100 for y in years]


@pytest.mark.parametrize("form", ["%b-%y", "%y-%b", "%B %y"])
def test_months_with_years_of_two_digits(form):
    months = pd.date_range("2019-01-01", periods=24, freq="MS")
    table, notices = read_noting(column_of(months.strftime(form)))
    assert table["x"].tolist() == months.tolist()
    assert "column 'x'" in notices


def test_days_without_a_year_stay_labels():
    days = pd.date_range("2019-01-01", periods=40).strftime("%b-%d").tolist()
    table, notices = read_noting(column_of(days))
    assert table["x"].tolist() == days
    assert 'date_order="mdy"' in notices
    assert read(column_of(days[:3]), date_order="mdy")["x"].dt.year.tolist() == [2001, 2002, 2003]


@pytest.mark.parametrize("small", [4, 600])
def test_a_point_for_thousands_among_whole_numbers(small):
    cells = [*range(999 - small, 999), "1.092", "1.265", "2.130"]
    table, notices = read_noting(column_of(cells))
    assert table["x"][-3:].tolist() == [1092, 1265, 2130]
    assert 'decimal="."' in notices
    assert 'decimal=","' in read_noting(column_of(cells, ","))[1]


def test_seasons_are_no_months():
    assert read(column_of(["2009-10", "2010-11"]))["x"].tolist() == ["2009-10", "2010-11"]


@pytest.mark.parametrize("mark", "-/")
def test_a_year_of_two_digits_may_come_first(mark):
    content = column_of([day.replace("-", mark) for day in ["23-01-15", "24-03-17"]])
    with pytest.raises(ValueError, match=r'day or the year first.*date_order="ymd"'):
        read(content)
    assert read(content, date_order="ymd")["x"].dt.year.tolist() == [2023, 2024]
    assert read(content.replace("23", "99"))["x"].dt.year.tolist() == [1999, 2024]


@pytest.mark.parametrize("form", ["%d/%m/%y", "%d.%m.%y"])
def test_the_days_of_one_month_come_first_with_a_notice(form):
    days = pd.date_range("2024-01-01", periods=20)
    table, notices = read_noting(column_of(days.strftime(form)))
    assert table["x"].tolist() == days.tolist()
    assert 'date_order="ymd"' in notices


@pytest.mark.parametrize(
    "table",
    [CORES, CORES[["por", "perm", "well"]], CORES.assign(well=[f"s{i}" for i in range(20)]),
     CORES.assign(well=[f"# {i}" for i in range(20)]),
     CORES.assign(por=list("ab") * 10, perm=list("cdefg") * 4)],
)  # fmt: skip
def test_no_header_beside_labels(table):
    text = table.to_csv(index=False, header=False)
    found, notices = read_noting(text)
    assert_frame_equal(found, table.set_axis(["V1", "V2", "V3"], axis=1))
    assert "header_row=1" in notices
    assert_frame_equal(read(text, names=table.columns), table)


def test_lines_to_skip_and_names():
    above = 'The "upper field\n1 2 3\n4;5;6\n' * 20
    bare = CORES.to_csv(index=False, header=False)
    assert_frame_equal(read(above + TEXT, skip_lines=60), CORES)
    assert_frame_equal(read(above + TEXT, header_row=61), CORES)
    assert_frame_equal(read(above + bare, skip_lines=60, names=CORES.columns), CORES)
    assert_frame_equal(read("a,b,c\n" + bare, header_row=1, names=CORES.columns), CORES)
    table, notices = read_noting("a,b,c\n" + bare, names=CORES.columns)
    assert_frame_equal(table, CORES)
    assert "replaced" in notices
    with pytest.raises(ValueError, match=r"3 column.*2 names"):
        read(bare, names=["a", "b"])
    with pytest.raises(ValueError, match=r"line 82 .* has 4 cell"):
        read(above + TEXT + "W1,1,2,3\n", skip_lines=60)
    with pytest.raises(ValueError, match="ends before line 100"):
        read(TEXT, skip_lines=99)


def test_a_frame_says_how_it_was_read():
    content = "depth;por;day\n2.059;25,1%;1/25/2023\n3.005;-9;2/6/2023\n"
    reading = read_noting(content, na_values=-9)[0].attrs["acereg.reading"]
    assert reading == {
        "depth": {"thousands": ".", "magnitude": 3.5, "na_values": ["-9"]},
        "por": {"decimal": ",", "unit": "%", "magnitude": 1.4, "na_values": ["-9"]},
        "day": {"date_order": "mdy", "na_values": ["-9"]},
    }
    assert copy.deepcopy(reading) is reading
    assert b"acereg" not in pickle.dumps(reading)


LONG = pd.DataFrame(
    {
        "well": RNG.choice(["A", "B, deep", "C"], 1500),
        "n": RNG.integers(1000, size=1500),
        "x": np.where(RNG.random(1500) < 0.1, np.nan, RNG.normal(size=1500)),
    }
)
ODD_LINES = [
    "", "{0}{0}", "# checked", "# 1{0}2{0}3.5", "well{0}n{0}x", "A{0}1", "A{0}1{0}2{0}3",
    "A{0}1{0}2{0}", "A{0}high{0}2", "A{0}1{0}n/a", '"A\nB"{0}1{0}2', '"A{0}1{0}2',
    '5" tube{0}1{0}2',
    "---{0}---{0}---", "A{0}1.234{0}2", 'A{0}1{0}"2,5"', "A{0}True{0}2", f"A{{0}}{'9' * 30}{{0}}2",
]  # fmt: skip


@pytest.mark.parametrize("odd", ODD_LINES)
@pytest.mark.parametrize("separator", ",; ")
def test_a_long_file_is_read_in_bulk_as_it_is_row_by_row(monkeypatch, odd, separator):
    def outcome():
        try:
            table, notices = read_noting("\n".join(lines))
        except ValueError as error:
            return str(error)
        return table.to_csv(), list(table.dtypes), notices

    lines = LONG.to_csv(index=False, sep=separator, na_rep="NA").split("\n")
    lines.insert(1000, odd.format(separator))
    monkeypatch.setattr(body, "BLOCK_BYTES", 9000)
    in_bulk = outcome()
    monkeypatch.setattr(body.Body, "_start_in_bulk", lambda self, text: None)
    assert in_bulk == outcome()


@pytest.mark.parametrize(
    "form", [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "na_rep": "NA"}, {"index": True}]
)
def test_only_the_ends_of_a_clean_file_pass_through_python(monkeypatch, form):
    rows, data_rows = [], body.Body._data_rows

    def counted(self, given):
        rows.extend(given)
        return data_rows(self, rows)

    monkeypatch.setattr(body, "BLOCK_BYTES", 9000)
    monkeypatch.setattr(body.Body, "_data_rows", counted)
    table, notices = read_noting(LONG.to_csv(**{"index": False} | form) + "Source: a survey\n")
    assert_frame_equal(table, LONG, check_exact=True)
    assert notices.startswith("line 1502 ")
    assert len(rows) < 50


def test_long_identifiers_that_a_gap_makes_one_number():
    cells = ["123456789012345671", "", "123456789012345672"]
    assert f"{cells[0]!r} was read as 1.23457e+17" in read_noting(column_of(cells))[1]
    assert read(column_of(cells), categorical="x")["x"].nunique() == 2
    assert read(column_of(cells[::2]))["x"].nunique() == 2


def test_na_among_codes_of_places():
    text = column_of(["EU", "NA", "APAC", "NA"])
    table, notices = read_noting(text)
    assert table["x"].isna().sum() == 2
    assert 'not_na="NA"' in notices
    assert read(text, not_na="NA")["x"].tolist() == ["EU", "NA", "APAC", "NA"]
    assert read(text, na_values="NA")["x"].isna().sum() == 2
    assert read(column_of(["red", "NA", "blue"]))["x"].isna().sum() == 1

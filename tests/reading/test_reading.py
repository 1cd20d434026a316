"""Each form of file must give the table that was written into it."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import acereg
from acereg import FitWarning, TooLargeError
from acereg._base import limits

LINES = [
    "town,area,price",
    "Ulm,1.5,1200",
    "Bad Ems,-2.25,950",
    "Ulm,30.125,18000",
    "None,4.0,7",
]
CLEAN = "\n".join(LINES) + "\n"
TABLE = pd.DataFrame(
    {
        "town": ["Ulm", "Bad Ems", "Ulm", "None"],
        "area": [1.5, -2.25, 30.125, 4.0],
        "price": [1200, 950, 18000, 7],
    }
)
nan = np.nan
pytestmark = pytest.mark.filterwarnings("error")


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return acereg.read_table(io.BytesIO(content), **options)


def read_noting(content, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = read(content, **options)
    assert all(warning.category is FitWarning for warning in caught)
    return table, "\n".join(str(warning.message) for warning in caught)


def column_of(cells, separator="\t"):
    rows = [f'{i}{separator}"{cell}"' for i, cell in enumerate(cells)]
    return "\n".join([f"id{separator}x", *rows])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


ROWS = [list(TABLE.columns), *TABLE.to_numpy().tolist()]
SPACED = CLEAN.replace("Bad Ems", '"Bad Ems"')
SAME_IN_SILENCE = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": SPACED.replace(",", " "),
    "aligned": "  " + SPACED.replace(",", "  \t ").replace("\n", " \n  "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": SPACED.replace(",", " ").replace(".", ","),
    "decimal commas in quotes": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "padded cells": CLEAN.replace(",", " , "),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>" ', CLEAN),
    "rows quoted whole": "".join(f'"{line}"\n' for line in LINES),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "double spaced": CLEAN.replace("\n", "\n\n"),
    "no last line end": CLEAN.strip(),
    "ctrl-z": CLEAN + "\x1a",
    "empty rows": "\n,,\n" + CLEAN.replace("950\n", "950\n,,\n  \n") + ",,\n" * 700,
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in LINES),
    "trailing separator in the data only": CLEAN.replace("\n", ",\n").replace("price,", "price"),
    "every column of a worksheet": CLEAN.replace("\n", "," * 16_381 + "\n"),
    "comments": "# made by hand, today\n" + CLEAN.replace("950\n", "950\n# checked\n"),
    "commented header": "# " + SPACED.replace(",", " "),
    "code fence": f"```csv\n{CLEAN}```\n",
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n" for line in [LINES[0], "---,--:,:-:", *LINES[1:]]
    ),
    "no-break spaces": CLEAN.replace("Bad Ems", "\xa0Bad\xa0 Ems"),
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"]},
    "utf-32": CLEAN.encode("utf-32"),
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
    "xlsx": saved(workbook(data=ROWS)),
    "xlsx, away from the corner": saved(workbook(a=[], b=[[], *([None, *r] for r in ROWS)])),
}
SAME_WITH_A_NOTICE = {
    "title": ("Prices of land\n" + CLEAN, "names were taken from line 2"),
    "padded title": ("Prices,,\n,,\n" + CLEAN, "line 3"),
    "title with commas": ("Prices, by town, 2024\n\n" + CLEAN, "line 3"),
    "title above spaces": ("Prices of land by town\n" + SPACED.replace(",", " "), "line 2"),
    "export details": ("Date,2024-01-31\nRows,4\n\n" + CLEAN, "line 4"),
    "group names": (",Plot,Plot\n" + CLEAN, "line 2"),
    "units": (CLEAN.replace("price\n", "price\n,ha,EUR\n"), "line 2 .* units"),
    "one unit": (CLEAN.replace("price\n", "price\n,-,$\n"), "line 2 .* units"),
    "no units": (CLEAN.replace("price\n", "price\n,-,-\n"), "line 2 .* units"),
    "details like data": ("Site,12,1\n" + CLEAN, "line 2"),
    "cover sheet": (saved(workbook(about=[["Exported today"]], b=ROWS)), "'b' was read"),
    "total": (CLEAN + "Total,33.375,20157\n", "line 6 .* total"),
    "source": (CLEAN + "\nSource: land registry,,\nAll rights reserved,,\n", "line 7 .* note"),
    "joined files": (CLEAN.replace("950\n", f"950\n{LINES[0]}\n"), "repeats its header"),
    "letter case": (CLEAN.replace("Ulm,30", "ulm,30"), "'ulm' was read as 'Ulm'"),
    "units in cells": (re.sub(r"(\.\d+)", r"\1 ha", CLEAN), "'1.5 ha' was read as 1.5"),
    "xlsx title": (saved(workbook(a=[["Prices"], [], *ROWS])), "row 3"),
    "two sheets": (saved(workbook(a=ROWS, b=[["x"], [1]])), 'sheet="b"'),
}


@pytest.mark.parametrize("form", SAME_IN_SILENCE)
def test_a_form_gives_the_clean_table(form):
    assert_frame_equal(read(SAME_IN_SILENCE[form]), TABLE)


@pytest.mark.parametrize("form", SAME_WITH_A_NOTICE)
def test_what_is_left_out_or_guessed_gets_a_notice(form):
    content, notice = SAME_WITH_A_NOTICE[form]
    table, notices = read_noting(content)
    assert_frame_equal(table, TABLE)
    assert re.search(notice, notices)


def test_paths_and_text_streams(tmp_path):
    path = tmp_path / "données (2).CSV"
    path.write_text(CLEAN)
    for source in (path, str(path), io.StringIO(CLEAN)):
        assert_frame_equal(acereg.read_table(source), TABLE)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", ["Zürich", "Genève", "São Paulo", "5 µm²"]),
        ("cp1252", ["café", "tea", "juice", "milk"]),
        ("cp1250", ["Wrocław", "Białystok", "Częstochowa", "Gdańsk"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Нижний Новгород"]),
        ("cp932", ["東京タワー", "大阪のまち", "さっぽろ", "名古屋"]),
        ("cp949", ["서울특별시", "부산광역시", "대구광역시", "인천광역시"]),
        ("gbk", ["北京市的天气", "上海市的人口", "中国经济发展", "这是一个问题"]),
    ],
)
def test_code_pages(encoding, labels):
    content = column_of(labels).encode(encoding)
    table, notices = read_noting(content)
    assert table["x"].tolist() == labels
    assert "encoding=" in notices
    assert read(content, encoding=encoding)["x"].tolist() == labels


def test_one_stray_byte_does_not_spoil_utf8():
    content = "x,y\nZürich,1\nKöln,2\n".encode() + "Genève,3\n".encode("cp1252")
    assert read_noting(content)[0]["x"].tolist() == ["Zürich", "Köln", "Genève"]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234,567.5", "12", "1,000"], [1234567.5, 12, 1000]),
        (["1.234.567,5", "12", "1.000"], [1234567.5, 12, 1000]),
        (["1 234,5", "2\xa0000", "3\u202f000"], [1234.5, 2000, 3000]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["12,34,567", "5"], [1234567, 5]),
        (["$1,200.50", "-$3", "$-4", "($5.25)", "$ (6)", "7"], [1200.5, -3, -4, -5.25, -6, 7]),
        (["1.200,50 €", "3 €", "€4"], [1200.5, 3, 4]),
        (["1.5D+03", "-2.5d-2", "1D2", "0.1+101", "1E3"], [1500, -0.025, 100, 1e100, 1000]),
        (["1,5E+03", "2,5"], [1500, 2.5]),
        (["−3", "+4", "5-", ".5", "6.", "１２"], [-3, 4, -5, 0.5, 6, 12]),
        (["Inf", "-inf", "1"], [np.inf, -np.inf, 1]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (['=""007""', "8"], [7, 8]),
        (["9007199254740993", "1"], [9007199254740993, 1]),
    ],
)
def test_numbers(cells, values):
    assert read(column_of(cells))["x"].tolist() == values


def test_a_percentage_is_the_number_shown_in_text_and_in_a_workbook():
    book = workbook(data=[["id", "x"], [1, 0.125], [2, 0.07]])
    for row in (2, 3):
        book["data"].cell(row, 2).number_format = "0.0%"
    for content in (column_of(["12.5%", "7 %"]), saved(book)):
        table, notices = read_noting(content)
        assert table["x"].tolist() == [12.5, 7]
        assert "was read as 12.5" in notices


@pytest.mark.parametrize(("separator", "cell"), [("\t", "1,234"), (";", "1.234")])
def test_an_ambiguous_mark_is_refused_until_something_settles_it(separator, cell):
    content = column_of(["5", cell], separator)
    with pytest.raises(ValueError, match=r"line 3 .*could be .*decimal="):
        read(content)
    assert read(content, decimal=cell[1])["x"][1] == 1.234
    other = ",.".replace(cell[1], "")
    assert read(content, decimal=other)["x"][1] == 1234
    assert read_noting(content.replace("\n0", f"\n0{other}5"))[0]["x"][1] == 1234


@pytest.mark.parametrize(("separator", "value"), [(",", 1234), (";", 1.234)])
def test_the_separator_suggests_what_a_comma_means(separator, value):
    table, notices = read_noting(column_of(["5", "1,234"], separator))
    assert table["x"][1] == value
    assert "decimal=" in notices


@pytest.mark.parametrize(
    "spelling", ["", " ", "NA", "n/a", "NaN", "NULL", ".", "?", "-", "#N/A", "#DIV/0!", "missing"]
)
def test_spellings_of_missing(spelling):
    table = read(f"x,g,i\n1.5,a,1\n{spelling},{spelling},2\n2,b,3\n")
    assert table.isna().to_numpy().tolist() == [[0, 0, 0], [1, 1, 0], [0, 0, 0]]
    assert table["x"].dtype == float


def test_what_only_looks_missing():
    assert read(column_of(["Na", "K", "None", "+", "-"]))["x"].notna().all()
    assert read(column_of(["NA", "EU"]), not_na="NA")["x"].tolist() == ["NA", "EU"]
    table, notices = read_noting(column_of(["1", "None", "3"]))
    np.testing.assert_array_equal(table["x"], [1, nan, 3])
    assert "counts as missing" in notices


def test_stated_missing_values():
    table = read(column_of(["1", "-999", "-999.0", "Refused"]), na_values=[-999, "refused"])
    np.testing.assert_array_equal(table["x"], [1, nan, nan, nan])


@pytest.mark.parametrize(
    "stray", ["about 3", "3 kg", "<0.5", "1O", "3%", "2,5", "1_000", "10²", "*****", "2024-01-31"]
)
@pytest.mark.parametrize("row", [0, 7, 29])
def test_a_stray_cell_is_named(stray, row):
    cells = [f"{i}.5" for i in range(30)]
    cells[row] = stray
    table, notices = read_noting(column_of(cells))
    assert f"line {row + 2} of the input has {stray!r}" in notices
    assert table["x"].tolist() == cells


def test_a_word_in_most_rows_does_not_hide_the_numbers():
    _, notices = read_noting(column_of(["<LOD"] * 20 + list("123456")))
    assert "the first of 20 cells" in notices


@pytest.mark.parametrize(
    "labels",
    [["1st", "2nd", "3rd"], ["Q1", "Q2"], ["2D", "3D"], ["1.2.3", "1.2.10"], ["1-5", "6-9"]],
)
def test_labels_with_digits_stay_labels(labels):
    assert read(column_of(labels))["x"].tolist() == labels


def test_stated_categories_lose_nothing():
    for cells in (["007", "7"], ["1.1", "1.10"], ["4", "6", "rotary"], ["1E5", "2E5"]):
        assert read(column_of(cells), categorical="X")["x"].tolist() == cells
    assert read(column_of(["10", "9", "9.0"]), categorical="x")["x"].tolist() == [10, 9, 9]


def test_spellings_of_one_label():
    cells = ["Café", "Cafe\u0301", " CAFÉ ", "Café", "tea"]
    assert read_noting(column_of(cells))[0]["x"].tolist() == ["Café"] * 4 + ["tea"]
    assert read(column_of(["AA", "Aa", "aa"]), keep_case=True)["x"].nunique() == 3
    assert read(column_of(["TRUE", "false"]))["x"].tolist() == [True, False]


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d %b %Y",
     "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y"],
)  # fmt: skip
@pytest.mark.parametrize("clock", ["", " %H:%M", " %I:%M:%S %p"])
def test_dates(form, clock):
    hours = [0, 12, 17] if clock else [0, 0, 0]
    days = [(2024, 1, 31), (1999, 2, 3), (2024, 2, 29)]
    moments = [datetime.datetime(*day, hour) for day, hour in zip(days, hours, strict=True)]
    table = read(column_of([*(moment.strftime(form + clock) for moment in moments), "NA"]))
    assert table["x"][:3].tolist() == moments
    assert pd.isna(table["x"][3])


def test_zones_and_times_of_day():
    zoned = ["2024-01-31T12:00:00+02:00", "2024-01-31 10:00:00", "2024-01-31T10:00Z"]
    assert set(read(column_of(zoned))["x"]) == {pd.Timestamp("2024-01-31 10:00")}
    times = read(column_of(["0:30", "13:00:05", "1:15 PM", "100:00"]))["x"]
    assert times.dt.total_seconds().tolist() == [1800, 46805, 47700, 360000]


def test_an_ambiguous_date_is_refused_until_its_order_is_stated():
    content = column_of(["01/02/2024", "03/04/2024"])
    with pytest.raises(ValueError, match=r"'01/02/2024' .*line 2.*date_order="):
        read(content)
    assert read(content, date_order="dmy")["x"].dt.month.tolist() == [2, 4]
    assert read(content, date_order="mdy")["x"].dt.month.tolist() == [1, 3]
    assert read(content, columns="id").shape == (2, 1)


def test_an_impossible_date_is_named():
    _, notices = read_noting(column_of(["2023-02-27", "2023-02-28", "2023-02-29"]))
    assert "line 4 of the input has '2023-02-29'" in notices


def test_workbook_cells_keep_their_values():
    moment = datetime.datetime(2024, 2, 3, 4, 5, 6)
    rows = [
        ["x", "when", "at", "ok", 2020],
        [1.234, moment, datetime.time(6, 30), True, "#DIV/0!"],
        [1e-300, datetime.date(2024, 1, 2), datetime.timedelta(hours=30), False, "1,200.5"],
        [2.125, moment, datetime.time(0, 0, 1), True, 3],
    ]
    table = read(saved(workbook(other=[["x"], [0]], data=rows)), sheet=2)
    assert table["x"].tolist() == [1.234, 1e-300, 2.125]
    assert table["when"].tolist() == [moment, datetime.datetime(2024, 1, 2), moment]
    assert table["at"].dt.total_seconds().tolist() == [23400, 108000, 1]
    assert table["ok"].tolist() == [True, False, True]
    np.testing.assert_array_equal(table["2020"], [nan, 1200.5, 3])


def test_numbers_typed_as_text_in_a_workbook_follow_its_decimal_mark():
    typed = [["x", "y"], ["1,5", "8.115"], ["2,25", "950"]]
    assert read_noting(saved(workbook(data=typed)))[0]["y"].tolist() == [8115, 950]
    stored = [["x", "y"], ["1,5", 8.115], ["2,25", 950]]
    assert read(saved(workbook(data=stored)))["y"].tolist() == [8.115, 950]


def test_the_sheet_with_the_wanted_columns_is_read():
    content = saved(workbook(old=ROWS, new=[["mass"], [3]]))
    assert read_noting(content, columns="mass")[0]["mass"].tolist() == [3]


def test_tabs_with_gaps_are_not_taken_for_spaces():
    table = read("x\ty\tz\n1\t\t3\n\t5\t6\n7\t8\t\n")
    np.testing.assert_array_equal(table, [[1, nan, 3], [nan, 5, 6], [7, 8, nan]])


def test_a_unit_of_one_letter():
    assert read_noting(column_of(["12g", "14.5g"]))[0]["x"].tolist() == [12, 14.5]


def test_formulas_that_were_never_calculated_get_a_notice():
    _, notices = read_noting(saved(workbook(data=[["x", "y"], [1, "=A2*2"], [2, 4]])))
    assert "no stored result" in notices


@pytest.mark.parametrize(
    "content",
    [
        '"","x","y"\n"1",1.5,2\n"2",3.5,4\n',
        '"x" "y"\n"1" 1.5 2\n"2" 3.5 4\n',
        '"x","y"\n"1",1.5,2\n"2",3.5,4\n',
        "Unnamed: 0,x,y\n1,1.5,2\n2,3.5,4\n",
    ],
)
def test_row_names_become_the_index(content):
    assert_frame_equal(read(content), pd.DataFrame({"x": [1.5, 3.5], "y": [2, 4]}, index=[1, 2]))


def test_headers_that_are_absent_or_look_like_data():
    table, notices = read_noting(" 1.0D+00  2\n 3.0D+00  4\n")
    assert table.to_dict("list") == {"V1": [1, 3], "V2": [2, 4]}
    assert "header_row=1" in notices
    assert list(read("1,2\n3,4\n", header_row=1)) == ["1", "2"]
    assert list(read_noting("Site,12\nYear,2024\nx,y\n1,2\n3,4\n5,6\n")[0]) == ["x", "y"]
    assert read("a,1\nb,2\n", header_row=0).shape == (2, 2)
    assert list(read_noting("land,2019,2020\nPeru,1,2\nMali,3,4\n")[0]) == ["land", "2019", "2020"]
    assert list(read_noting("x,x,x.1\n1,2,3\n")[0]) == ["x", "x.2", "x.1"]


def test_one_column():
    assert read("body mass\n1,5\n2,25\n")["body mass"].tolist() == [1.5, 2.25]
    assert read("town\nBad Ems\nNew York\nUlm\n")["town"].tolist() == ["Bad Ems", "New York", "Ulm"]
    np.testing.assert_array_equal(read('x\n1\n\n""\n4\n\n')["x"], [1, nan, nan, 4])


def test_columns_are_found_whatever_their_case_and_spacing():
    content = "Body Mass ,x,X,Age\n1,2,3,4\n"
    assert list(read(content, columns=["age", "body_mass", "X"])) == ["Age", "Body Mass", "X"]
    with pytest.raises(ValueError, match="did you mean 'Age'"):
        read(content, columns="Ager")


def test_short_rows_are_counted_and_lines_follow_cells_with_line_breaks():
    table, notices = read_noting('g,x,y\n"a\nb",1,2\nc,3\nd,5,6\n')
    np.testing.assert_array_equal(table["y"], [2, nan, 6])
    assert "first on line 4" in notices


def test_rows_survive_the_seams_of_a_long_file():
    expected = pd.DataFrame({"i": np.arange(25_000), "x": np.arange(25_000) / 7})
    assert_frame_equal(read(expected.to_csv(index=False)), expected, check_exact=True)


REFUSED = {
    "is empty": (" \n\n", {}),
    "only a header": ("x,y\n", {}),
    "line 3 .* has 3 cell": ("x,y\n1,2\n3,4,5\n6,7\n", {}),
    "line 2 .* has 4 cell": ("x,y\n1,5,2,5\n3,5,4,5\n", {}),
    "line 2 .* has 3 cell": ("x,y\n7,5,2\n3,5,4\n", {}),
    "write NA for an empty cell": ("x y z\n1 2 3\n4   6\n7 8 9\n", {}),
    "line 3 .* not closed": ('g,x\na,1\n"b,2\nc,3\n', {}),
    "line 2 .* not closed": ('g,x\n"a,1\n"b",2\nc,3\n', {}),
    "line 4 .* not closed": ('g,x\na,1\nb,2\n",3\n",4\nc,5\n', {}),
    "line 2 .* not valid utf-8": (b"x\n\xe9\n", {"encoding": "utf8"}),
    "not a text file": (bytes(range(256)) * 4, {}),
    "or has a password": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}),
    "is JSON": ('[{"x": 1}]', {}),
    "is HTML": ("<!DOCTYPE html><p>Not found", {}),
    "damaged workbook": (saved(workbook(a=ROWS))[:900], {}),
    "cannot be unpacked": (gzip.compress(CLEAN.encode())[:30], {}),
    "did you mean 'data'": (saved(workbook(data=ROWS)), {"sheet": "date"}),
    "not a workbook": (CLEAN, {"sheet": "a"}),
    "no encoding 'hex'": (CLEAN, {"encoding": "hex"}),
    "one punctuation mark": (CLEAN, {"separator": ",,"}),
    "decimal cannot be": (CLEAN, {"decimal": ";"}),
    "ends before line 9": (CLEAN, {"header_row": 9}),
    "131,072 characters": ("x,y\n1," + "a" * 200_000, {}),
    "limit is 10,000 columns": (",".join(["1"] * 10_001), {}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(message):
    content, options = REFUSED[message]
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_a_file_too_large_for_memory_is_refused_before_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "memory_limit", lambda: 2e8)
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(10**9)
    bomb = gzip.compress(b"1,2\n" * 2**20) * 50
    for source in (tmp_path / "huge.csv", io.BytesIO(bomb)):
        with pytest.raises(TooLargeError, match="GB of memory"):
            acereg.read_table(source)

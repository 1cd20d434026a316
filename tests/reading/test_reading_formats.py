"""Each format, written by a library of its own, gives the table that was written into it."""

import datetime
import decimal
import gzip
import importlib.util
import io
import tarfile
import zipfile
from functools import partial

import lasio
import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import xlwt
from pandas.testing import assert_frame_equal
from pyarrow import parquet

import acereg
from acereg import TooLargeError
from acereg._base import limits
from reading.test_reading import CLEAN, ROWS, TABLE, read, read_noting, saved, workbook

pytestmark = pytest.mark.filterwarnings("error::acereg.FitWarning")


def written(write, **options):
    stream = io.BytesIO()
    write(stream, **options)
    return stream.getvalue()


@pytest.fixture
def by_readstat(tmp_path):
    def write(kind, frame, **options):
        getattr(pyreadstat, f"write_{kind}")(frame, str(tmp_path / "file"), **options)
        return (tmp_path / "file").read_bytes()

    return write


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    return written(book.save)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(members, mode="w"):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=mode) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def parts_of(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}


def parts_at_the_root():
    parts = parts_of(saved(workbook(data=ROWS))).items()
    return zipped({n.removeprefix("xl/"): part.replace(b"xl/", b"") for n, part in parts})


FORMATS = {
    "parquet": lambda: written(TABLE.to_parquet),
    "feather": lambda: written(TABLE.to_feather),
    "stata 114": lambda: written(TABLE.to_stata, write_index=False, version=114),
    "stata 118": lambda: written(TABLE.to_stata, write_index=False, version=118),
    "xls": lambda: xls(ROWS),
    "ods": lambda: written(TABLE.to_excel, engine="odf", index=False),
    "xlsx outside xl/": parts_at_the_root,
    "zip": lambda: zipped({"a/t.csv": CLEAN, "__MACOSX/a/._t.csv": "?", "a/.DS_Store": "?"}),
    "zipped workbook": lambda: zipped({"t.xlsx": saved(workbook(data=ROWS))}),
    "tar": lambda: tarred({"./t.csv": CLEAN.encode()}),
    "tar.xz of parquet": lambda: tarred({"t": written(TABLE.to_parquet)}, "w:xz"),
    "zip of gzip": lambda: zipped({"t.csv.gz": gzip.compress(CLEAN.encode())}),
}


@pytest.mark.parametrize("form", FORMATS)
def test_a_format_is_told_by_its_content(form):
    if form == "ods" and pd.__version__ == "2.0.0":
        pytest.skip("calamine refuses the ods files that this pandas writes")
    assert_frame_equal(read(FORMATS[form]()), TABLE, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("kind", ["sav", "por", "xport", "dta"])
def test_statistical_packages(by_readstat, kind):
    table = read(by_readstat(kind, TABLE)).rename(columns=str.lower)
    assert_frame_equal(table, TABLE, check_dtype=False)


@pytest.mark.parametrize("form", ["parquet", "feather", "stata 118", "xls", "ods", "zip", "tar"])
def test_half_a_file_is_refused(form):
    content = FORMATS[form]()
    with pytest.raises(ValueError, match=r"the input is .*(damaged|cannot be unpacked)"):
        read(content[: min(len(content) // 2, 530)])


@pytest.mark.parametrize(
    ("form", "package"),
    [
        ("parquet", "pyarrow"),
        ("stata 118", "pyreadstat"),
        ("ods", "python-calamine"),
        ("", "lasio"),
    ],
)
def test_a_missing_library_is_named(monkeypatch, form, package):
    content = FORMATS.get(form, lambda: "~Version\n")()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match=f"pip install {package}$"):
        read(content)


def test_parquet_keeps_its_types():
    noon = datetime.datetime(2024, 1, 31, 12, tzinfo=datetime.timezone(datetime.timedelta(hours=2)))
    columns = {
        "code": ["007", "NA", None],
        "x": [1.234, 2.5, None],
        "n": [1, None, 3],
        "money": [decimal.Decimal("1.234"), None, decimal.Decimal("2.000")],
        "day": [datetime.date(2024, 2, 1), None, datetime.date(2024, 2, 3)],
        "when": [noon, None, noon],
        "grade": pa.array(["1", "2", "1"]).dictionary_encode(),
        "ok": [True, False, True],
        "tags": [["a"], None, ["a", "b"]],
    }
    table = read(written(lambda stream: parquet.write_table(pa.table(columns), stream)))
    assert table["code"][:2].tolist() == ["007", "NA"]
    assert table["grade"].tolist() == ["1", "2", "1"]
    assert table["ok"].tolist() == [True, False, True]
    assert table.loc[0, ["x", "n", "money"]].tolist() == [1.234, 1, 1.234]
    assert table.loc[0, "day"] == pd.Timestamp("2024-02-01")
    assert table.loc[0, "when"] == pd.Timestamp("2024-01-31 10:00")
    assert table.isna().sum().tolist() == [1, 1, 1, 1, 1, 1, 0, 0, 1]


def test_a_stored_index_is_a_column_if_it_has_a_name():
    assert list(read(written(TABLE.set_index("town").to_parquet))) == list(TABLE)
    assert_frame_equal(read(written(TABLE.iloc[[3, 0, 1]].to_parquet)), TABLE.iloc[[3, 0, 1]])


@pytest.mark.parametrize(
    "texts",
    [[f"{i}.5" for i in range(20)], ["2011-01", "2012-03"], ["2024-01-31"], ["1:20"], ["true"]],
)
def test_stored_text_stays_text(by_readstat, texts):
    frame = pd.DataFrame({"code": texts})
    for content in (written(frame.to_parquet), by_readstat("sav", frame)):
        assert read(content)["code"].tolist() == texts


def test_stored_text_is_converted_if_its_form_is_stated():
    content = written(pd.DataFrame({"x": ["1,5"], "day": ["01/02/2024"]}).to_parquet)
    table = read_noting(content, decimal=",", date_order="dmy")[0]
    assert table.loc[0].tolist() == [1.5, pd.Timestamp("2024-02-01")]


@pytest.mark.parametrize(
    ("kind", "form", "stored", "expected"),
    [
        ("sav", "TIME8", 90_000, pd.Timedelta(hours=25)),
        ("sav", "DTIME11", -90_000.5, -pd.Timedelta(hours=25, seconds=0.5)),
        ("sav", "ADATE10", 86_400 * 141_428, pd.Timestamp("1970-01-01")),
        ("sav", "DATETIME20", 86_400 * 141_428 + 60, pd.Timestamp("1970-01-01 00:01")),
        ("xport", "TIME8.", 90_000, pd.Timedelta(hours=25)),
        ("xport", "YYMMDD10.", 366, pd.Timestamp("1961-01-01")),
        ("xport", "DATETIME20.", 86_401, pd.Timestamp("1960-01-02 00:00:01")),
        ("dta", "%tdDD/NN/CCYY", 366, pd.Timestamp("1961-01-01")),
        ("dta", "%td", 2_936_549, datetime.datetime(9999, 12, 31)),
        ("dta", "%tcCCYY-NN-DD_HH:MM", 60_000, pd.Timestamp("1960-01-01 00:01")),
        ("dta", "%tcHH:MM:SS", 90_000_000, pd.Timedelta(hours=25)),
        ("dta", "%tm", 13, pd.Timestamp("1961-02-01")),
        ("dta", "%tq", -1, pd.Timestamp("1959-10-01")),
        ("dta", "%9.0g", 13, 13),
    ],
)
def test_formats_of_time(by_readstat, kind, form, stored, expected):
    frame = pd.DataFrame({"t": [stored, np.nan], "x": [1.0, 2.0]})
    times = read(by_readstat(kind, frame, variable_format={"t": form}))["t"]
    assert times[0] == expected
    assert pd.isna(times[1])


def test_spark_s_far_dates_and_times_of_day():
    year = 2500 if pa.__version__.startswith("16.") else 1500  # which pyarrow 16 itself wraps round
    moments = [datetime.datetime(9999, 12, 31), datetime.datetime(year, 1, 1, 12)]
    table = pa.table({"until": moments, "at": [datetime.time(6, 30), None]})
    found = read(written(partial(parquet.write_table, table), use_deprecated_int96_timestamps=True))
    assert found["until"].tolist() == moments
    assert found["at"][0] == pd.Timedelta(minutes=390)


@pytest.mark.parametrize("kind", [pa.int64(), pa.uint64(), pa.decimal128(38), "Int64"])
def test_large_integers_with_a_gap(kind):
    ids = [*range(2**60, 2**60 + 6), None]
    if kind == "Int64":
        content = written(pd.DataFrame({"id": pd.array(ids)}).to_parquet)
    else:
        content = written(partial(parquet.write_table, pa.table({"id": pa.array(ids, kind)})))
    assert read(content)["id"].tolist() == [*ids[:6], pd.NA]
    assert read(content, categorical="id")["id"].nunique() == 6


@pytest.mark.parametrize("form", ["to_parquet", "to_feather"])
def test_an_ordered_category(form):
    grades = pd.Categorical(["mid", "low", None, "high"], ["low", "mid", "high"], ordered=True)
    frame = pd.DataFrame({"grade": grades})
    content = written(getattr(frame, form))
    assert_frame_equal(read(content), frame)
    assert read(content, na_values="low")["grade"].isna().tolist() == [0, 1, 1, 0]


def test_a_workbook_whose_two_time_stamps_differ():
    original = saved(workbook(data=ROWS))
    for part in zipfile.ZipFile(io.BytesIO(original)).infolist():
        content = bytearray(original)
        content[part.header_offset + 10] ^= 1  # the seconds, in the part's own record
        assert_frame_equal(read(bytes(content)), TABLE)


def test_a_sheet_past_the_limit_of_rows():
    parts = parts_of(saved(workbook(data=ROWS)))
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b'r="A5"', b'r="A1048577"')
    with pytest.raises(TooLargeError, match="has 1,048,577 rows; the limit is 1,048,576 rows"):
        read(zipped(parts))


def test_more_categories_than_the_limit_of_terms():
    X = pd.DataFrame({"shop": [f"s{i}" for i in range(11_000)] * 2})
    with pytest.raises(TooLargeError, match=r"the limit is 10,000; 'shop' has 11,000$"):
        acereg.sir(X, np.arange(22_000.0))


def test_a_missing_code_in_single_precision():
    frame = pd.DataFrame({"x": np.float32([1, -999.9, 3])})
    assert read(written(frame.to_parquet), na_values=-999.9)["x"].isna().tolist() == [0, 1, 0]


def test_spss_value_labels_and_missing_codes(by_readstat):
    frame = pd.DataFrame({"sex": [1.0, 2, 9, 1], "age": [30.0, 98, 41, 99], "pain": [1.0, 2, 3, 5]})
    content = by_readstat(
        "sav", frame, missing_ranges={"sex": [9], "age": [{"lo": 97, "hi": 99}]},
        variable_value_labels={
            "sex": {1: "male", 2: "female", 9: "refused"}, "age": {99: "unknown"},
            "pain": {1: "least", 5: "worst"},
        },
    )  # fmt: skip
    table, notices = read_noting(content)
    assert table["sex"].fillna("").tolist() == ["male", "female", "", "male"]
    np.testing.assert_array_equal(table["age"], [30, np.nan, 41, np.nan])
    assert read_noting(content, na_values=2)[0]["sex"].dropna().tolist() == ["male", "male"]
    assert table["pain"].tolist() == [1, 2, 3, 5]
    assert notices.startswith("only some values of column 'pain' have labels")
    assert table.attrs["acereg.reading"]["age"]["na_values"] == ["97", "98", "99"]


def test_stata_labels_dates_and_lettered_missing_values(by_readstat):
    days = [datetime.date(2024, 1, day) for day in (1, 2, 3)]
    frame = pd.DataFrame({"g": [1, 2, 3], "x": [1.5, "a", 3.0], "day": days})
    content = by_readstat(
        "dta", frame, missing_user_values={"x": ["a"]},
        variable_value_labels={"g": {1: "10", 2: "other", 3: "other"}},
    )  # fmt: skip
    table = read(content)
    assert table["g"].tolist() == ["10", "other (2)", "other (3)"]
    np.testing.assert_array_equal(table["x"], [1.5, np.nan, 3])
    assert table["day"].dt.date.tolist() == days


def well_log(curves, **options):
    log = lasio.LASFile()
    log.well["NULL"].value = -999.25
    for name, values in curves.items():
        log.append_curve(name, np.asarray(values))
    text = io.StringIO()
    log.write(text, **options)
    return text.getvalue()


@pytest.mark.parametrize(
    "options", [{"version": 2}, {"version": 1.2}, {"version": 2, "wrap": True}]
)
def test_a_well_log(options):
    curves = pd.DataFrame(np.arange(60).reshape(5, 12) / 8 + 1).add_prefix("Gr")
    curves.iloc[2, 3] = np.nan
    text = "# exported today\n" + well_log(curves, **options)
    assert "-999.25" in text.partition("~A")[2]
    assert_frame_equal(read(text), curves)


def test_a_well_log_names_its_bad_lines():
    lines = well_log({"DEPT": range(1, 11), "GR": np.arange(10) + 20.5}).splitlines()
    _, notices = read_noting("\n".join([*lines[:-1], "10 high"]))
    assert f"line {len(lines)} of the input has 'high'" in notices
    for short in (["9", "10"], ["9 28.5", "10"]):
        with pytest.raises(ValueError, match=r"line \d+ of the input has 1 value"):
            read_noting("\n".join(lines[:-2] + short))


@pytest.mark.parametrize("count", ["2", " 2  3 1 1  0.5 0.5 0.5"])
def test_gslib(count):
    table = read(f"Cores, 1998\n{count}\nEasting    feet\nPorosity, %\n1 2.5\n3 4.5\n\t5 6.5\n")
    assert table.to_dict("list") == {"Easting": [1, 3, 5], "Porosity, %": [2.5, 4.5, 6.5]}


def test_nist_reference_data():
    above = "Name: Demo\nData:  1 Response\n       1 Predictor\n  b1 =  500  250  2.3E+02\n" * 9
    table, notices = read_noting(above + "Data:   y     x\n  10.07E0  77.6E0\n  14.73E0 114.9E0\n")
    assert table.to_dict("list") == {"y": [10.07, 14.73], "x": [77.6, 114.9]}
    assert "line 37" in notices


def test_a_value_merged_down_belongs_to_each_row_and_a_title_merged_across_does_not_spread():
    rows = [["Cores"], ["well", "x", "y"], ["A", 1, 5], [None, 2, 7], ["B", 4, 6], [None, 3, 9]]
    book = workbook(data=rows)
    for cells in ("A1:C1", "A3:A4", "A5:A6"):
        book["data"].merge_cells(cells)
    table, _ = read_noting(saved(book))
    assert table.to_dict("list") == {"well": list("AABB"), "x": [1, 2, 4, 3], "y": [5, 7, 6, 9]}


def test_an_archive_must_hold_one_table():
    table, notices = read_noting(zipped({"README.txt": "Prices", "t.csv": CLEAN}))
    assert_frame_equal(table, TABLE)
    assert "'t.csv' was read" in notices
    with pytest.raises(ValueError, match=r"several files, 'a\.csv', 'b\.csv'"):
        read(tarred({"a.csv": b"x", "b.csv": b"x"}))
    with pytest.raises(ValueError, match="empty archive"):
        read(zipped({}))


def test_the_limits_apply_to_the_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "memory_limit", lambda: 2e8)
    far = workbook(data=ROWS)
    far["data"]["XFD1048576"] = 1
    text = b"1,2\n" * 2**23
    zeros = pd.DataFrame({"x": np.zeros(2**21, np.int8)})
    for content in (
        zipped({"t.csv": text}), gzip.compress(tarred({"t.csv": text}), 1), saved(far),
        written(zeros.to_parquet), written(zeros.to_feather),
    ):  # fmt: skip
        with pytest.raises(TooLargeError, match="GB of memory"):
            read(content)


def test_a_value_merged_down_and_across_belongs_to_each_row():
    book = workbook(a=[["well", None, "y"], ["A", None, 1.5], [None, None, 2.5], ["B", None, 3.5]])
    book["a"].merge_cells("A2:B3")
    assert read(saved(book))["well"].tolist() == ["A", "A", "B"]


def test_a_well_log_may_start_with_a_stray_line():
    log = (
        "Exported on Monday\n~Version\nVERS. 2.0 :\nWRAP. NO :\n~Well\nNULL. -999.25 :\n"
        "~Curve\nDEPT.M :\nGR.API :\n~A\n1 2.5\n2 -999.25\n3 4.5\n"
    )
    assert_frame_equal(read(log), pd.DataFrame({"DEPT": [1.0, 2, 3], "GR": [2.5, np.nan, 4.5]}))


def test_a_well_log_of_version_3_with_commas():
    log = (
        "~Version\nVERS. 3.0 :\nWRAP. NO :\nDLM . COMMA :\n~Well\nNULL. -999.25 :\n"
        "~Log_Definition\nDEPT.M :\nGR.API :\nROCK. : {S}\n~Log_Data | Log_Definition\n"
        '1,2.5,sand\n2, -999.25, "grey shale"\n3,,sand\n4,4.5,sand\n'
    )
    table = read_noting(log)[0]
    assert_frame_equal(
        table[["DEPT", "GR"]], pd.DataFrame({"DEPT": [1.0, 2, 3, 4], "GR": [2.5, None, None, 4.5]})
    )
    assert table["ROCK"].tolist() == ["sand", "grey shale", "sand", "sand"]

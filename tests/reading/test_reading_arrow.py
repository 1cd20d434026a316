"""Parquet and Feather keep their types, whichever library wrote them."""

import datetime
import io

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import acereg

pytestmark = pytest.mark.filterwarnings("error::acereg.FitWarning")
DAY, STAMP = datetime.date(2024, 2, 1), datetime.datetime(2024, 2, 1, 6, 30)
SPAN = datetime.timedelta(hours=30)
#: An array, and what its first value is read as. The second is missing.
ARRAYS = {
    "date32": (pa.array([DAY, None], pa.date32()), pd.Timestamp(DAY)),
    "date64": (pa.array([DAY, None], pa.date64()), pd.Timestamp(DAY)),
    "stamp": (pa.array([STAMP, None], pa.timestamp("us")), pd.Timestamp(STAMP)),
    "zoned": (pa.array([STAMP, None], pa.timestamp("ms", "Asia/Tokyo")), pd.Timestamp(STAMP)),
    "duration": (pa.array([SPAN, None], pa.duration("s")), pd.Timedelta(SPAN)),
    "time32": (pa.array([STAMP.time(), None], pa.time32("ms")), pd.Timedelta(hours=6.5)),
    "time64": (pa.array([10**12 + 1, None], pa.time64("ns")), pd.Timedelta(10**12 + 1)),
    "uint64": (pa.array([2**64 - 1, None], pa.uint64()), 2**64 - 1),
    "int64": (pa.array([1 - 2**63, None]), 1 - 2**63),
    "float": (pa.array([1.5, None]), 1.5),
    "bool": (pa.array([True, None]), True),
    "text": (pa.array(["a", None]), "a"),
    "labels": (pa.array(["a", None]).dictionary_encode(), "a"),
}
WRITERS = {
    "pyarrow, Parquet": parquet.write_table,
    "pyarrow, Feather": feather.write_feather,
    "pandas, Parquet": lambda table, to: table.to_pandas(types_mapper=pd.ArrowDtype).to_parquet(to),
    "pandas, Feather": lambda table, to: table.to_pandas(types_mapper=pd.ArrowDtype).to_feather(to),
    "polars, Parquet": lambda table, to: pl.from_arrow(table).write_parquet(to),
    "polars, Feather": lambda table, to: pl.from_arrow(table).write_ipc(to),
}


def through(write):
    stream = io.BytesIO()
    write(stream)
    return acereg.read_table(io.BytesIO(stream.getvalue()))


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("name", ARRAYS)
def test_a_column_keeps_its_type(name, writer):
    array, first = ARRAYS[name]
    column = through(lambda to: WRITERS[writer](pa.table({"x": array, "y": [1, 2]}), to))["x"]
    assert column[0] == first
    assert column.isna().tolist() == [False, True]


@pytest.mark.parametrize("form", ["to_parquet", "to_feather"])
@pytest.mark.parametrize("frequency", ["D", "M", "Q", "Y"])
def test_a_period_is_the_date_on_which_it_starts(form, frequency):
    periods = pd.period_range("2024-01-01", periods=3, freq=frequency, name="when")
    frame = pd.DataFrame({"when": periods, "y": [1, 2, 3]})
    assert through(getattr(frame, form))["when"].tolist() == periods.to_timestamp().tolist()
    assert through(frame.set_index("when").to_parquet)["when"][0] == pd.Timestamp("2024-01-01")


def test_the_order_of_polars_enum_is_kept():
    frame = pl.DataFrame({"x": pl.Series(["low", "high"], dtype=pl.Enum(["low", "high"]))})
    assert through(frame.write_ipc)["x"].cat.categories.tolist() == ["low", "high"]

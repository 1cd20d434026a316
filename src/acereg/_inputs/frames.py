"""Other libraries' frames and series, through narwhals. pandas' own never come this way."""

from typing import Any

from acereg._inputs.columns import is_pandas

_FRAME_MARKS = ("columns", "column_names", "__arrow_c_stream__", "__dataframe__")
_MARKS = (*_FRAME_MARKS, "__arrow_c_array__", "to_frame", "compute", "collect")


def in_memory(table: Any) -> Any:
    """The same table, but computed if it was lazy, and with rows that can be taken by position."""
    if is_indexed(table) or not may_be_frame(table):
        return table
    import narwhals as nw

    if type(table).__module__.startswith("dask"):  # narwhals does not take its series or arrays
        return table.compute()
    wrapped = nw.from_native(table, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.LazyFrame):
        return wrapped.collect().to_native()
    if isinstance(wrapped, nw.DataFrame | nw.Series):
        return wrapped.to_pandas() if wrapped.implementation.is_pandas_like() else table
    return _unknown_to_narwhals(table)


def as_narwhals(table: Any) -> Any:
    """A narwhals frame or series for what `in_memory` gave; None if it is neither."""
    if not may_be_frame(table):
        return None
    import narwhals as nw

    wrapped = nw.from_native(table, allow_series=True, pass_through=True)
    return wrapped if isinstance(wrapped, nw.DataFrame | nw.Series) else None


def is_indexed(table: Any) -> bool:
    """Whether it is one of pandas' frames, series or indexes."""
    return any(is_pandas(table, name) for name in ("DataFrame", "Series", "Index"))


def may_be_frame(table: Any) -> bool:
    """Whether it is worth importing narwhals to find out."""
    # Asked of the type, since a lazy frame may do work to list its columns.
    return any(
        hasattr(type(table), mark) or mark in getattr(table, "__dict__", ()) for mark in _MARKS
    )


def _unknown_to_narwhals(table: Any) -> Any:
    """Keep a frame's names by whichever protocol it offers, since NumPy would lose them."""
    if hasattr(table, "__arrow_c_stream__") or hasattr(table, "__arrow_c_array__"):
        import pyarrow as pa

        if not hasattr(table, "__arrow_c_stream__"):
            # pyarrow 14 would convert its own array, and lose digits and categories' order.
            table = [table if isinstance(table, pa.Array) else pa.array(table)]
        arrays = pa.chunked_array(table)
        return pa.Table.from_struct_array(arrays) if pa.types.is_struct(arrays.type) else arrays
    if hasattr(table, "__dataframe__"):
        from pyarrow.interchange import from_dataframe

        return from_dataframe(table)
    names = getattr(table, "column_names", getattr(table, "columns", None))
    if names is None:
        return table
    return table.to_pandas() if hasattr(table, "to_pandas") else {n: table[n] for n in names}

"""Reading tables from files as people really save them.

`sources` unpacks a file and tells its format. Text (`decoding`, `preambles`, `separators`,
`delimited`) and worksheets (`workbook`) give rows, among which `header`, `body` and `footer` find
the table by the `shapes` of its rows, apart from any `neighbours`, and pandas parses it (`blocks`).
Other formats state their own columns (`stored`). Either way the result is a `grid`, whose columns
`cells` converts by way of `numbers`, `dates` and `labels`, with `doubts` about what it finds, and a
record of its `conventions`.
"""

from acereg._reading.table import read_table

__all__ = ["read_table"]

"""Reading tables from files as people really save them.

The flow is bytes (`sources`) → text (`decoding`) → rows (`delimited`, `workbook`) → named columns
of text (`header`, `grid`) → values (`cells`, by way of `numbers`, `dates` and `labels`).
"""

from acereg._reading.table import read_table

__all__ = ["read_table"]

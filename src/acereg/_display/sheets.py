"""Cells of a workbook, in which the user's text stays text."""

import math
import re
from typing import Any

from acereg._display.report import printable

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def cell_text(text: str) -> str:
    """With the characters that a workbook cannot hold spelt out."""
    return _NOT_XML.sub(lambda match: printable(match[0]), text)


def plain_cell(sheet: Any, value: Any) -> Any:
    """What to append to one of openpyxl's write-only sheets, so that it holds just this value."""
    import pandas as pd
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, float) and math.isinf(value):
        value = str(value)
    if pd.isna(value) or value == "":
        return None
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, cell_text(value))
    cell.data_type = "s"  # rather than a formula or an error code
    return cell

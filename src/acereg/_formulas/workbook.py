"""A workbook that computes an equation, and says where it holds and how well it predicts."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from acereg._base.checks import listing, require
from acereg._base.errors import TooLargeError
from acereg._base.files import atomic_write
from acereg._base.limits import MOST_SHEET_ROWS, check_memory
from acereg._base.types import FilePath, Floats
from acereg._display.report import Summary
from acereg._display.sheets import plain_cell
from acereg._formulas.equation import Equation, joined, prediction_limits
from acereg._formulas.excel import (
    EPOCH,
    FIRST_DATE,
    LONGEST_FORMULA,
    Excel,
    cell_labels,
    column_letters,
)
from acereg._formulas.languages import DAY
from acereg._inputs.data import Data
from acereg._inputs.variables import Variable

_ROW = "#" * len(str(MOST_SHEET_ROWS))  # stands for a row's number, and is as long as any
_MOST_LISTED = 12  # categories; the sheet of their scores has all
_INSTRUCTIONS = (
    "To predict, type a new row on the first sheet, and fill the formulas down to it.",
    "The equation was fitted within the values below, and is a guess beyond them.",
    "Values that are each within them may still be a combination that was never seen.",
    "#N/A means that a cell is empty or is not a number, and #NUM! that a term is undefined there.",
)
_HELD = "The predictions are held within the range of the response."
_PER_EXPOSURE = "The predictions are rates: multiply each by its row's exposure."
_SPELLING = "A category must be spelt as it is on the sheet 'categories'; any other scores 0."


def check_can_write_workbook(path: FilePath) -> None:
    if (suffix := Path(path).suffix.lower()) not in (".xlsx", ""):
        raise ValueError(f"a workbook is written as .xlsx, not as {suffix}")
    require("openpyxl", "excel", "workbooks")


def middling_row(data: Data) -> Floats:
    """Each predictor's median, or its commonest category; nothing for an unused one."""
    row = np.full((1, len(data.predictors)), np.nan)
    for i in data.used:
        x = data.X[data.fitted_rows, i]
        x = np.sort(x[~np.isnan(x)])
        row[0, i] = (
            np.bincount(x.astype(int)).argmax() if data.predictors[i].labels else x[x.size // 2]
        )
    return row


def write_workbook(
    path: FilePath, equation: Equation, data: Data, X: Floats, reports: Sequence[Summary]
) -> None:
    """`X` has the coded rows for the first sheet, and `reports` go on the second."""
    from openpyxl import Workbook

    if len(X) >= MOST_SHEET_ROWS:
        raise TooLargeError(f"a worksheet cannot hold {len(X):,} rows; pass data=False")
    scored = [term._variable for term in equation.terms.values() if term._variable.labels]
    language = replace(Excel.for_row(data, _ROW), tables=_table_ranges(scored))
    formulas = _formulas(equation, language, data)
    check_memory(3.0 * len(X) * sum(map(len, formulas)), f"a workbook of {len(X):,} rows")

    book = Workbook(write_only=True)
    _write_rows(book.create_sheet("predictions"), data, X, formulas, language)
    _write_validity(book.create_sheet("validity"), equation, data, reports)
    if scored:
        _write_scores(book.create_sheet("categories"), equation)
    book.save(unevaluated := io.BytesIO())
    predicted = equation.where_defined(X).clip(*prediction_limits(data))
    last = column_letters(len(data.predictors) + len(formulas) - 1)
    with atomic_write(path) as stream:
        stream.write(_with_values(unevaluated, last, predicted))


def _formulas(equation: Equation, language: Excel, data: Data) -> list[str]:
    """The cell of the prediction, after some for parts of the sum if one cell cannot hold it."""
    whole = language.formula(equation, prediction_limits(data))
    if len(whole) <= LONGEST_FORMULA:
        return [whole]
    parts: list[str] = []
    variables: list[Variable] = []
    texts: list[str] = []
    for term in equation.terms.values():
        variables, texts = [*variables, term._variable], [*texts, term._text(language)]
        if not parts or len(language.guarded(variables, joined(texts, language))) > LONGEST_FORMULA:
            variables, texts = variables[-1:], texts[-1:]
            parts.append("")
        parts[-1] = language.guarded(variables, joined(texts, language))
    first, last = (column_letters(len(data.predictors) + k) + _ROW for k in (0, len(parts) - 1))
    response = equation.around([f"SUM({first}:{last})"], language)
    return [*parts, "=" + language.clip(response, *prediction_limits(data))]


def _table_ranges(scored: list[Variable]) -> dict[str, tuple[str, str]]:
    """Where `_write_scores` puts each variable's labels, and their scores."""
    ranges, first = {}, 2
    for variable in scored:
        last = first + len(variable.labels or ()) - 1
        labels, scores = (f"categories!${c}${first}:${c}${last}" for c in "BC")
        ranges[variable.name], first = (labels, scores), last + 1
    if first > MOST_SHEET_ROWS:
        raise TooLargeError(f"a worksheet cannot hold {first - 2:,} categories")
    return ranges


def _write_rows(sheet: Any, data: Data, X: Floats, formulas: list[str], language: Excel) -> None:
    results = [*(f"part {k} of the sum" for k in range(1, len(formulas))), "predicted"]
    names = [variable.name for variable in data.predictors]
    for i, name in enumerate(names):
        while names[i] in results or (names[i] != name and names.count(names[i]) > 1):
            names[i] += "_input"
    for i, name in enumerate([*names, *results]):
        sheet.column_dimensions[column_letters(i)].width = min(max(len(name) + 3, 12), 40)
    for i, variable in enumerate(data.predictors):
        column = sheet.column_dimensions[column_letters(i)]
        if variable.labels is not None and isinstance(cell_labels(variable)[0], str):
            column.number_format = "@"  # so that a label typed as 007 or 1-2 stays as it is
        elif variable.unit == "date":
            column.width = max(column.width, 20)
        if rule := _validation(variable, data.ranges[i], language):
            rule.add(f"{column_letters(i)}2:{column_letters(i)}{MOST_SHEET_ROWS}")
            sheet.data_validations.append(rule)
    sheet.freeze_panes = "A2"
    _append(sheet, [*names, *results], bold=True)
    columns = [_cell_values(variable, x) for variable, x in zip(data.predictors, X.T, strict=True)]
    for number, row in enumerate(zip(*columns, strict=True), start=2):
        live = [formula.replace(_ROW, str(number)) for formula in formulas]
        sheet.append([*(plain_cell(sheet, value) for value in row), *live])


def _validation(variable: Variable, ends: Floats, language: Excel) -> Any:
    """What makes the spreadsheet warn of a typed value that is beyond the data."""
    from openpyxl.worksheet.datavalidation import DataValidation

    if variable.name in language.tables:
        rule = DataValidation("list", formula1=language.tables[variable.name][0])
    elif variable.kind == "unused" or variable.labels or variable.unit or variable.period:
        return None
    else:
        rule = DataValidation("decimal", *map(repr, ends.tolist()), operator="between")
    rule.allow_blank, rule.showErrorMessage, rule.errorStyle = True, True, "warning"
    rule.error = "The equation was not fitted to such a value; see the sheet 'validity'."
    return rule


def _cell_values(variable: Variable, coded: Floats) -> Iterator[Any]:
    labels = cell_labels(variable)
    for value in coded.tolist():
        if np.isnan(value):
            yield None
        elif variable.labels is not None:
            yield labels[int(value)]
        elif variable.unit == "date":
            moment = EPOCH + timedelta(seconds=value)
            day = moment.date() if value % DAY == 0 else moment
            yield day if value >= FIRST_DATE else str(day)
        elif variable.unit == "duration":  # Excel shows no time below 0, but reads it as days
            yield timedelta(seconds=value) if value >= 0 else value / DAY
        else:
            yield value


def _write_validity(sheet: Any, equation: Equation, data: Data, reports: Sequence[Summary]) -> None:
    for letter, width in zip("ABCDE", (44, 20, 20, 20, 20), strict=True):
        sheet.column_dimensions[letter].width = width
    _append(sheet, ["Where the equation is valid"], bold=True)
    spelling = [_SPELLING] * any(term._variable.labels for term in equation.terms.values())
    for line in [*_INSTRUCTIONS, _HELD if data.exposure is None else _PER_EXPOSURE, *spelling]:
        _append(sheet, [line])
    _append(sheet, [])
    _append(sheet, ["Column", "Role", "Least", "Greatest", "Remarks"], bold=True)
    p = len(data.predictors)
    for i, variable in [(p, data.responses[0]), *enumerate(data.predictors)]:
        role = "response" if i == p else "predictor" if i in equation.terms else "not used"
        ends = list(_cell_values(variable, data.ranges[i]))
        remarks = []
        if role == "not used":
            ends = [None, None]
        elif variable.labels is not None:
            ends, remarks = [None, None], [listing(variable.labels, _MOST_LISTED)]
        elif variable.period:
            remarks = ["periodic, so any value will do"]
        elif i == p and variable.unit:
            remarks = ["predicted in seconds" + " since 1970" * (variable.unit == "date")]
        if role == "predictor" and np.isnan(data.values(i)).any():
            remarks.append("an empty cell has a score of its own")
        _append(sheet, [variable.name, role, *ends, "; ".join(remarks)])
    for report in reports:
        title, facts, sections, notes = report._parts
        _append(sheet, [])
        _append(sheet, [title], bold=True)
        for row in [*facts, *(row for section in sections for row in section.rows)]:
            _append(sheet, row)
        for note in notes:
            _append(sheet, [f"Note: {note}"])


def _write_scores(sheet: Any, equation: Equation) -> None:
    for letter in "ABC":
        sheet.column_dimensions[letter].width = 24
    _append(sheet, ["Column", "Category", "Score"], bold=True)
    for term in equation.terms.values():
        labels = cell_labels(term._variable)
        scores = term._coded(np.arange(float(len(labels))))
        for label, score in zip(labels, scores.tolist(), strict=True):
            _append(sheet, [term.name, label, score])


def _append(sheet: Any, values: Sequence[Any], bold: bool = False) -> None:
    from openpyxl.styles import Font

    cells = [plain_cell(sheet, value) for value in values]
    for cell in filter(None, cells if bold else ()):
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(cells)


def _with_values(book: io.BytesIO, column: str, values: Floats) -> bytes:
    """The workbook, with the results of the first sheet's formulas in that column stored too.

    openpyxl stores none, and a preview, Excel's protected view or pandas would show empty cells.
    """
    cell = re.compile(rf'(<c r="{column}(\d+)"[^>]*><f>[^<]*</f>)(?:<v ?/>|<v></v>)'.encode())

    def evaluated(match: re.Match[bytes]) -> bytes:
        value = float(values[int(match[2]) - 2])
        return match[1] + f"<v>{value!r}</v>".encode() if np.isfinite(value) else match[0]

    packed = io.BytesIO()
    with zipfile.ZipFile(book) as source, zipfile.ZipFile(packed, "w") as target:
        for member in source.infolist():
            content, first = source.read(member), member.filename == "xl/worksheets/sheet1.xml"
            target.writestr(member, cell.sub(evaluated, content) if first else content)
    return packed.getvalue()

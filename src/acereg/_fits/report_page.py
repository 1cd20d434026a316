"""What a fit's HTML report holds."""

import numbers
import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from acereg._base.checks import listing
from acereg._base.errors import MissingRowsError, warn
from acereg._base.files import atomic_write
from acereg._base.messages import Part
from acereg._base.types import FilePath
from acereg._display.page import Chapter, page
from acereg._display.panels import Panel
from acereg._display.plots import check_can_plot
from acereg._display.report import Fixed, Section, Summary, shorten
from acereg._inputs.data import Data
from acereg._inputs.row_arguments import ROW_ARGUMENTS

_MOST_LABELS = 12
_LONGEST_OPTION = 400  # characters
_CONTRAST_COLUMNS = {
    "predictor": "Predictor", "before": "From", "after": "To", "estimate": "Estimate",
    "lower": "Lower", "upper": "Upper", "pvalue": "p",
}  # fmt: skip


@dataclass(frozen=True)
class Command:
    """What the command knows, and a fit does not."""

    line: str
    #: Facts about the file that was read.
    source: Sequence[tuple[str, object]]
    #: What was guessed or left out in reading it.
    notices: Sequence[str]
    #: The fit's checks, with rows as lines of the file.
    check: Any
    #: Puts a part of a message in the command's terms.
    word: Callable[[Part], str]
    #: The predictors' effects on the response's scale, if they were asked for.
    effects: Sequence[Panel] = ()


def write_report(
    fit: Any,
    path: FilePath,
    *,
    bands: Any = None,
    contrasts: Any = None,
    validation: Any = None,
    equation: Any = None,
    command: Command | None = None,
) -> None:
    """The arguments are those of `Fit.to_html`."""
    heading = "Differences in the mean prediction, with 95% intervals" * (contrasts is True)
    contrasts = _asked_for(fit, "contrasts", contrasts, "contrasts")
    equation = _asked_for(fit, "equation", equation, "formulas")
    validations = validation if isinstance(validation, list | tuple) else [validation]
    validations = [each for each in validations if each is not None]
    for each in validations:
        check_validation(fit, each)
    _check_equation(fit, equation)
    figures = _can_draw()

    def drawn(panels: Callable[[], Sequence[Panel]]) -> Sequence[Panel] | str:
        try:
            return panels() if figures else "The figures need matplotlib, which is not installed."
        except MissingRowsError:
            return "The figures need the rows, and this model was saved without them."

    def worded(result: Any) -> Summary:
        return result.summary().worded(command.word) if command else result.summary()

    chapters = [
        Chapter("Data", [_data_summary(fit.data, command)]),
        Chapter("Summary", [worded(fit)]),
        Chapter("Figures", [drawn(lambda: fit.panels(bands))]),
    ]
    if not hasattr(type(fit), "check"):
        chapters.append(Chapter("Checks", ["This method has no checks of its residuals."]))
    elif not fit.data.has_rows:
        lack = "The checks need the rows, and this model was saved without them."
        chapters.append(Chapter("Checks", [lack]))
    else:
        check = command.check if command else fit.check()
        table = Summary.of("", *worded(check)._parts[1:])
        chapters.append(Chapter("Checks", [table, drawn(lambda: check._panels)]))
    if command and command.effects:
        chapters.append(Chapter("Effects", [drawn(lambda: command.effects)]))
    if contrasts is not None:
        frames = contrasts if isinstance(contrasts, Mapping) else {heading: contrasts}
        chapters.append(Chapter("Contrasts", [contrast_summary(*f) for f in frames.items()]))
    if validations:
        blocks = [block for v in validations for block in (worded(v), drawn(v._panels))]
        chapters.append(Chapter("Validation", blocks))
    if hasattr(bands, "summary"):
        chapters.append(Chapter("Bootstrap", [worded(bands)]))
    if equation is not None:
        chapters.append(Chapter("Equation", [worded(equation), drawn(equation._panels)]))
    chapters.append(Chapter("Call and versions", [_provenance(fit, command, figures)]))
    text = page(fit.heading, chapters)
    with atomic_write(path) as stream:
        stream.write(text.encode())


def _variables_section(data: Data) -> Section:
    """Each variable's role and kind, and the values that it took in the fit."""
    rows: list[list[object]] = []
    p = len(data.predictors)
    for i in [*range(p, len(data.variables)), *range(p)]:
        variable = data.variables[i]
        role = "response" if i >= p else "left out" if variable.kind == "unused" else "predictor"
        if variable.kind == "unused":
            values = ""
        elif variable.labels is not None:
            values = listing(variable.labels, _MOST_LABELS)
        else:
            values = " to ".join(_value_text(end, variable.unit) for end in data.ranges[i])
        if data.has_rows and (gaps := np.isnan(data.values(i)).sum()):
            values += "; " * bool(values) + f"{gaps:,} missing"
        rows.append([variable.name, role, variable.kind, values])
    return Section(["Column", "Role", "Kind", "Values"], rows)


def _value_text(value: float, unit: str | None) -> str:
    if unit == "date":
        return str(np.datetime_as_string(np.datetime64(round(value), "s"), "auto"))
    return f"{value:.10g}" if abs(value) >= 1e6 else f"{value:.6g}" + " s" * (unit is not None)


def _asked_for(fit: Any, argument: str, given: Any, method: str) -> Any:
    """True stands for what the fit's own `method` gives."""
    if not isinstance(given, bool | np.bool_):
        return given
    if given and not hasattr(type(fit), method):
        raise ValueError(f"{argument}=True needs {method}(), which a fit by {fit.method} lacks")
    return getattr(fit, method)() if given else None


def check_validation(fit: Any, validation: Any) -> None:
    if validation is None:
        return
    if not hasattr(validation, "fold_count"):
        raise ValueError("validation must be the result of acereg.cross_validate")
    if (validation.fit.n, validation.fit.data.keys) != (fit.n, fit.data.keys):
        raise ValueError("this validation is of other rows or columns than the fit")


def _check_equation(fit: Any, equation: Any) -> None:
    if equation is None:
        return
    if not hasattr(equation, "rsq_lost"):
        raise ValueError("equation must be True, or the result of the fit's formulas()")
    if not fit._is_same_model(equation._fit):
        raise ValueError("this equation belongs to another fit")


def _can_draw() -> bool:
    try:
        check_can_plot()
    except ImportError as error:
        warn(f"the report has no figures: {error}")
        return False
    return True


def _data_summary(data: Data, command: Command | None) -> Summary:
    facts = [*(command.source if command else ()), ("Rows fitted", data.n)]
    if data.has_rows and data.weights is not None and not data.weights.all():
        facts.append(("Of those, with no weight", int((data.weights == 0).sum())))
    notes = command.notices if command else [n for n in data.notices if n.endswith("dropped")]
    return Summary.of("", facts, [_variables_section(data)], notes)


def contrast_summary(title: str, frame: Any) -> Summary:
    if not set(_CONTRAST_COLUMNS) <= set(getattr(frame, "columns", ())):
        raise ValueError(f"contrasts must be a frame with the columns {listing(_CONTRAST_COLUMNS)}")

    def setting(value: Any) -> str:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        return _value_text(value, None) if is_number else str(value).removesuffix(" 00:00:00")

    def pvalue(p: float) -> object:
        return "< 0.0001" if p < 1e-4 else Fixed(p, 4)

    rows = [
        [str(name), setting(before), setting(after), *map(float, figures), pvalue(p)]
        for name, before, after, *figures, p in frame[list(_CONTRAST_COLUMNS)].to_numpy(object)
    ]
    return Summary.of(str(title), sections=[Section(list(_CONTRAST_COLUMNS.values()), rows)])


def _provenance(fit: Any, command: Command | None, figures: bool) -> Summary:
    stated = [
        f"{name}={name if name in ROW_ARGUMENTS else shorten(repr(value), _LONGEST_OPTION)}"
        for name, value in fit.options.items()
        if value is not None or fit.record.defaults[name] is not None
    ]
    packages = ["acereg", "numpy", "scipy", "pandas", *["matplotlib"] * figures]
    versions = [f"{name} {version(name)}" for name in packages]
    facts = [("Command", command.line)] if command else []
    facts.append(("Call", f"acereg.{fit.method}({', '.join(['X', 'y', *stated])})"))
    facts.append(("Written with", ", ".join([*versions, f"Python {platform.python_version()}"])))
    return Summary.of("", facts)

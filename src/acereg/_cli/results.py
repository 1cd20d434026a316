"""What the command gives of a fit, whatever its method: a report, columns for each row, JSON."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._base.types import Floats
from acereg._cli.contrasts import Request
from acereg._cli.selection import Selection
from acereg._cli.tables import in_units_of
from acereg._cli.wording import in_command_terms, rows_as_lines, word
from acereg._display.plots import draw
from acereg._fits.additive import AdditiveFit
from acereg._fits.checks.fit import CheckedFit
from acereg._fits.checks.result import ModelCheck
from acereg._fits.fit import Fit
from acereg._fits.report_page import Command, contrast_summary, write_report
from acereg._formulas import Formulas
from acereg._methods.penalized.results.fit import PenalizedSplineFit
from acereg._resampling.bootstrap import Bootstrap, bootstrap
from acereg._resampling.cross_validation import cross_validate

_SCORES = ("rsq", "rmse", "error_rate")


class Analysis:
    """A fit of the selected rows, with its checks and whatever else the flags ask for."""

    def __init__(self, arguments: argparse.Namespace, selection: Selection) -> None:
        self.selection, self.seed = selection, arguments.seed
        request = Request(arguments, selection)
        function, X, y = arguments.method.function, selection.X, selection.y
        threads = {"workers": arguments.workers}
        refits = {"seed": self.seed, **threads, **selection.options}
        self.validation = self.resampled = self.equation_validation = None
        with rows_as_lines(lambda row: selection.grid.place(selection.rows[row])) as with_lines:
            if arguments.cv is not None:
                self.validation = cross_validate(function, X, y, folds=arguments.cv, **refits)
            if arguments.bootstrap is not None:
                self.resampled = bootstrap(function, X, y, samples=arguments.bootstrap, **refits)
            if (refitted := self.resampled or self.validation) is not None:
                self.fit: Any = refitted.fit
            else:
                threads = threads if "workers" in arguments.method.defaults else {}
                self.fit = function(X, y, **selection.options, **threads)
            wants_formulas = arguments.formulas or arguments.workbook
            self.formulas = self.fit.formulas() if wants_formulas else None
            if self.formulas is not None and arguments.cv is not None:
                by_equation = partial(_formulas_of, function)
                self.equation_validation = cross_validate(
                    by_equation, X, y, folds=arguments.cv, **refits
                )
            self.check = check = self.fit.check() if isinstance(self.fit, CheckedFit) else None
            self.contrasts = request.contrasts(self.fit)
            self.effects = request.panels(self.fit) if arguments.scale == "response" else []
        self.fit.notices[:] = [*selection.omissions, *map(with_lines, self.fit.notices)]
        self.fit.reading = selection.reading
        if check:
            check.findings = [f._replace(message=with_lines(f.message)) for f in check.findings]

    @property
    def _resamplings(self) -> list[Any]:
        return list(filter(None, [self.validation, self.equation_validation, self.resampled]))

    @property
    def _contrast_tables(self) -> dict[str, Any]:
        """By title."""
        return dict(self.contrasts.tables.values()) if self.contrasts else {}

    def report(self) -> str:
        if check := self.check:
            findings = [
                f._replace(message="see the note above") if f.message in self.fit.notices else f
                for f in check.findings
            ]
            check = ModelCheck("Checks of the fit", findings)
        before, after = (
            [part.summary().worded(word) for part in parts if part is not None]
            for parts in ([self.fit, check], [self.formulas, *self._resamplings])
        )
        tables = [contrast_summary(*table) for table in self._contrast_tables.items()]
        return "\n\n".join([*before, *tables, *after])

    def plot(self, path: str) -> None:
        if not self.effects:
            self.fit.plot(path, bands=self.resampled)
            return
        if self.resampled:
            warn("on the response's scale, the plot's bands are the fit's own, not --bootstrap's")
        draw(self.effects, self.fit.heading, path)

    def write_page(self, path: str, command_line: str, notices: list[str]) -> None:
        grid, elsewhere = self.selection.grid, set(self.fit.notices) - set(self.selection.omissions)
        source: list[tuple[str, object]] = [("File", grid.origin.name)]
        source.append(("Rows read", grid.lines.size))
        fitted = {variable.name for variable in self.fit.data.variables}
        if others := [name for name in grid.names if name not in fitted]:
            source.append(("Other columns", listing(others, len(others))))
        for part in self._resamplings:
            elsewhere.update(part.notices)
        told = set(map(in_command_terms, elsewhere))
        untold = [notice for notice in notices if notice not in told]
        command = Command(command_line, source, untold, self.check, word, self.effects)
        write_report(
            self.fit, path, bands=self.resampled, equation=self.formulas, command=command,
            validation=[self.validation, self.equation_validation],
            contrasts=self._contrast_tables or None,
        )  # fmt: skip

    def write_workbook(self, path: str, with_rows: bool) -> None:
        assert self.formulas is not None
        self.formulas.to_excel(path, data=with_rows, validation=self.equation_validation)

    def columns(self) -> dict[str, np.ndarray]:
        columns = _transformed_columns(self.fit)
        if self.validation:
            columns |= _by_response(self.fit, "cv_predicted", self.validation.predictions)
        data = self.fit.data
        return columns | predicted_columns(self.fit, data.X, exposure=data.exposure)

    def document(self, notices: list[str]) -> dict[str, Any]:
        lines, seed = self.selection.grid.lines, {"seed": self.seed}
        document = _fit_document(self.fit) | {"dropped": lines.size - self.fit.n}
        if self.check:
            document["check"] = _check_document(self.check, lines[self.selection.rows])
        if self.contrasts:
            document |= self.contrasts.document()
        if self.formulas is not None:
            document["formulas"] = _formulas_document(self.formulas)
        if self.equation_validation:
            document["formulas"]["cv"] = self.equation_validation.scores
        if self.validation:
            scores = {name: getattr(self.validation, name) for name in _SCORES}
            scores["scores"] = self.validation.scores
            scores["concordance"] = self.validation.scores.get("concordance")
            if isinstance(self.fit, PenalizedSplineFit) and self.fit._unseen_tail(self.fit.data.X):
                scores["rsq"] = scores["rmse"] = None  # they would score the extrapolation
            document["cv"] = {"folds": self.validation.fold_count} | scores | seed
        if self.resampled:
            document["bootstrap"] = _bootstrap_document(self.resampled) | seed
        parts = [self.fit, *self._resamplings]
        remarks = [in_command_terms(text) for part in parts for text in part.notices]
        return document | {"notices": list(dict.fromkeys([*notices, *remarks]))}


def _formulas_of(function: Callable[..., Any], X: Any, y: Any, **options: Any) -> Formulas:
    return function(X, y, **options).formulas()


def predicted_columns(
    fit: Fit, X: Floats, extrapolate: bool = False, exposure: Floats | None = None
) -> dict[str, np.ndarray]:
    """For coded rows, the predictions, after whatever else the method gives."""
    columns = fit.further_answers(X)
    if isinstance(fit, PenalizedSplineFit):
        fit._warn_of_unseen_tail(X)
    if fit.predicts:
        means = fit.predict_coded(X, extrapolate)
        columns |= _by_response(fit, "predicted", means if exposure is None else means * exposure)
    return columns


def _by_response(fit: Fit, heading: str, values: np.ndarray) -> dict[str, np.ndarray]:
    responses = fit.data.responses
    if len(responses) == 1:
        return {heading: in_units_of(responses[0], values.reshape(-1))}
    return {f"{heading}_{r.name}": in_units_of(r, values[:, i]) for i, r in enumerate(responses)}


def _transformed_columns(fit: Fit) -> dict[str, np.ndarray]:
    """Each variable's transformation at the fitted rows, where the method has one."""
    variables, p = fit.data.variables, len(fit.data.predictors)
    wanted = [*(fit.data.used if isinstance(fit, AdditiveFit) else []), *range(p, len(variables))]
    effects = {i: fit.effect(i, fit.data.values(i)) for i in wanted}
    return {f"transformed_{variables[i].name}": e for i, e in effects.items() if e is not None}


def _fit_document(fit: Fit) -> dict[str, Any]:
    responses = [variable.name for variable in fit.data.responses]
    return {
        "method": fit.method,
        "n": fit.n,
        "rsq": getattr(fit, "rsq", None),
        "response": responses[0] if len(responses) == 1 else responses,
        "predictors": fit.names,
        "options": {name: fit.options[name] for name in fit.record.options},
        "kinds": {
            v.name: "fixed" if v.stated_kind == "fixed" else v.kind for v in fit.data.variables
        },
        "categories": fit.category_scores() if isinstance(fit, AdditiveFit) else {},
    } | {name: getattr(fit, name) for name in fit.record.figures}


def _check_document(check: ModelCheck, lines: np.ndarray) -> dict[str, Any]:
    """`lines` has the place in the file of each row that the fit was given."""
    return {"failed": check.failed} | {
        name: {"failed": failed, "size": size, "pvalue": pvalue, "columns": columns}
        | {"lines": lines[list(rows)], "message": in_command_terms(message)}
        for name, message, failed, size, pvalue, columns, rows in check.findings
    }


def _formulas_document(formulas: Formulas) -> dict[str, Any]:
    parts = ("form", "equation", "constants", "rsq")
    variables = {
        formula.name: {part: getattr(formula, part) for part in parts}
        for formula in formulas.values()
    }
    document = {"rsq": formulas.rsq, "rsq_lost": formulas.rsq_lost, "variables": variables}
    with suppress(ValueError):  # only one numeric response has an equation
        document["equation"] = formulas.equation
    return document


def _bootstrap_document(result: Bootstrap) -> dict[str, Any]:
    return {
        "samples": result.samples,
        "level": 0.95,
        "stderr": {name: values.std() for name, values in result.estimates.items()},
        "intervals": {name: result.interval(name) for name in result.estimates},
        "figures": {
            key: {"label": label, "estimate": value, "interval": result.interval(key)}
            for key, label, value in result.fit.estimates()
            if label in result.estimates
        },
    }

"""The contract of every method's result."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from acereg._base.checks import check_choice, listing
from acereg._base.errors import MissingRowsError, collected_warnings
from acereg._base.messages import Feature, Message
from acereg._base.types import FilePath, Floats, Integers, Member, TableLike
from acereg._display.panels import Bands, Panel, shown_rows
from acereg._display.plots import draw
from acereg._display.report import Reportable, Section, Summary
from acereg._fits.method import Method
from acereg._fits.model_file import write_document
from acereg._fits.options import read_option, write_option
from acereg._fits.report_page import write_report
from acereg._fits.schema import odd_member, read, write
from acereg._inputs.data import Data
from acereg._inputs.row_arguments import ROW_ARGUMENTS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

#: How far a curve may move when it is saved without the rows, as a share of its range. The first
#: is taken that moves no fitted row's answers by `_MOST_MOVED` of their standard deviation.
_THINNINGS, _MOST_MOVED = (1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6, 1e-7, 0.0), 0.005

#: What a method, the command or resampling asks of a fit. `dir` and the reference leave these out.
PLUMBING = frozenset({
    "bootstrap_notes", "check_parts", "coded_band", "continued_effect", "effect", "effects",
    "estimates", "evaluate", "exact_rows", "for_bands", "from_stored", "further_answers", "heading",
    "lay_out", "members", "on_raw_columns", "panels", "predict_coded", "predicts", "record",
    "refit", "report", "shown_rows", "sign_is_free", "title", "total_effect",
})  # fmt: skip


class Estimate(NamedTuple):
    """A figure that `bootstrap` gives an interval for."""

    #: A plain word, such as "rsq". A column's name goes in brackets, as in "coef[age]".
    key: str
    #: What a report calls it.
    label: str
    value: float


@dataclass(kw_only=True, repr=False, eq=False)
class Fit(Reportable, ABC):
    """A fitted model of any method. It keeps its own copy of the training data.

    Attributes:
        method: The name of the function that made it.
        data: The checked training data. Its `variables` are the predictors and then the responses,
            and its "coded" values are numbers, with categories as 0, 1, ...
    """

    method: ClassVar[str]
    record: ClassVar[Method]
    #: The method's name in a report.
    title: ClassVar[str]
    #: Whether it predicts the response.
    predicts: ClassVar[bool] = True
    #: Whether negating every effect gives the same model, so that resamples need aligning.
    sign_is_free: ClassVar[bool] = False
    #: A model file holds every field. These are saved too, or are saved in a special way.
    members: ClassVar[Mapping[str, Member]] = {"reading": Member()}

    data: Data

    @property
    def n(self) -> int:
        """The number of rows fitted."""
        return self.data.n

    @property
    def names(self) -> list[str]:
        """The predictors' names: a frame's own, or x0, x1, ..."""
        return [variable.name for variable in self.data.predictors]

    @property
    def rows(self) -> Integers:
        """The positions of the fitted rows among those given: all, unless some were dropped."""
        return np.arange(self.n) if self.data.rows is None else self.data.rows

    @property
    def notices(self) -> list[str]:
        """The warnings and remarks that the summary ends with."""
        return self.data.notices

    @property
    def heading(self) -> str:
        """The title of its summary and its plot."""
        return f"{self.title} of {listing((v.name for v in self.data.responses), 5)}"

    @cached_property
    def options(self) -> dict[str, Any]:
        """The arguments that made the fit, by name, but for X and y.

        A fit that was saved before fits kept their options has those that it can tell.
        """
        data, takes = self.data, self.record.defaults
        kinds = [variable.stated_kind for variable in data.variables]
        p, dropped = len(data.predictors), "error" if data.rows is None else "drop"
        told = {
            "kinds": kinds[:p],
            "y_kind": kinds[p] if len(data.responses) == 1 else kinds[p:],
            "weights": data.weights,
            "missing": "score" if data.predictors[0].scores_missing else dropped,
        }
        return {name: value for name, value in (vars(self) | told).items() if name in takes}

    @cached_property
    def reading(self) -> dict[str, Any]:
        """How the training file's numbers and dates were written, if the data came from one."""
        return {}

    @property
    def fitted(self) -> np.ndarray:
        """What `predict` gives for each fitted row."""
        if not self.predicts:
            raise AttributeError("fitted")
        return self.predict_coded(self.data.X)

    def predict(self, X: TableLike, extrapolate: bool = False) -> np.ndarray:
        """Predict the response, on its own scale.

        Args:
            X: New rows. A frame's columns are matched by name.
            extrapolate: Whether to continue the curves beyond the data. Otherwise they are constant
                there, and a prediction is within the range of the fitted response, except on a side
                where that is censored, or with an exposure.
        """
        extrapolate = check_choice("extrapolate", extrapolate, [False, True])
        return self.predict_coded(self.data.encode(X), extrapolate)

    def summary(self) -> Summary:
        """A report of the fit. Print it, or leave it as a notebook cell's last line."""
        saved = vars(self).get("_saved_summary")
        return self.report() if saved is None else Summary.from_text(saved)

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The main table of the summary, as a pandas data frame."""

    def plot(self, path: FilePath | None = None, *, bands: Bands | None = None) -> "Figure":
        """Draw the fit, and return the matplotlib figure.

        Args:
            path: A file to save the picture in. Without one, `matplotlib.pyplot.show()` shows it.
            bands: The result of `bootstrap` with the same data and options. Its 95% bands are
                drawn too.
        """
        self._check_bands(bands)
        return draw(self.panels(bands), self.heading, path)

    def to_html(
        self,
        path: FilePath,
        *,
        contrasts: Any = None,
        validation: Any = None,
        equation: Any = None,
        bands: Bands | None = None,
    ) -> None:
        """Write a report: one page with the data's description, summary, figures, checks and call.

        The page has no script and fetches nothing, so it can be sent or printed as it is.

        Args:
            path: The file to write.
            contrasts: A frame with the columns predictor, before, after, estimate, lower, upper
                and pvalue; several, by their headings; or True for the fit's own `contrasts()`.
            validation: The result of `cross_validate` on the same data, or a list of them.
            equation: The result of the fit's `formulas()`, or True to make it.
            bands: As in `plot`. The page has the bootstrap's intervals too.
        """
        self._check_bands(bands)
        write_report(
            self, path, bands=bands, contrasts=contrasts, validation=validation, equation=equation
        )

    def save(self, path: FilePath, data: bool = True) -> None:
        """Write the fit as JSON that `acereg.load` reads.

        Args:
            path: The file to write.
            data: False leaves out the training rows, so that the model is small and can be shared.
                It then predicts, within 1% of the response's standard deviation, but whatever
                needs the rows raises `MissingRowsError`.
        """
        keep_rows = check_choice("data", data, [True, False]) and self.data.has_rows
        model = self._stored(None) if keep_rows else self._stored_without_rows()
        write_document(path, self.method, model)

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in PLUMBING]

    # What follows is for those who write a method. It must define `report`, `to_frame`, `panels`
    # and `evaluate`, and may define the others.

    @abstractmethod
    def report(self) -> Summary:
        """`summary`, from the training rows. See `lay_out`."""

    @abstractmethod
    def panels(self, bands: Bands | None) -> list[Panel]:
        """What `plot` draws.

        Args:
            bands: Checked bands of this model, if any.
        """

    @abstractmethod
    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        """The model's predictions, before they are held within the range of the response.

        Args:
            X: Coded like `data.X`.
            extrapolate: Whether to continue the curves beyond the data.
        """

    def predict_coded(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        """`predict`, for coded predictors.

        Args:
            X: Coded like `data.X`.
            extrapolate: As in `predict`.
        """
        predicted, data = self.evaluate(X, extrapolate), self.data
        columns = [predicted] if predicted.ndim == 1 else predicted.T
        ranges = data.ranges[len(data.predictors) :]
        for response, column, ends in zip(data.responses, columns, ranges, strict=True):
            if response.labels is None and not extrapolate:
                column[:] = column.clip(*ends)
        return predicted

    def further_answers(self, X: Floats) -> dict[str, Floats]:
        """What the command writes for each row before any prediction, by the columns' names.

        Args:
            X: Coded like `data.X`.
        """
        return {}

    def effect(self, column: int, values: Floats) -> Floats | None:
        """One variable's fitted curve, which `bootstrap` puts a band on; None if it has none.

        Args:
            column: A position in `data.variables`.
            values: Coded values of that variable.
        """
        return None

    def estimates(self, negated: bool = False) -> list[Estimate]:
        """What `bootstrap` gives intervals for.

        Args:
            negated: Whether to give those of the same fit with every effect negated.
        """
        return []

    def bootstrap_notes(self) -> list[str]:
        """What a reader of this method's bootstrap should know."""
        return []

    def check_parts(self) -> None:
        """Use a loaded model once, so that one whose parts disagree fails on loading."""
        self.summary()
        if len(self.data.ranges) != len(self.data.variables):
            raise ValueError("its ranges do not match its variables")
        X = self.data.ranges[: len(self.data.predictors)].T
        gaps = np.where([v.scores_missing for v in self.data.predictors], np.nan, X[0])
        if any((answer != answer).any() for answer in self._answers(np.vstack([X, gaps]))):
            raise ValueError("it answers with NaN")

    def lay_out(
        self,
        facts: Sequence[tuple[str, object]],
        sections: Sequence[Section] = (),
        notes: Sequence[str] = (),
    ) -> Summary:
        """The common frame of a `report`: the heading, the row count, and the notices at the end.

        Args:
            facts: Labelled values.
            sections: Tables.
            notes: Closing remarks.
        """
        if self.data.counts is not None:
            facts = [("Rows, by their counts", self.data.counted_rows), *facts]
        facts = [("Rows", self.n), *facts]
        return Summary.of(self.heading, facts, sections, [*notes, *self.notices])

    def shown_rows(self) -> Integers:
        """The rows for a scatter in `panels`: those of positive weight, or a sample of them."""
        rows = shown_rows(self.n)
        return rows if self.data.weights is None else rows[self.data.weights[rows] > 0]

    @classmethod
    def from_stored(cls, model: dict[str, Any]) -> "Fit":
        """The fit that a model file holds.

        Args:
            model: The file's `model`, in the current version of the format.
        """
        model = dict(model)
        try:
            options, summary = model.pop("options"), model.pop("without_rows")
        except KeyError as error:
            raise odd_member("model", error.args[0]) from None
        fit = read(model, cls, "model")
        fit._saved_summary = read(summary, str | None, "model.without_rows")
        if read(options, dict[str, Any] | None, "model.options") is not None:
            fit.options = {name: read_option(value) for name, value in options.items()}
        if fit.data.has_rows != (fit._saved_summary is None):
            raise ValueError("it lacks its training rows")
        return fit

    if not TYPE_CHECKING:  # which would let every misspelt attribute pass

        def __getattr__(self, name):
            if name == "_saved_summary":
                return None
            known = name in self.__dataclass_fields__ or hasattr(type(self), name)
            if known and "data" in vars(self) and not self.data.has_rows:
                raise MissingRowsError(f"`{name}`")
            return object.__getattribute__(self, name)  # raises the usual error

    def _check_bands(self, bands: Bands | None) -> None:
        if bands is not None and not hasattr(bands, "coded_band"):
            raise ValueError(Message("bands must be the result of ", Feature("acereg.bootstrap")))
        if bands is not None and not self._is_same_model(getattr(bands, "fit", bands)):
            raise ValueError(
                "these bands belong to another model; give acereg.bootstrap the method, the data "
                "and the options of this one"
            )

    def _stored(self, thinning: float | None) -> dict[str, Any]:
        """The file's `model`, which has the training rows unless there is a `thinning`."""
        private = () if thinning is None else ROW_ARGUMENTS
        options = {k: write_option(v) for k, v in self.options.items() if k not in private}
        return write(self, type(self), thinning) | {"options": options, "without_rows": None}

    def _stored_without_rows(self) -> dict[str, Any]:
        extra = {"without_rows": self.summary()[:]}  # `str` would respell it for this terminal
        if not self.data.has_rows:
            return self._stored(0.0) | extra
        exact = self._answers(self.data.X)
        for thinning in _THINNINGS:
            model = self._stored(thinning) | extra
            if all(map(_near, self.from_stored(model)._answers(self.data.X), exact)):
                break
        return model

    def _answers(self, X: Floats) -> list[np.ndarray]:
        """Every column that the fit gives for these rows."""
        with collected_warnings():
            predicted = list(self.predict_coded(X).reshape(len(X), -1).T) if self.predicts else []
            return [*predicted, *self.further_answers(X).values()]

    def _is_same_model(self, other: Any) -> bool:
        if other is self:
            return True
        if type(other) is not type(self) or other.data.variables != self.data.variables:
            return False
        X = (self if self.data.has_rows else other).data.X[:1000]
        ours, theirs = ([estimate.value for estimate in fit.estimates()] for fit in (self, other))
        return (
            other.n == self.n
            and len(ours) == len(theirs)
            and np.allclose(ours, theirs, rtol=1e-6, atol=0)
            and all(map(_near, self._answers(X), other._answers(X)))
        )


def _near(answers: np.ndarray, exact: np.ndarray) -> bool:
    if not isinstance(exact[0], float):
        return bool((answers == exact).all())
    answers, exact = answers.astype(float), exact.astype(float)
    unit = np.ptp(exact) or 1.0  # so that no square overflows or vanishes
    return bool(np.abs(answers - exact).max() / unit <= _MOST_MOVED * (exact / unit).std())

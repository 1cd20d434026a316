"""The module `ace.supersmoother` of PyPI's `ace`: Friedman's smoother of variable span."""

import numpy as np

from acereg._base.checks import check_number
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._display.plots import draw
from acereg.pycompat.smoother import DEFAULT_SPANS, Smoother, perform_smooth

TWEETER_SPAN, MID_SPAN, BASS_SPAN = DEFAULT_SPANS
BASS_INDEX, MIN_BASS_RATIO = 2, 1e-7


class SuperSmoother(Smoother):
    """The supersmoother. As in the original, `set_span` does nothing, and the residuals are 0."""

    _bass = 0.0

    def set_bass_enhancement(self, alpha: float) -> None:
        """Favour wide spans, from 0 to 10. Any other number counts as 0."""
        self._bass = check_number("alpha", alpha, -np.inf)

    def _smooth(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Step by step, for the plots. It gives no bass where the least error is not positive."""
        primaries = [perform_smooth(x, y, span) for span in DEFAULT_SPANS]
        errors = [perform_smooth(x, each.cross_validated_residual, MID_SPAN) for each in primaries]
        fits, e = (np.array([s.smooth_result for s in three]) for three in (primaries, errors))
        least = e.min(axis=0)  # Departure: of errors equal but for rounding, the first is taken.
        spans = np.take(DEFAULT_SPANS, (e <= least + 1e-13 * np.abs(e).max()).argmax(axis=0))
        pulled = (least > 0) & (0 < self._bass <= 10)
        ratio = np.maximum(MIN_BASS_RATIO, least[pulled] / e[BASS_INDEX, pulled])
        spans[pulled] += (BASS_SPAN - spans[pulled]) * ratio ** (10 - self._bass)
        spans = perform_smooth(x, spans, MID_SPAN).smooth_result
        self._show_steps(x, primary_smooths=fits, residual_smooths=e, best_spans=spans[None])
        shares = [np.interp(spans, DEFAULT_SPANS, unit) for unit in np.eye(3)]
        blend = (fits * shares).sum(axis=0)
        return perform_smooth(x, blend, TWEETER_SPAN).smooth_result, np.zeros(x.size)

    def _show_steps(self, x: Floats, **steps: Floats) -> None:
        pass


class SuperSmootherWithPlots(SuperSmoother):
    """It also saves primary_smooths.png, residual_smooths.png and best_spans.png as it computes."""

    def _show_steps(self, x: Floats, **steps: Floats) -> None:
        for name, rows in steps.items():
            labels = ["chosen"] if len(rows) == 1 else [f"span {span}" for span in DEFAULT_SPANS]
            curves = {label: (x, row) for label, row in zip(labels, rows, strict=True)}
            draw([Panel("x", name.replace("_", " "), named_curves=curves)], path=f"{name}.png")

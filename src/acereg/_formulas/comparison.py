"""Showing approximations beside the smooths that they stand for."""

from collections.abc import Callable, Mapping

from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._fits.additive import AdditiveFit


def report_order(fit: AdditiveFit) -> list[int]:
    """The responses, the predictors by strength, and then the unused ones."""
    return [*range(len(fit.names), len(fit.data.variables)), *fit._as_reported]


def beside_smooths(
    fit: AdditiveFit, curves: Mapping[int, tuple[str, Callable[[Floats], Floats]]]
) -> list[Panel]:
    """Each smooth, with the title and the dashed function that `curves` has for it."""
    panels = []
    for i in report_order(fit):
        variable = fit.data.variables[i]
        if variable.kind == "unused":
            continue
        panel = fit._effect_panel(i, None)
        panel.title, function = curves.get(i, ("", None))
        if function is not None and panel.curve is not None and variable.labels is None:
            panel.reference = panel.curve[0], function(panel.curve[0])
        panels.append(panel)
    return panels

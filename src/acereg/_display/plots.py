"""Drawing panels with matplotlib, which is imported only when something is drawn."""

import importlib.util
import math
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.files import atomic_write
from acereg._base.types import FilePath, Floats
from acereg._display.panels import Panel
from acereg._display.report import printable, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "eps", "ps", "tif", "tiff", "webp")
_CURVE, _POINTS, _ACCENT = "#14508c", "#8a8f98", "#c8501e"
_CENSORED = "#d9a05b"
_PANEL_INCHES = (3.1, 2.5)
_MOST_TICK_LABELS = 24
_CROWDED = 30  # a greatest value over the median, past which only a log axis shows the curve
_SMALL, _MEDIUM, _LARGE = 7.5, 9, 10.8  # font sizes
_DRAWING = threading.RLock()  # matplotlib's figures share their fonts and parsers


def check_can_plot(path: FilePath | None = None) -> str | None:
    """Raise unless a picture can be drawn, and saved under this name. Return its format."""
    if importlib.util.find_spec("matplotlib") is None:
        raise ImportError(
            "plots need matplotlib, which is the 'plot' extra of acereg: pip install matplotlib"
        )
    if path is None:
        return None
    return check_choice("a picture's file type", Path(path).suffix.lower()[1:] or "png", FORMATS)


def draw(panels: Sequence[Panel], title: str = "", path: FilePath | None = None) -> "Figure":
    """Lay panels out in a grid, and save the figure if there is a path.

    matplotlib's settings belong to the whole process, so none is changed, even for a moment.
    """
    picture_format = check_can_plot(path)
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    columns = len(panels) if len(panels) <= 4 else math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    zoom = 1.25 if len(panels) <= 3 else 1.0
    size = (zoom * columns * _PANEL_INCHES[0], zoom * rows * _PANEL_INCHES[1] + 0.3)
    with _DRAWING:
        # pyplot is needed only to show a figure, which it does from the main thread.
        if path is None and threading.current_thread() is threading.main_thread():
            from matplotlib import pyplot

            figure = pyplot.figure(figsize=size, layout="constrained")
        else:
            figure = Figure(figsize=size, layout="constrained")
        common = _common_limits([panel for panel in panels if panel.common_scale])
        for position, panel in enumerate(panels, start=1):
            axes = figure.add_subplot(rows, columns, position)
            _draw_panel(axes, panel)
            if panel.common_scale:
                axes.set_ylim(common)
        if title:
            figure.suptitle(printable(title), parse_math=False, fontsize=_LARGE)
        for text in figure.findobj(Text):  # a user's names are not TeX
            text.set_usetex(False)
        if path is not None:
            with atomic_write(path) as stream:
                figure.savefig(stream, format=picture_format, dpi=110)
    return figure


def _draw_panel(axes: "Axes", panel: Panel) -> None:
    variable = panel.variable
    categorical = panel.two_valued or (variable is not None and variable.kind == "categorical")
    apart = np.ptp(panel.curve[0]) / 2 if panel.two_valued and panel.curve else 1.0

    def placed(x: Floats, jitter: bool = False) -> Any:
        if jitter and categorical:  # to either side, so that the rows leave the interval clear
            offsets = np.random.default_rng(0).uniform(-0.22, 0.22, x.size)
            x = x + apart * (offsets + 0.1 * np.sign(offsets) * (panel.band is not None))
        if variable is not None and variable.unit == "date":
            return (x * 1e3).astype("datetime64[ms]")
        return x

    if panel.surface is not None:
        across, up, heights = panel.surface
        dated = panel.y_variable is not None and panel.y_variable.unit == "date"
        up = (up * 1e3).astype("datetime64[ms]") if dated else up
        reach = np.abs(np.nan_to_num(heights)).max() or 1.0
        colours: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
        mesh = axes.pcolormesh(placed(across), up, heights, rasterized=True, **colours)
        axes.figure.colorbar(mesh, ax=axes).ax.tick_params(labelsize=_SMALL)
        axes.set_facecolor("#d9d9d9")  # since white is an effect of 0
    if panel.points is not None:
        x, y = placed(panel.points[0], jitter=True), panel.points[1]
        if panel.censored is None:
            _scatter(axes, x, y, panel.groups)
        else:
            _censored_scatter(axes, x, y, panel.censored)
    if panel.band is not None:
        grid, lower, upper = panel.band
        if categorical:
            axes.vlines(placed(grid), lower, upper, color=_CURVE, linewidth=1.8, zorder=3)
            for ends in (lower, upper):
                axes.plot(placed(grid), ends, "_", color=_CURVE, markersize=8)
        else:
            axes.fill_between(placed(grid), lower, upper, color=_CURVE, alpha=0.22, linewidth=0)
    if panel.reference is not None:
        axes.plot(placed(panel.reference[0]), panel.reference[1], "--", color=_ACCENT, linewidth=1)
    if panel.curve is not None:
        style = "D" if categorical or panel.curve[0].size == 1 else "-"
        axes.plot(placed(panel.curve[0]), panel.curve[1], style, color=_CURVE, markersize=4)
    if panel.named_curves:
        curves, style = panel.named_curves.values(), "D:" if categorical else "-"
        lines = [axes.plot(placed(x), y, style, markersize=3)[0] for x, y in curves]
        _legend(axes, lines, list(panel.named_curves))
    if panel.rug is not None and not categorical:
        along_bottom = axes.get_xaxis_transform()
        rug = placed(panel.rug), np.full(panel.rug.size, 0.015)
        axes.plot(*rug, "|", color="black", alpha=0.25, markersize=5, transform=along_bottom)
    if panel.missing is not None:
        along_side = axes.get_yaxis_transform()
        axes.plot([0.97], [panel.missing], "s", color=_ACCENT, markersize=5, transform=along_side)
        axes.text(
            0.94, panel.missing, "missing", color=_ACCENT, transform=along_side, ha="right",
            va="center", fontsize=_MEDIUM,
        )  # fmt: skip
    _label(axes, panel)


def _scatter(axes: "Axes", x: Any, y: Floats, groups: np.ndarray | None) -> None:
    style: dict[str, Any] = {"s": 9 if y.size < 1000 else 4, "linewidths": 0, "rasterized": True}
    if groups is None:
        axes.scatter(x, y, color=_POINTS, alpha=0.55 if y.size < 1000 else 0.35, **style)
        return
    names = groups.astype(str)
    distinct = np.unique(names).tolist()
    marks = [axes.scatter(x[names == name], y[names == name], **style) for name in distinct]
    _legend(axes, marks, distinct)


def _censored_scatter(axes: "Axes", x: Any, y: Floats, censored: np.ndarray) -> None:
    """A censored row is a triangle at its limit, which points to where the true value is."""
    _scatter(axes, x[censored == 0], y[censored == 0], None)
    style: dict[str, Any] = {"s": 12 if y.size < 1000 else 6, "linewidths": 0, "rasterized": True}
    marks = [
        axes.scatter(
            x[censored == side],
            y[censored == side],
            marker=shape,
            color=_CENSORED,
            alpha=0.5,
            **style,
        )
        for side, shape in ((1, "^"), (-1, "v"))
        if (censored == side).any()
    ]
    _legend(axes, marks, ["censored"] * len(marks))


def _legend(axes: "Axes", marks: list[Any], names: list[str]) -> None:
    if len(names) > _MOST_TICK_LABELS // 2:
        return
    # Named afterwards, since matplotlib leaves out a name that starts with an underscore.
    legend = axes.legend(marks, ["-"] * len(marks), fontsize=_SMALL, frameon=False, markerscale=2)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=_plain(name, 24), parse_math=False)


def _label(axes: "Axes", panel: Panel) -> None:
    axes.set_xlabel(_plain(panel.x_label, 44), parse_math=False, fontsize=_MEDIUM)
    axes.set_ylabel(_plain(panel.y_label, 36), parse_math=False, fontsize=_MEDIUM)
    axes.set_title(_plain(panel.title, 48), parse_math=False, fontsize=_MEDIUM, loc="left")
    axes.tick_params(labelsize=_MEDIUM)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_offset_text().set_fontsize(_MEDIUM)
    axes.spines[["top", "right"]].set_visible(False)
    if panel.variable is None:
        return
    rug = (
        panel.rug if panel.rug is not None and panel.rug.size and not panel.variable.unit else None
    )
    if panel.two_valued and panel.curve and not (panel.variable.labels or panel.variable.unit):
        values = panel.curve[0]
        axes.set_xticks(values, [f"{value:.6g}" for value in values])
        axes.set_xlim(*(values + np.ptp(values) * np.array([-0.5, 0.5])))
    elif rug is not None and rug.min() > 0 and rug.max() > _CROWDED * np.median(rug):
        axes.set_xscale("log")
    if (labels := panel.variable.labels) is not None:
        codes = range(0, len(labels), math.ceil(len(labels) / _MOST_TICK_LABELS) or 1)
        names = [_plain(str(labels[code]), 18) for code in codes]
        crowded = len(names) * max(map(len, names), default=0) > 32
        slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        slant = slant if crowded else {}
        axes.set_xticks(codes, names, parse_math=False, fontsize=_SMALL, **slant)
        axes.set_xlim(-0.6, len(labels) - 0.4)
    elif panel.variable.unit == "date":
        from matplotlib import dates

        locator = dates.AutoDateLocator(minticks=3, maxticks=6)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, usetex=False))


def _common_limits(panels: Sequence[Panel]) -> tuple[float, float]:
    """Room for every curve and band, and for all but the wildest points."""
    heights: list[Any] = [[0.0]] if all(panel.from_zero for panel in panels) else []
    for panel in panels:
        heights += [curve[1] for curve in (panel.curve, *panel.named_curves.values()) if curve]
        heights += panel.band[1:] if panel.band else []
        heights += [[panel.missing]] if panel.missing is not None else []
        # A censored row may lie anywhere short of its true place.
        seen = slice(None) if panel.censored is None else panel.censored == 0
        if panel.points is not None and panel.points[1][seen].size:
            heights.append(np.quantile(panel.points[1][seen], [0.005, 0.995]))
    everything = np.concatenate(heights)
    margin = 0.07 * np.ptp(everything) or 1.0
    return everything.min() - margin, everything.max() + margin


def _plain(text: str, most: int) -> str:
    return shorten(printable(text), most)

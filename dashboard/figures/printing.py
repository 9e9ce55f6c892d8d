"""`save_figure`: HoloViews objects as SVG, PDF and PNG files of a size in millimetres."""

import io
import math
import os
from pathlib import Path
from typing import Any

import holoviews as hv
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from dashboard.figures.elements import INK, OBLONG, Drawing, shape_of
from dashboard.figures.plotting import drawn, panels_of
from dashboard.figures.sheet import SHEET
from dashboard.figures.sizes import DEFAULT_DPI, MM_PER_INCH, check_output
from engine.errors import InputError

_PAGE_MM, _SQUARE_MM = 170.0, 120.0
_LOWEST_PANEL_MM = 14.0
_MOST_IMAGE_PIXELS = 4000
_MOST_PIXELS = 200_000_000
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "legend.fontsize": 7,
    "axes.linewidth": 0.6,
    "axes.edgecolor": INK,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    # Text stays text, which an editor can change and a reader can search.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "heartloop",
}


def save_figure(
    result: Any,
    path: str | os.PathLike[str],
    *,
    width_mm: float | None = None,
    dpi: float = DEFAULT_DPI,
    **options: Any,
) -> Path:
    """Write a figure for print, through matplotlib, on white and with 8-point text.

    Parameters
    ----------
    result
        Whatever `plot` takes, or a HoloViews object such as it gives. Only from a result is a
        recurrence plot computed at the file's own resolution.
    path
        Ends in .svg, .pdf or .png.
    width_mm
        Default: 170, or 120 for a square figure. The 12-lead sheet is 270 wide, and only then
        to scale.
    dpi
        Dots per inch of a PNG, and of the images in the other formats.
    **options
        Those of `plot`.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> rhythm = heartloop.analyse_rhythm(heartloop.read("sample:mitdb208"), duration_s=60)
    >>> heartloop.save_figure(rhythm, "rhythm.pdf", width_mm=170).name
    'rhythm.pdf'
    """
    write_figure(result, Path(path), width_mm, dpi, options, {})
    return Path(path)


def write_figure(
    result: Any,
    out: Path,
    width_mm: float | None,
    dpi: float,
    options: dict[str, Any],
    hints: dict[str, Any],
) -> None:
    """`options` and `hints` are as in `drawn`."""
    check_output(out, width_mm, dpi)
    ours = not isinstance(result, hv.core.Dimensioned)
    if options and not ours:
        raise TypeError(f"give {', '.join(options)} to plot, since this figure is drawn already")
    pixels = min(round((width_mm or _SQUARE_MM) / MM_PER_INCH * dpi), _MOST_IMAGE_PIXELS)
    drawing = drawn(result, options, hints | {"pixels": pixels}) if ours else result
    kind, content = out.suffix[1:].lower(), io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]):
        figure = _laid_out(drawing, width_mm, plain_text=ours)
        if kind == "png" and figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS:
            raise InputError(f"{out}: at {dpi:g} dpi this figure is too large for a PNG")
        for image in (image for axes in figure.axes for image in axes.images):
            image.set_interpolation("auto" if kind == "png" else "none")
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        figure.savefig(content, format=kind, dpi=dpi, facecolor="white", metadata=undated)
    out.write_bytes(content.getvalue())


def _laid_out(drawing: Drawing, width_mm: float | None, *, plain_text: bool) -> Figure:
    """HoloViews draws each panel, but its own layout cannot keep to a width."""
    panels = panels_of(drawing)
    columns = drawing.shape[1] if panels[1:] else 1
    shapes = [shape_of(each) for each in panels]
    figure = Figure()
    FigureCanvasAgg(figure)
    if panels[0].group == SHEET and not panels[1:]:
        axes = _draw(panels[0], figure.add_axes((0, 0, 1, 1)), plain_text)
        width_in = (width_mm or axes.get_xlim()[1]) / MM_PER_INCH
        figure.set_size_inches(width_in, width_in / shapes[0])
        axes.set_axis_off()
        return figure
    width_in = (
        width_mm or (_SQUARE_MM if columns == 1 and min(shapes) < 2 else _PAGE_MM)
    ) / MM_PER_INCH
    grid = figure.add_gridspec(math.ceil(len(panels) / columns), columns)
    every = [_draw(each, figure.add_subplot(grid[k]), plain_text) for k, each in enumerate(panels)]
    figure.set_layout_engine("constrained")
    firsts, heights = every[::columns], [width_in / columns / each for each in shapes[::columns]]
    margins_in = 0.6 * len(firsts)
    for _ in range(3):  # The room that labels take is known only once they are placed.
        grid.set_height_ratios(heights)
        figure.set_size_inches(width_in, sum(heights) + margins_in)
        figure.draw_without_rendering()
        sizes = [axes.get_position().size * figure.get_size_inches() for axes in firsts]
        margins_in = figure.get_figheight() - sum(height for _, height in sizes)
        heights = [
            max(width / shape, _LOWEST_PANEL_MM / MM_PER_INCH)
            for (width, _), shape in zip(sizes, shapes[::columns], strict=True)
        ]
    figure.align_ylabels(every)
    return figure


def _draw(panel: Drawing, axes: Axes, plain_text: bool) -> Axes:
    renderer = hv.renderer("matplotlib")
    plot = renderer.plotting_class(panel)(panel, fig=axes.figure, axis=axes, renderer=renderer)
    plot._close_figures = False
    first = axes.figure.axes[0]
    names = first.get_xlabel(), first.get_ylabel()
    plot.initialize_plot()
    if first is not axes:  # HoloViews' spans rename the axes of a figure's first panel.
        first.set(xlabel=names[0], ylabel=names[1])
    axes.set_aspect("auto")
    for each in (axes.xaxis, axes.yaxis):
        if each.get_scale() == "log":  # 30 reads better than 3 × 10¹.
            each.set_major_formatter("{x:g}")
            each.set_minor_formatter(LogFormatter())
    if title := axes.get_title("center"):
        axes.set_title("", loc="center")
        axes.set_title(title)
    texts = [axes.xaxis.label, axes.yaxis.label, axes.title, axes._left_title, *axes.texts]
    if legend := axes.get_legend():
        handles, labels = legend.legend_handles, [each.get_text() for each in legend.get_texts()]
        legend.remove()
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        within = {"loc": "best", "framealpha": 0.8, "edgecolor": "none"}
        place: dict[str, Any] = beside if shape_of(panel) > OBLONG else within
        texts += axes.legend(handles, labels, handlelength=1.2, **place).get_texts()
    for text in texts if plain_text else ():
        text.set_parse_math(False)  # Names come from files, and may hold dollar signs.
    return axes

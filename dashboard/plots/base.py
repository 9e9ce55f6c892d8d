"""The figure that every plot starts from, and the colours that they share."""

from typing import Any

from bokeh.models import BoxZoomTool, PanTool, ResetTool, SaveTool, WheelZoomTool
from bokeh.plotting import figure

# Close to Okabe and Ito's set, at lightnesses that read on both themes.
BLUE = "#2b83c6"
ORANGE = "#e69500"
GREEN = "#0fa37f"
RED = "#dd5f1c"
PURPLE = "#c870a5"
SKY = "#62b8e8"
GREY = "#8791a0"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, GREY)
SIZED_IN_PYTHON = "sized-in-python"
"""The first tag of a figure that cannot follow its box. While it is being saved, the page adds two:
its width in pixels, and the file's pixels to one of those (static/figure/figures.js)."""
# A toolbar that shrinks to its tools hides the last of them behind a menu, so it grows leftwards.
TOOLBAR_STYLE = """
:host { --button-color: var(--line); }
:host(.bk-above) { min-width: 250px; margin-left: min(0px, 100% - 250px); }
"""
# A legend reads the theme once, and gets Bokeh's own colours if it is not yet in the page.
_LEGEND_STYLE = """
:host { background: color-mix(in srgb, var(--surface) 80%, transparent) !important; }
:host { border-color: transparent !important; }
.bk-label { color: var(--text) !important; font: 12px var(--font) !important; }
@media (max-width: 639px) {
  .bk-grid { display: flex; flex-wrap: wrap; gap: 0 8px !important; }
  .bk-grid { max-width: calc(100vw - 124px); }
  .bk-label { font-size: 11px !important; }
}
"""


def new_figure(
    name: str, x_label: str, y_label: str, *, height: int = 220, zoom: str = "both", **options: Any
) -> figure:
    """A figure as wide as its place, with pan, zoom, reset and save tools.

    `name` is unique in the app and names the saved file. `zoom` is "both", "width" (time only) or
    "none". The wheel zooms with Ctrl held, so that it still scrolls the page. Axes, grid and
    legend take their colours and fonts from static/page/page.css.
    """
    tools = [SaveTool(filename=name, description="Save as SVG or PNG")]
    if zoom != "none":
        wheel = WheelZoomTool(dimensions=zoom, modifiers="ctrl", description="Zoom (Ctrl + wheel)")
        tools = [PanTool(dimensions=zoom), BoxZoomTool(dimensions=zoom), wheel, ResetTool(), *tools]
    plot = figure(
        name=name,
        x_axis_label=x_label,
        y_axis_label=y_label,
        height=height,
        tools=tools,
        **{"sizing_mode": "stretch_width", "toolbar_location": "above", **options},
    )
    plot.toolbar.logo = None
    plot.toolbar.stylesheets = [TOOLBAR_STYLE]
    plot.axis.minor_tick_line_color = None
    return plot


def tidy_legend(plot: figure, location: str = "top_right") -> None:
    """Make the legend one compact line. Call it once the glyphs have their `legend_label`."""
    plot.legend.update(
        location=location,
        orientation="horizontal",
        margin=2,
        padding=2,
        spacing=10,
        glyph_height=14,
        glyph_width=16,
        label_height=14,
        background_fill_alpha=0.8,
        stylesheets=[_LEGEND_STYLE],
    )

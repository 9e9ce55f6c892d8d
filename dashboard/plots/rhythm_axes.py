"""What the Rhythm tab's plots share: figures that stack tightly, and scales that ignore strays."""

from typing import Any

import numpy as np
from bokeh.models import PanTool, WheelZoomTool
from bokeh.plotting import figure

from dashboard.plots.attractor import extent
from dashboard.plots.base import new_figure
from engine.arrays import Floats


def low_figure(name: str, x_label: str, y_label: str, height: int, **options: Any) -> figure:
    """A figure along time with its tools at the side. Pan and wheel work without their buttons."""
    plot = new_figure(
        name, x_label, y_label, height=height, zoom="width", toolbar_location="right", **options
    )
    for tool in plot.tools:
        tool.visible = not isinstance(tool, PanTool | WheelZoomTool)
    return plot


def bulk_extent(*series: Floats) -> tuple[float, float]:
    """The intervals' range, less the rare pauses and dropouts that would flatten all the rest."""
    values = np.concatenate([each[np.isfinite(each)] for each in series])
    if not len(values):
        return extent(values)
    low, high = np.quantile(values, [0.01, 0.99])
    reach = 0.6 * (high - low)
    return extent(values[(values >= low - reach) & (values <= high + reach)])

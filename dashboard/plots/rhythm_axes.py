"""What the Rhythm tab's plots share: figures that stack tightly, and scales that ignore strays."""

from collections.abc import Collection
from typing import Any

import numpy as np
from bokeh.models import PanTool, WheelZoomTool
from bokeh.plotting import figure

from dashboard.plots.attractor import extent, frame
from dashboard.plots.base import BLUE, GREEN, PURPLE, RED, new_figure
from dashboard.plots.episodes import LOOKS
from engine.arrays import Floats
from engine.beats.timeline import Episode

SERIES_LOOKS = {
    "rr": (RED, "triangle"),
    "nn": (BLUE, "circle"),
    "pp": (GREEN, "square"),
    "vv": (PURPLE, "diamond"),
}
"""Each series' colour and marker."""
_LOG_STEPS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
_MOST_TICKS = 7


class EpisodeLegend:
    """Entries in a plot's legend for the kinds of episode that are shaded on it."""

    def __init__(self, plot: figure) -> None:
        self._items = {}
        for kind, (title, colour) in LOOKS.items():
            look = {"marker": "square", "size": 12, "color": colour, "alpha": 0.35}
            plot.scatter([np.nan], [np.nan], legend_label=title, **look)
            self._items[kind] = plot.legend.items[-1]

    def show(self, episodes: Collection[Episode]) -> None:
        for kind, item in self._items.items():
            item.visible = any(each.kind == kind for each in episodes)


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


def frame_log_axis(plot: figure, values: Floats, headroom: float) -> None:
    """Fit a logarithmic y axis to some values, with round ticks however little they differ."""
    logs = np.log10(values[values > 0]) if (values > 0).any() else np.array([0.0, 2.0])
    room = max(float(np.ptp(logs)), 0.3)
    middle = float(logs.min() + logs.max()) / 2
    low, high = 10 ** (middle - 0.55 * room), 10 ** (middle + (0.55 + headroom) * room)
    frame((low, high), plot.y_range)
    decades = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
    for steps in _LOG_STEPS:
        ticks = [step * 10.0**decade for decade in decades for step in steps]
        ticks = [float(f"{tick:.2g}") for tick in ticks if low <= tick <= high]
        if len(ticks) <= _MOST_TICKS:
            break
    labels = {tick: _short(tick) for tick in ticks}
    plot.yaxis.update(ticker=ticks, major_label_overrides=labels)
    plot.ygrid.ticker = plot.yaxis[0].ticker


def _short(tick: float) -> str:
    if tick >= 1e6:
        return f"{tick / 1e6:g}M"
    return f"{tick / 1e3:g}k" if tick >= 1e3 else f"{tick:g}"

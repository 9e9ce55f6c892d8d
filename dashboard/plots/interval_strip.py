"""A record's R-R intervals in one low plot, in which a wrong beat stands out."""

from collections.abc import Callable

import numpy as np
from bokeh.events import Tap
from bokeh.models import BoxAnnotation, ColumnDataSource, Range1d

from dashboard.plots.attractor import frame
from dashboard.plots.base import BLUE, GREY
from dashboard.plots.episodes import EpisodeShading
from dashboard.plots.rhythm_axes import bulk_extent, low_figure
from dashboard.plots.thinning import thinned
from engine.beats.table import BeatTable

_PIXELS = 1500


class IntervalStrip:
    """N-N in blue, over the other intervals in grey. `on_tap` gets the clicked time."""

    def __init__(self, on_tap: Callable[[float], None]) -> None:
        ranges = {"x_range": Range1d(0, 1), "y_range": Range1d(0, 1)}
        self.figure = plot = low_figure("review-rr", "Time (s)", "R-R (ms)", 130, **ranges)
        self._window_s: tuple[float, float] | None = None
        self._series = [ColumnDataSource({"x": [], "y": []}) for _ in range(2)]
        for source, colour, alpha in zip(self._series, (GREY, BLUE), (0.5, 1), strict=True):
            plot.scatter(source=source, color=colour, alpha=alpha, size=2.5)
        self._episodes = EpisodeShading("review", plot)
        self._here = BoxAnnotation(
            left=0, right=0, fill_color=BLUE, fill_alpha=0.15, line_color=BLUE, line_alpha=0.7
        )
        plot.add_layout(self._here)
        plot.on_event(Tap, lambda tap: on_tap(float(tap.x)))

    def show(self, table: BeatTable) -> None:
        others_ms = np.where(np.isnan(table.nn_ms), table.rr_ms, np.nan)
        for source, values in zip(self._series, (others_ms, table.nn_ms), strict=True):
            known = np.isfinite(values)
            x, y = thinned(table.times_s[1:][known], values[known], table.window_s, _PIXELS)
            source.data = {"x": x, "y": y.astype(np.float32)}
        self._episodes.show(table.episodes)
        low, high = bulk_extent(table.rr_ms)
        frame((low - 0.1 * (high - low), high + 0.1 * (high - low)), self.figure.y_range)
        if table.window_s != self._window_s:  # An edit leaves the zoom as it is.
            self._window_s = table.window_s
            frame(table.window_s, self.figure.x_range)

    def highlight(self, start_s: float, end_s: float) -> None:
        self._here.update(left=start_s, right=end_s)

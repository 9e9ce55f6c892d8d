"""A tachogram above the curves of its windows, or under its named stretches."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

import numpy as np
from bokeh.events import RangesUpdate, SelectionGeometry, Tap
from bokeh.models import BoxSelectTool, ColumnDataSource, HoverTool, LabelSet, Range1d

from dashboard.plots.attractor import extent, frame, with_unit
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, PURPLE, SERIES, tidy_legend
from dashboard.plots.episodes import EpisodeShading
from dashboard.plots.rhythm_axes import EpisodeLegend, bulk_extent, low_figure
from dashboard.plots.thinning import thinned
from engine.arrays import Floats
from engine.rhythm.analysis import MEASURED_SERIES, Rhythm
from engine.rhythm.named import Span
from engine.rhythm.stretches import RhythmStretch
from engine.rhythm.tachograms import Tachogram

_WELL_COVERED = 0.5
_PIXELS = 1000


class _Intervals:
    """One series along the record, over its episodes."""

    def __init__(self, name: str, x_label: str, height: int, headroom: float) -> None:
        ranges = {"x_range": Range1d(0, 1), "y_range": Range1d(0, 1)}
        self.figure = low_figure(name, x_label, "", height, **ranges)
        self._series, self._headroom = Tachogram(np.empty(0), np.empty(0)), headroom
        self._points = ColumnDataSource({"x": [], "y": []}, name=f"{name}-points")
        self.figure.line(source=self._points, color=GREY, alpha=0.45)
        self.figure.scatter(source=self._points, color=BLUE, size=2.5, line_width=0)
        self._episodes = EpisodeShading(name, self.figure)
        self._legend = EpisodeLegend(self.figure)
        tidy_legend(self.figure, "bottom_right")
        self.figure.on_event(RangesUpdate, self.redraw)

    def show(self, rhythm: Rhythm, key: str) -> None:
        self._series = rhythm.series[key]
        self.figure.yaxis.axis_label = f"{MEASURED_SERIES[key]} (ms)"
        self._episodes.show(rhythm.episodes)
        self._legend.show(rhythm.episodes)
        low, high = bulk_extent(self._series.intervals_ms)
        frame((low, high + self._headroom * (high - low)), self.figure.y_range)
        frame(rhythm.table.window_s, self.figure.x_range)
        self.redraw()

    def redraw(self, *_: object) -> None:
        visible_s = self.figure.x_range.start, self.figure.x_range.end
        x, y = thinned(self._series.times_s, self._series.intervals_ms, visible_s, _PIXELS)
        self._points.data = {"x": x, "y": y.astype(np.float32)}


class WindowCurves:
    """Three measures under their tachogram, on one axis of time. `on_window` gets a click's."""

    def __init__(self, on_window: Callable[[int], None]) -> None:
        self._intervals = _Intervals("rhythm-windows-intervals", "", 135, 0)
        names = ("start", "end", "middle", "coverage", "fill", "0", "1", "2")
        self._points = ColumnDataSource({name: [] for name in names}, name="rhythm-windows")
        self._curves = []
        for index, colour in enumerate((GREEN, PURPLE, ORANGE)):
            plot = low_figure(
                f"rhythm-curve-{index}",
                "",
                "",
                140,
                x_range=self._intervals.figure.x_range,
                y_range=Range1d(0, 1),
            )
            column = {"x": "middle", "y": str(index), "source": self._points, "color": colour}
            plot.line(alpha=0.6, **column)
            dots = plot.scatter(size=5, fill_alpha="fill", **column)
            tips = [
                ("Window", "@start{0.[0]} to @end{0.[0]} s"),
                ("Value", f"@{{{index}}}"),
                ("Coverage", "@coverage{0%}"),
            ]
            plot.add_tools(HoverTool(tooltips=tips, renderers=[dots], visible=False, limit=1))
            plot.on_event(Tap, lambda tap: on_window(self._nearest(tap.x)))
            plot.on_event(RangesUpdate, self._intervals.redraw)
            self._curves.append(plot)
        self._episodes = EpisodeShading("rhythm-windows", *self._curves)
        self.figures = [self._intervals.figure, *self._curves]

    def show(
        self,
        rhythm: Rhythm,
        key: str,
        windows: Sequence[RhythmStretch],
        curves: Sequence[tuple[str, Floats]],
    ) -> None:
        """`curves` are the three titles, each with a value for every window."""
        self._intervals.show(rhythm, key)
        self._episodes.show(rhythm.episodes)
        starts_s, ends_s, shares = np.array(
            [(each.start_s, each.end_s, each.coverage[key]) for each in windows]
        ).T.copy()
        self._points.data = {
            "start": starts_s,
            "end": ends_s,
            "middle": (starts_s + ends_s) / 2,
            "coverage": shares,
            "fill": (shares >= _WELL_COVERED).astype(np.float64),
            **{str(index): values for index, (_, values) in enumerate(curves)},
        }
        for plot, (title, values) in zip(self._curves, curves, strict=True):
            plot.yaxis.axis_label, plot.visible = title, bool(np.isfinite(values).any())
            low, high = extent(values)
            frame((low - 0.06 * (high - low), high + 0.06 * (high - low)), plot.y_range)
        lowest = [plot for plot in self.figures if plot.visible][-1]
        for plot in self.figures:
            plot.xaxis.axis_label = "Time (s)" if plot is lowest else ""
            plot.height = 160 if plot is lowest else 140

    def _nearest(self, time_s: float) -> int:
        return int(np.abs(self._points.data["middle"] - time_s).argmin())


class StretchesPlot:
    """Named stretches as bars over a tachogram. `on_drag` gets a span, and `on_tap` a time."""

    def __init__(self, on_drag: Callable[[Span], None], on_tap: Callable[[float], None]) -> None:
        self._intervals = _Intervals("rhythm-stretches", "Time (s)", 190, 0.3)
        plot = self.figure = self._intervals.figure
        names = ("start", "end", "name", "colour", "alpha")
        self._spans = ColumnDataSource({name: [] for name in names}, name="rhythm-stretches-spans")
        # Outlines and a bar, since shading means an episode.
        plot.extra_y_ranges = {"frame": Range1d(0, 1)}
        place = {"source": self._spans, "y_range_name": "frame"}
        box = {"left": "start", "right": "end", "top": 1, "color": "colour", **place}
        plot.quad(bottom=0, fill_alpha=0, **box)
        plot.quad(bottom=0.86, fill_alpha="alpha", **box)
        look = {"text_color": GREY, "text_font_size": "12px", "text_baseline": "top"}
        plot.add_layout(LabelSet(x="start", y=0.84, x_offset=4, text="name", **look, **place))
        drag = BoxSelectTool(dimensions="width", renderers=[], description="Draw a stretch")
        plot.add_tools(drag)
        plot.toolbar.active_drag = drag

        def dragged(event: SelectionGeometry) -> None:
            if event.final:
                edges_s = event.geometry["x0"], event.geometry["x1"]
                on_drag((min(edges_s), max(edges_s)))

        plot.on_event(SelectionGeometry, dragged)
        plot.on_event(Tap, lambda tap: on_tap(tap.x))

    def show(self, rhythm: Rhythm, key: str) -> None:
        self._intervals.show(rhythm, key)

    def mark(self, stretches: Mapping[str, Span], chosen: str | None) -> None:
        self._spans.data = {
            "start": [start_s for start_s, _ in stretches.values()],
            "end": [end_s for _, end_s in stretches.values()],
            "name": [with_unit(name, "") for name in stretches],
            "colour": stretch_colours(len(stretches)),
            "alpha": [0.9 if name == chosen else 0.35 for name in stretches],
        }


def stretch_colours(count: int) -> list[str]:
    return [colour for _, colour in zip(range(count), cycle(SERIES))]

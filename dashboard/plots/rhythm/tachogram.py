"""R-R above P-P along the record, with each interval marked by how it was obtained."""

from collections.abc import Callable

import numpy as np
from bokeh.events import RangesUpdate, Tap
from bokeh.models import BoxAnnotation, ColumnDataSource, HoverTool, Range1d
from bokeh.plotting import figure

from dashboard.plots.attractor import frame
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, RED, tidy_legend
from dashboard.plots.episodes import EpisodeShading
from dashboard.plots.rhythm_axes import EpisodeLegend, bulk_extent, low_figure
from dashboard.plots.thinning import thinned
from engine.arrays import Bools
from engine.rhythm.analysis import Rhythm
from engine.rhythm.pp import MEASURED, MISSING, RECOVERED
from engine.rhythm.tachograms import Tachogram

_PIXELS = 1000
_MOST_MARKS = 4 * _PIXELS
_NEAR_SHARE = 0.01
_LEGEND_ROOM = 0.25


class _Panel:
    """A line through a tachogram, and marks of several kinds on it."""

    def __init__(self, plot: figure, marks: list[tuple[str, str, str]]) -> None:
        self.figure, name = plot, plot.name
        self._line = ColumnDataSource({"x": [], "y": []}, name=f"{name}-line")
        self._marks = {
            label: ColumnDataSource({"x": [], "y": [], "ms": []}, name=f"{name}-{label.lower()}")
            for label, _, _ in marks
        }
        plot.line(source=self._line, color=GREY, alpha=0.45)
        dots = [
            plot.scatter(
                source=self._marks[label], color=colour, marker=marker, size=3.5, legend_label=label
            )
            for label, colour, marker in marks
        ]
        self.here = BoxAnnotation(
            left=0, right=0, fill_color=BLUE, fill_alpha=0.15, line_color=BLUE, line_alpha=0.7
        )
        plot.add_layout(self.here)
        tips = [("Time", "@x{0.00} s"), ("Interval", "@ms{0} ms")]
        plot.add_tools(HoverTool(tooltips=tips, renderers=dots[:2], visible=False))

    def show(self, series: Tachogram, kinds: dict[str, Bools]) -> None:
        self._series, self._kinds = series, kinds
        for item, kind in zip(self.figure.legend.items, kinds.values(), strict=False):
            item.visible = bool(kind.any())

    def draw(self, visible_s: tuple[float, float]) -> None:
        """A long series gets all its marks only once it is zoomed in.

        Missing intervals lie on the floor, and those off the scale at its edge.
        """
        low, high = self.figure.y_range.start, self.figure.y_range.end
        low, high = low + 0.03 * (high - low), high - 0.03 * (high - low)
        times_s, values = self._series.times_s, self._series.intervals_ms
        x, y = thinned(times_s, values, visible_s, _PIXELS)
        self._line.data = {"x": x, "y": y.astype(np.float32)}
        inside = (times_s >= visible_s[0]) & (times_s <= visible_s[1])
        for label, kind in self._kinds.items():
            chosen = np.flatnonzero(kind & inside)
            chosen = chosen[:: len(chosen) // _MOST_MARKS + 1]
            heights = np.nan_to_num(values[chosen], nan=low).clip(low, high).astype(np.float32)
            ms = values[chosen].astype(np.float32)
            self._marks[label].data = {"x": times_s[chosen], "y": heights, "ms": ms}


class TachogramPlots:
    """`on_tap` gets the clicked time, and how far from it a beat would still seem to be hit."""

    def __init__(self, on_tap: Callable[[float, float], None]) -> None:
        self._time = Range1d(0, 1)
        self._rhythm: Rhythm | None = None

        def plot(name: str, x_label: str, y_label: str, height: int) -> figure:
            ranges = {"x_range": self._time, "y_range": Range1d(0, 1)}
            return low_figure(name, x_label, y_label, height, **ranges)

        self._rr = _Panel(
            plot("rhythm-rr", "", "R-R (ms)", 140),
            [("N-N", BLUE, "circle"), ("Other", RED, "triangle")],
        )
        self._pp = _Panel(
            plot("rhythm-pp", "Time (s)", "P-P (ms)", 165),
            [
                ("Measured", GREEN, "circle"),
                ("Recovered", ORANGE, "square"),
                ("Missing", GREY, "x"),
            ],
        )
        self.figures = [self._rr.figure, self._pp.figure]
        self._episodes = EpisodeShading("rhythm", *self.figures)
        # A bar along the floor, since shading means an episode.
        self._spells = ColumnDataSource({"left": [], "right": []}, name="rhythm-rr-shaded")
        self._bars = self._rr.figure.segment(
            "left",
            0,
            "right",
            0,
            source=self._spells,
            color=GREEN,
            line_width=6,
            legend_label="Locking spell",
        )
        self._spell_item = self._rr.figure.legend.items[-1]
        self._legend = EpisodeLegend(self._rr.figure)

        def tapped(tap: Tap) -> None:
            on_tap(float(tap.x), _NEAR_SHARE * (self._time.end - self._time.start))

        for each in self.figures:
            tidy_legend(each)
            each.on_event(Tap, tapped)
            each.on_event(RangesUpdate, self._zoomed)

    def show(self, rhythm: Rhythm, same_scale: bool) -> None:
        self._rhythm, found = rhythm, rhythm.tachograms
        normal = np.isfinite(rhythm.nn_ms)
        spells_s = np.reshape([(s.start_s, s.end_s) for s in rhythm.ectopy.spells], (-1, 2))
        others = np.isfinite(rhythm.rr_ms) & ~normal
        self._rr.show(found.rr, {"N-N": normal, "Other": others})
        self._spells.data = {"left": spells_s[:, 0].copy(), "right": spells_s[:, 1].copy()}
        self._spell_item.visible = bool(len(spells_s))
        self._episodes.show(rhythm.episodes)
        self._legend.show(rhythm.episodes)
        kinds = {s.title(): rhythm.pp_status == s for s in (MEASURED, RECOVERED, MISSING)}
        self._pp.show(found.pp, kinds)
        self._pp.figure.visible = found.has_waveform
        self._rr.figure.xaxis.axis_label = "" if found.has_waveform else "Time (s)"
        self._rr.figure.height = 140 if found.has_waveform else 380
        frame(found.window_s, self._time)
        self.scale(same_scale)

    def scale(self, same: bool) -> None:
        if self._rhythm is None:
            return
        rr_ms, pp_ms = self._rhythm.rr_ms, self._rhythm.pp_ms
        own = not same and np.isfinite(pp_ms).any()
        for plot, values in zip(self.figures, (rr_ms, pp_ms if own else rr_ms), strict=True):
            low, high = bulk_extent(values) if own else bulk_extent(values, pp_ms)
            room = high - low
            frame((low - 0.06 * room, high + _LEGEND_ROOM * room), plot.y_range)
        floor = self._rr.figure.y_range.start
        self._bars.glyph.update(y0=floor, y1=floor)
        self._draw((self._time.start, self._time.end))

    def highlight(self, start_s: float, end_s: float) -> None:
        for panel in (self._rr, self._pp):
            panel.here.update(left=start_s, right=end_s)

    def _zoomed(self, event: RangesUpdate) -> None:
        if self._is_long():
            self._draw((event.x0, event.x1))

    def _is_long(self) -> bool:
        return self._rhythm is not None and len(self._rhythm.rr_ms) > _MOST_MARKS

    def _draw(self, visible_s: tuple[float, float]) -> None:
        for panel in (self._rr, self._pp):
            panel.draw(visible_s if self._is_long() else (-np.inf, np.inf))

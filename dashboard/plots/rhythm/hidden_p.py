"""An ECG strip with its beats and P waves, and the search for a P wave in one ventricular beat."""

from collections.abc import Callable

import numpy as np
from bokeh.events import Tap
from bokeh.models import BoxAnnotation, ColumnDataSource, Range1d, Span

from dashboard.plots.attractor import extent, frame, with_unit
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, new_figure, tidy_legend
from engine.arrays import Floats
from engine.beats.table import VENTRICULAR
from engine.rhythm.hidden_p import HiddenP
from engine.rhythm.tachograms import Tachograms

_AROUND_MS = 260


def _with_legend_room(*curves: Floats) -> tuple[float, float]:
    low, high = extent(*curves)
    return low, high + 0.25 * (high - low)


class StripPlot:
    """`on_tap` gets the clicked time."""

    def __init__(self, on_tap: Callable[[float], None]) -> None:
        self.middle_s = 0.0
        self.figure = plot = new_figure(
            "rhythm-strip",
            "Time (s)",
            "",
            height=225,
            zoom="width",
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 1),
        )
        self._trace, self._seen, self._recovered, self._ventricular = (
            ColumnDataSource({"x": [], "y": []}, name=f"rhythm-strip-{name}")
            for name in ("trace", "seen", "recovered", "ventricular")
        )
        self._chosen = BoxAnnotation(
            left=0, right=0, fill_color=ORANGE, fill_alpha=0.15, line_alpha=0
        )
        plot.add_layout(self._chosen)
        plot.line(source=self._trace, color=BLUE)
        for source, colour, marker, label in (
            (self._seen, GREEN, "circle", "P seen"),
            (self._recovered, ORANGE, "square", "P recovered"),
            (self._ventricular, RED, "inverted_triangle", "Ventricular"),
        ):
            plot.scatter(source=source, color=colour, marker=marker, size=8, legend_label=label)
        tidy_legend(plot)
        plot.on_event(Tap, lambda tap: on_tap(float(tap.x)))

    def show(
        self, times_s: Floats, values: Floats, unit: str, found: Tachograms, beat: int | None
    ) -> None:
        first_s, last_s = float(times_s[0]), float(times_s[-1])
        self.middle_s = (first_s + last_s) / 2
        self._trace.data = {"x": times_s, "y": values.astype(np.float32)}
        ventricular = found.kinds == VENTRICULAR
        low, high = extent(values)
        high += 0.06 * (high - low)
        for source, marks_s in (
            (self._seen, found.p_s[~ventricular]),
            (self._recovered, found.p_s[ventricular]),
            (self._ventricular, found.beats_s[ventricular]),
        ):
            x = marks_s[(marks_s >= first_s) & (marks_s <= last_s)]
            above = source is self._ventricular
            y = np.full(len(x), high) if above else np.interp(x, times_s, values)
            source.data = {"x": x, "y": y}
        marks = (self._seen, self._recovered, self._ventricular)
        for item, source in zip(self.figure.legend.items, marks, strict=True):
            item.visible = len(source.data["x"]) > 0
        self._chosen.visible = beat is not None
        if beat is not None:
            at_s = float(found.beats_s[beat])
            left, right = at_s - 0.1, at_s + 0.1
            if beat in found.searches:
                left, right = found.searches[beat].region_s
            self._chosen.update(left=left, right=right)
        self.figure.yaxis.axis_label = with_unit("ECG", unit)
        frame((first_s, max(last_s, first_s + 1e-3)), self.figure.x_range)
        frame(_with_legend_room(np.array([low, high])), self.figure.y_range)


class SearchPlots:
    """The beat with its averaged complex, and what is left of it with the P wave found there."""

    def __init__(self) -> None:
        self._time = Range1d(-_AROUND_MS, _AROUND_MS)
        columns = ("ms", "signal", "average", "residue", "p_wave")
        self._curves = ColumnDataSource({name: [] for name in columns}, name="rhythm-search")
        self._regions: list[BoxAnnotation] = []
        self.figures = []
        for name, lines in (
            ("complex", (("signal", BLUE, "Beat"), ("average", PURPLE, "Average"))),
            ("residue", (("residue", GREY, "Residue"), ("p_wave", GREEN, "P wave"))),
        ):
            plot = new_figure(
                f"rhythm-{name}",
                "From the midpoint (ms)",
                "",
                height=190,
                zoom="none",
                x_range=self._time,
                y_range=Range1d(0, 1),
            )
            self._regions.append(BoxAnnotation(fill_color=ORANGE, fill_alpha=0.15, line_alpha=0))
            plot.add_layout(self._regions[-1])
            for (column, colour, label), dash in zip(lines, ("solid", "dashed"), strict=True):
                style = {"color": colour, "line_width": 1.8, "line_dash": dash}
                plot.line("ms", column, source=self._curves, legend_label=label, **style)
            plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 4
            tidy_legend(plot)
            self.figures.append(plot)
        self._peak = Span(location=0, dimension="height", line_color=GREEN, name="rhythm-p-found")
        self.figures[1].add_layout(self._peak)

    def show(self, search: HiddenP, unit: str) -> None:
        ms = 1000 * (search.times_s - search.midpoint_s)
        near = np.abs(ms) <= _AROUND_MS
        found = not search.reason
        # Without enough like beats there is no average, and a line at zero would pass for one.
        known = 1.0 if search.average.any() else np.nan
        curves = {
            "signal": search.signal[near],
            "average": search.average[near] * known,
            "residue": search.residue[near] * known,
            "p_wave": search.p_wave[near] * (1.0 if found else np.nan),
        }
        self._curves.data = {"ms": ms[near], **curves}
        left, right = (1000 * (edge_s - search.midpoint_s) for edge_s in search.region_s)
        drawn = [each.astype(np.float64) for each in curves.values()]
        for plot, region, pair in zip(
            self.figures, self._regions, (drawn[:2], drawn[2:]), strict=True
        ):
            region.update(left=left, right=right)
            plot.yaxis.axis_label = unit
            frame(_with_legend_room(*pair), plot.y_range)
        self._peak.visible = found
        if found:
            self._peak.location = 1000 * (search.p_s - search.midpoint_s)

"""The plots of the local recurrence forecast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from bokeh.events import Tap
from bokeh.models import BoxAnnotation, ColumnDataSource, LinearColorMapper, Range1d, Span
from bokeh.palettes import Inferno256, Viridis256

from dashboard.plots.attractor import extent, frame
from dashboard.plots.base import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    new_figure,
    tidy_legend,
)
from dashboard.plots.thinning import thinned
from engine.arrays import Floats
from engine.forecasting.forecast import MODELS, Forecast, Surroundings

_COLOURS = dict(zip(MODELS, (ORANGE, GREY, PURPLE, GREEN, SKY), strict=True))
_MARKERS = dict(zip(MODELS, ("circle", "x", "triangle", "square", "diamond"), strict=True))
_MOST_STRANDS = 40
_HISTORY_STEPS = 32


@dataclass(frozen=True, eq=False)
class Course:
    """A series, and where its value number i lies on an axis: at `start + i * step`."""

    values: Floats
    start: float
    step: float
    axis_label: str
    value_label: str

    def at(self, indices: np.typing.ArrayLike) -> Floats:
        return self.start + np.asarray(indices, dtype=np.float64) * self.step


class SeriesPlot:
    """The whole series, with its past shaded. `on_tap` gets a clicked place on the axis."""

    def __init__(self, on_tap: Callable[[float], None]) -> None:
        self._range = Range1d(0, 1)
        self.figure = plot = new_figure(
            "forecast-series", "", "", height=150, zoom="width", x_range=self._range
        )
        plot.yaxis.ticker.desired_num_ticks = 3
        self._trace = ColumnDataSource({"x": [], "y": []}, name="forecast-trace")
        self._past = BoxAnnotation(left=0, right=0, fill_color=GREY, fill_alpha=0.2, line_alpha=0)
        self._origin = Span(location=0, dimension="height", line_color=ORANGE, line_width=2)
        plot.line(source=self._trace, color=BLUE, line_join="round")
        plot.add_layout(self._past)
        plot.add_layout(self._origin)
        plot.on_event(Tap, lambda tap: on_tap(tap.x))

    def show(self, course: Course, past: int) -> None:
        places = course.at(np.arange(len(course.values)))
        limits = float(places[0]), float(places[-1])
        x, y = thinned(places, course.values, limits, 3000)
        self._trace.data = {"x": x, "y": y.astype(np.float32)}
        self._past.update(left=limits[0], right=float(places[past - 1]))
        self.figure.xaxis.axis_label = course.axis_label
        self.figure.yaxis.axis_label = course.value_label
        frame(limits, self._range)

    def mark(self, place: float) -> None:
        self._origin.location = place


class AheadPlot:
    """One forecast and its spread, over the ensemble behind it and what really followed."""

    def __init__(self) -> None:
        self._ranges = Range1d(0, 1), Range1d(0, 1)
        self.figure = plot = new_figure(
            "forecast-ahead", "", "", height=300, x_range=self._ranges[0], y_range=self._ranges[1]
        )
        self._strands = ColumnDataSource({"xs": [], "ys": []}, name="forecast-ensemble")
        self._actual = ColumnDataSource({"x": [], "y": []}, name="forecast-actual")
        self._ahead = ColumnDataSource(
            {key: [] for key in ("x", "y", "low", "high")}, name="forecast-values"
        )
        self._origin = Span(location=0, dimension="height", line_color=GREY, line_dash="dashed")
        plot.add_layout(self._origin)
        plot.multi_line(source=self._strands, color=GREY, alpha=0.3, legend_label="Neighbours")
        label = "Forecast"
        plot.varea(
            "x", "low", "high", source=self._ahead, color=ORANGE, alpha=0.25, legend_label=label
        )
        plot.line(source=self._ahead, color=ORANGE, line_width=2.5, legend_label=label)
        plot.line(source=self._actual, color=BLUE, line_width=2, legend_label="Actual")
        tidy_legend(plot, "top_left")
        plot.xaxis.ticker.desired_num_ticks = 4

    def show(self, course: Course, found: Forecast, index: int) -> None:
        origin, horizon = int(found.origins[index]), found.actual.shape[1]
        steps, strands = found.ensemble(index)
        strands = strands[:_MOST_STRANDS]
        self._strands.data = {"xs": [course.at(origin + steps)] * len(strands), "ys": list(strands)}
        seen = np.arange(max(origin - max(_HISTORY_STEPS, horizon), 0), origin + horizon + 1)
        self._actual.data = {"x": course.at(seen), "y": course.values[seen]}
        mean = np.append(course.values[origin], found.predictions["local_recurrence"][index])
        spread = 2 * np.append(0.0, found.spread[index])
        low, high = mean - spread, mean + spread
        self._ahead.data = {"x": course.at(seen[-len(mean) :]), "y": mean, "low": low, "high": high}
        self._origin.location = float(course.at(origin))
        self.figure.xaxis.axis_label = course.axis_label
        self.figure.yaxis.axis_label = course.value_label
        frame(extent(course.at(seen)), self._ranges[0])
        bottom, top = extent(course.values[seen], low, high, strands)
        frame((bottom, top + 0.12 * (top - bottom)), self._ranges[1])  # Room for the legend.


class ErrorPlot:
    def __init__(self) -> None:
        self.figure = plot = new_figure(
            "forecast-errors", "Steps ahead", "", height=300, zoom="none"
        )
        self._errors = ColumnDataSource({key: [] for key in ("x", *MODELS)}, name="forecast-rmse")
        for model, title in reversed(MODELS.items()):
            style = {"source": self._errors, "color": _COLOURS[model], "legend_label": title}
            plot.line("x", model, line_width=3 if model == "local_recurrence" else 1.5, **style)
            plot.scatter("x", model, marker=_MARKERS[model], size=6, **style)
        tidy_legend(plot, "bottom_right")
        plot.legend.update(orientation="vertical", spacing=0, items=plot.legend.items[::-1])
        plot.y_range.start = 0
        plot.xaxis.ticker.min_interval = 1

    def show(self, rmse: Mapping[str, Floats], label: str) -> None:
        self._errors.data = {"x": np.arange(1.0, len(rmse["ar"]) + 1), **rmse}
        self.figure.yaxis.axis_label = label


class EdgePlots:
    """The distance plot and its Sobel edges, each with a line where a segment starts."""

    def __init__(self) -> None:
        self._ranges = Range1d(0, 1), Range1d(0, 1)
        self._images = ColumnDataSource(
            {key: [] for key in ("distances", "edges", "start", "side")}, name="forecast-images"
        )
        self._starts = ColumnDataSource({"x": []}, name="forecast-segments")
        self.figures = []
        for key, palette, line in (
            ("distances", Viridis256[::-1], RED),
            ("edges", Inferno256, SKY),
        ):
            plot = new_figure(
                f"forecast-{key}",
                "",
                "",
                height=340,
                x_range=self._ranges[0],
                y_range=self._ranges[1],
            )
            mapper = LinearColorMapper(palette=palette, low=0, high=255)
            plot.image(
                key, "start", "start", "side", "side", source=self._images, color_mapper=mapper
            )
            plot.vspan(source=self._starts, color=line, line_width=2, line_dash="dashed")
            plot.grid.visible = False
            self.figures.append(plot)

    def show(self, course: Course, around: Surroundings) -> None:
        start, side = float(course.at(around.samples[0] - 0.5)), len(around.samples) * course.step
        self._images.data = {
            "distances": [_shades(around.distances)],
            "edges": [_shades(around.edges)],
            "start": [start],
            "side": [side],
        }
        self._starts.data = {"x": course.at(around.starts - 0.5)}
        for plot in self.figures:
            plot.axis.axis_label = course.axis_label
        frame((start, start + side), *self._ranges)


def _shades(image: Floats) -> np.typing.NDArray[np.uint8]:
    top = np.quantile(image, 0.995) or 1.0
    return (255 * np.minimum(image / top, 1)).astype(np.uint8)

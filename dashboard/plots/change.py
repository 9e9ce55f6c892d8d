"""The plots of change detection: the distance along the record, and two attractors on the mesh."""

from collections.abc import Callable

import numpy as np
from bokeh.events import Tap
from bokeh.models import BoxAnnotation, ColumnDataSource, CustomJS, HoverTool, Range1d, Span

from dashboard.plots.attractor import as_columns, extent, frame, label_axes, trajectory
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, RED, new_figure, tidy_legend
from dashboard.plots.episodes import EpisodeShading
from engine.arrays import Floats
from engine.change.detection import Changes

# A drag changes an annotation at every pixel. Python hears of it once, when the pointer lifts.
_ON_RELEASE = """
const held = Bokeh.index.get_one(plot).canvas_view.events_el.matches(":active");
if (!held || released.waiting) return;
released.waiting = true;
window.addEventListener("pointerup", () => setTimeout(() => {
  released.waiting = false;
  released.data = { value: [...names.map((name) => cb_obj[name]), Math.random()] };
}), { once: true, capture: true });
"""
_NEAR_SHARE = 0.015


class DistancePlot:
    """`on_event` gets the index of a clicked event; the other two follow a drag."""

    def __init__(
        self,
        on_reference: Callable[[float, float], None],
        on_threshold: Callable[[float], None],
        on_event: Callable[[int], None],
    ) -> None:
        self._time, self._height = Range1d(0, 1), Range1d(0, 1)
        self.figure = plot = new_figure(
            "change-distance",
            "Time (s)",
            "Distance",
            zoom="width",
            x_range=self._time,
            y_range=self._height,
        )
        self._noise = EpisodeShading("change", plot)
        self._curves = ColumnDataSource(
            {"time_s": [], "quadtree": [], "uniform": []}, name="change-curves"
        )
        self._events = ColumnDataSource({"x": [], "y": []}, name="change-events")
        self._reference = BoxAnnotation(
            name="change-reference",
            left=0,
            right=1,
            editable=True,
            movable="x",
            resizable="x",
            fill_color=GREEN,
            fill_alpha=0.2,
            line_color=GREEN,
            line_alpha=1,
            hover_fill_color=GREEN,
            hover_fill_alpha=0.3,
        )
        self._shown = BoxAnnotation(
            left=0, right=0, fill_color=ORANGE, fill_alpha=0.2, line_alpha=0
        )
        self._threshold = Span(
            location=1, editable=True, line_color=RED, line_dash="dashed", line_width=1.5
        )
        for annotation in (self._shown, self._reference, self._threshold):
            plot.add_layout(annotation)
        self._lines = {
            mesh: plot.line("time_s", mesh, source=self._curves, color=colour, legend_label=label)
            for mesh, colour, label in (
                ("uniform", GREY, "Uniform"),
                ("quadtree", BLUE, "Quadtree"),
            )
        }
        plot.scatter(source=self._events, size=9, color=ORANGE, legend_label="Events")
        tidy_legend(plot)
        tips = [
            ("Time", "@time_s{0.0} s"),
            ("Quadtree", "@quadtree{0.000}"),
            ("Uniform", "@uniform{0.000}"),
        ]
        plot.add_tools(
            HoverTool(
                tooltips=tips, renderers=[self._lines["quadtree"]], mode="vline", visible=False
            )
        )
        self._after_drag(self._reference, ["left", "right"], on_reference)
        self._after_drag(self._threshold, ["location"], on_threshold)
        self._on_event = on_event
        plot.on_event(Tap, self._tapped)

    def show(self, found: Changes, duration_s: float) -> None:
        curves = {mesh: each.astype(np.float32) for mesh, each in found.distance_by_mesh.items()}
        self._curves.data = {"time_s": found.times_s, **curves}
        self._noise.show(found.noise)
        start_s, end_s = found.reference_s
        self._reference.update(left=start_s, right=end_s, left_limit=0, right_limit=duration_s)
        self._reference.visible = found.own_reference
        frame((0.0, duration_s), self._time)

    def mark(self, found: Changes) -> None:
        """Show what depends on the mesh and the threshold."""
        for mesh, line in self._lines.items():
            line.glyph.line_width = 2 if mesh == found.settings.mesh else 1
        self._threshold.location = found.threshold
        self._events.data = {
            "x": np.array([each.time_s for each in found.events]),
            "y": np.array([each.distance for each in found.events]),
        }
        low, high = extent(*found.distance_by_mesh.values(), np.array([found.threshold]))
        frame((low, high + 0.18 * (high - low)), self._height)  # Room for the legend.

    def highlight(self, start_s: float, end_s: float) -> None:
        self._shown.update(left=start_s, right=end_s)

    def _tapped(self, tap: Tap) -> None:
        away_s = np.abs(np.asarray(self._events.data["x"]) - tap.x)
        if len(away_s) and away_s.min() <= _NEAR_SHARE * (self._time.end - self._time.start):
            self._on_event(int(away_s.argmin()))

    def _after_drag(
        self, annotation: BoxAnnotation | Span, names: list[str], action: Callable[..., None]
    ) -> None:
        released = ColumnDataSource({"value": []})
        arguments = {"plot": self.figure, "released": released, "names": names}
        for name in names:
            annotation.js_on_change(name, CustomJS(args=arguments, code=_ON_RELEASE))
        released.on_change("data", lambda attr, old, new: action(*map(float, new["value"][:-1])))


class MeshPlots:
    """The reference's attractor and another, on the same mesh and the same axes."""

    def __init__(self) -> None:
        self._ranges = Range1d(0, 1), Range1d(0, 1)
        self._mesh = ColumnDataSource({"x": [], "y": [], "side": []}, name="change-mesh")
        self.figures, self._points = [], []
        for name, colour, alpha in (
            ("change-reference-attractor", GREEN, 0.35),
            ("change-event-attractor", ORANGE, 1.0),
        ):
            plot = new_figure(
                name, "", "", height=340, x_range=self._ranges[0], y_range=self._ranges[1]
            )
            plot.grid.visible = False
            plot.block(
                "x",
                "y",
                "side",
                "side",
                source=self._mesh,
                fill_color=None,
                line_color=GREY,
                line_width=0.5,
                line_alpha=0.7,
            )
            self._points.append(trajectory(plot, colour, alpha))
            self.figures.append(plot)

    def show(self, found: Changes, unit: str) -> None:
        squares = found.squares()
        x, y, side = squares.T.astype(np.float32, order="C")
        self._mesh.data = {"x": x, "y": y, "side": side}
        self._reference = found.reference_attractor()
        self._points[0].data = as_columns(self._reference)
        for plot in self.figures:
            label_axes(plot, unit, found.delay_s)

    def compare(self, points: Floats) -> None:
        self._points[1].data = as_columns(points)
        frame(extent(self._reference, points), *self._ranges)

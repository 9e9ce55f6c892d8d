"""The recurrence plot, with its signals along both axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.events import RangesUpdate, SelectionGeometry, Tap
from bokeh.models import (
    BoxSelectTool,
    BoxZoomTool,
    ColorBar,
    ColumnDataSource,
    CrosshairTool,
    GridPlot,
    LinearColorMapper,
    PanTool,
    Range1d,
    ResetTool,
    SaveTool,
    Span,
    Toolbar,
    ToolProxy,
    WheelZoomTool,
)
from bokeh.palettes import Viridis256
from bokeh.plotting import figure

from dashboard.plots.base import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SIZED_IN_PYTHON,
    SKY,
    TOOLBAR_STYLE,
)
from dashboard.plots.episodes import EpisodeShading
from engine.arrays import Floats

Interval = tuple[float, float]
Box = tuple[Interval, Interval]
Outline = tuple[Sequence[float], Sequence[float]]
TRACE_COLOURS = (BLUE, PURPLE, SKY)
_STRIP_PX = 64
_AXIS_PX = 48
_GAP_PX = 4
_MOST_PIXELS = 3000
_SMALL_PX, _THIN_STRIP_PX = 280, 36
MARGIN_PX = _AXIS_PX + _STRIP_PX + 2 * _GAP_PX
"""The room that a signal strip and its axis take beside the plot."""

# One recurrence in a pixel is already clearly visible, so that no thin line fades away.
DENSITY_PALETTE = ["#00000000"] + [f"#1f78c1{round(70 + 185 * k / 254):02x}" for k in range(255)]
_DISTANCE = ["#00000000", *Viridis256[:0:-1]]


@dataclass(frozen=True)
class AxisTrace:
    """What runs along one axis: `values` (n, channels) at `positions`."""

    positions: Floats
    values: Floats
    position_label: str
    value_label: str


class RecurrenceFigure:
    """`on_stretch` gets a brushed strip's axis (0 or 1) and interval; `on_box` a box or a point."""

    def __init__(
        self,
        on_zoom: Callable[[Box], None],
        on_stretch: Callable[[int, Interval], None],
        on_box: Callable[[Box], None],
    ) -> None:
        self._ranges = (Range1d(0, 1), Range1d(0, 1))
        self._image = ColumnDataSource(
            {key: [] for key in ("image", "x", "y", "dw", "dh")}, name="recurrence-image"
        )
        self._mapper = LinearColorMapper(palette=DENSITY_PALETTE, low=0, high=255)
        self._scale = ColorBar(
            color_mapper=LinearColorMapper(palette=_DISTANCE[1:], low=0, high=1),
            location="top_right",
            orientation="horizontal",
            width=160,
            height=8,
            padding=6,
            margin=6,
            visible=False,
        )
        self._traces = [ColumnDataSource({"at": [], "value": [], "colour": []}) for _ in "xy"]
        self._bands = {
            place: ColumnDataSource({"low": [], "high": [], "colour": []}, name=f"bands-{place}")
            for place in ("x", "y", "columns")
        }
        self._boxes = ColumnDataSource({"xs": [], "ys": []}, name="recurrence-boxes")
        self._plot, self._strips = self._build_plot(), [self._build_strip(0), self._build_strip(1)]
        self.layout = self._build_grid()
        self.episodes = EpisodeShading("recurrence", self._strips[0])

        def zoomed(_: RangesUpdate) -> None:
            on_zoom(self.visible)

        def selected(event: SelectionGeometry) -> None:
            if not event.final:
                return
            box = [tuple(sorted(event.geometry[f"{a}{end}"] for end in "01")) for a in "xy"]
            if event.model is self._plot:
                on_box((box[0], box[1]))
            else:
                axis = self._strips.index(event.model)
                on_stretch(axis, box[axis])

        for each in (self._plot, *self._strips):
            each.on_event(RangesUpdate, zoomed)
            each.on_event(SelectionGeometry, selected)
        self.layout.on_change("tags", lambda attr, old, new: on_zoom(self.visible))
        self._plot.on_event(Tap, lambda event: on_box(((event.x, event.x), (event.y, event.y))))

    def _build_plot(self) -> figure:
        plot = _bare_figure("recurrence", x_range=self._ranges[0], y_range=self._ranges[1])
        plot.axis.visible = plot.grid.visible = False
        plot.image(source=self._image, color_mapper=self._mapper)
        plot.vstrip("low", "high", source=self._bands["columns"], **_band_style(0.22))
        plot.patches(
            source=self._boxes, fill_color=GREEN, fill_alpha=0.3, line_color=GREEN, line_width=2
        )
        plot.add_layout(self._scale)
        return plot

    def _build_strip(self, axis: int) -> figure:
        along, across = ("x", "y") if axis == 0 else ("y", "x")
        ranges = {f"{along}_range": self._ranges[axis], f"{across}_range": Range1d(0, 1)}
        strip = _bare_figure(f"signal-{along}", **ranges)
        if axis == 0:  # It runs on beneath the other strip, where its values' axis has room.
            strip.update(frame_height=_STRIP_PX, min_border_left=MARGIN_PX)
            strip.update(min_border_bottom=_AXIS_PX)
            strip.yaxis.ticker.desired_num_ticks = 3
        else:
            strip.update(frame_width=_STRIP_PX, min_border_left=_AXIS_PX)
            strip.xaxis.visible = False
            # Upright labels of any length fit the border, on which the strips' alignment rests.
            strip.yaxis.major_label_orientation = "vertical"
        strip.grid.visible = False
        band = strip.vstrip if axis == 0 else strip.hstrip
        band("low", "high", source=self._bands[along], **_band_style(0.3))
        columns = {f"{along}s": "at", f"{across}s": "value"}
        strip.multi_line(**columns, color="colour", line_width=1.2, source=self._traces[axis])
        select = BoxSelectTool(dimensions="width" if axis == 0 else "height", renderers=[])
        strip.add_tools(select)
        strip.toolbar.active_drag = select
        return strip

    def _build_grid(self) -> GridPlot:
        select = BoxSelectTool(renderers=[], description="Select two stretches")
        tools = [
            select,
            PanTool(),
            BoxZoomTool(),
            WheelZoomTool(modifiers="ctrl", description="Zoom (Ctrl + wheel)"),
            ResetTool(),
        ]
        lines = [
            Span(dimension=way, line_color=GREY, line_alpha=0.8) for way in ("width", "height")
        ]
        self._plot.add_tools(*tools, CrosshairTool(overlay=lines))
        self._plot.toolbar.active_drag = select
        for strip, line in zip(self._strips, reversed(lines), strict=True):
            strip.add_tools(CrosshairTool(overlay=line))
        # Saving from the grid's own toolbar takes the signals along.
        save = SaveTool(filename="recurrence-plot", description="Save as SVG or PNG")
        proxies = [ToolProxy(tools=[tool]) for tool in tools]
        toolbar = Toolbar(
            tools=[*proxies, save],
            active_drag=proxies[0],
            logo=None,
            stylesheets=[TOOLBAR_STYLE],
        )
        return GridPlot(
            children=[(self._strips[1], 0, 0), (self._plot, 0, 1), (self._strips[0], 1, 0, 1, 2)],
            toolbar=toolbar,
            toolbar_location="right",
            align="center",
            tags=[SIZED_IN_PYTHON],
        )

    @property
    def visible(self) -> Box:
        x, y = self._ranges
        return (x.start, x.end), (y.start, y.end)

    @property
    def print_size(self) -> tuple[int, int] | None:
        """While the figure is being saved: its side on the page, and in the file, in pixels."""
        match self.layout.tags:
            case [_, int() | float() as width, int() | float() as density]:
                side = int(np.clip(width - MARGIN_PX, 120, _MOST_PIXELS))
                return side, int(np.clip(side * density, 120, _MOST_PIXELS))
        return None

    def resize(self, side_px: int) -> None:
        """A small plot takes part of its strips' room as well."""
        taken_px = (_STRIP_PX - _THIN_STRIP_PX) * (side_px < _SMALL_PX)
        side_px, strip_px = side_px + taken_px, _STRIP_PX - taken_px
        self._plot.update(frame_width=side_px, frame_height=side_px)
        self._strips[0].update(frame_width=side_px, min_border_left=MARGIN_PX - taken_px)
        self._strips[1].update(frame_width=strip_px, frame_height=side_px)
        self._strips[1].yaxis.ticker.desired_num_ticks = 3 if taken_px else 6

    def set_extent(self, extent: Box) -> None:
        """Zoom out to a new whole."""
        for axis, (start, end) in zip(self._ranges, extent, strict=True):
            axis.update(start=start, end=end, reset_start=start, reset_end=end)

    def show_traces(self, *traces: AxisTrace) -> None:
        for axis, trace in enumerate(traces):
            columns = list(trace.values.T.astype(np.float32))
            self._traces[axis].data = {
                "at": [trace.positions] * len(columns),
                "value": columns,
                "colour": TRACE_COLOURS[: len(columns)],
            }
            strip = self._strips[axis]
            low, high = _padded_range(trace.values)
            if axis == 0:
                strip.xaxis.axis_label = trace.position_label
                strip.yaxis.axis_label = trace.value_label
                strip.y_range.update(start=low, end=high, reset_start=low, reset_end=high)
            else:  # Upside down, so that its waves point away from the plot.
                strip.yaxis.axis_label = trace.position_label
                strip.x_range.update(start=high, end=low, reset_start=high, reset_end=low)

    def show_density(self, density: Floats, box: Box) -> None:
        """`density` is the share of each pixel's points that recur, bottom row first."""
        self._show_levels(np.ceil(np.nan_to_num(density) * 255), box, DENSITY_PALETTE)
        self._scale.visible = False

    def show_distances(self, distances: Floats, box: Box, unit: str) -> None:
        largest = float(np.nan_to_num(distances, posinf=0).max()) or 1.0
        levels = 1 + np.clip(distances / largest, 0, 1) * 254
        self._show_levels(np.nan_to_num(levels), box, _DISTANCE)
        self._scale.color_mapper.high = largest
        self._scale.update(visible=True, title=f"Distance ({unit})" if unit else "Distance")

    def _show_levels(self, levels: Floats, box: Box, palette: Sequence[str]) -> None:
        (left, right), (bottom, top) = box
        self._mapper.palette = palette
        self._image.data = {
            "image": [levels.astype(np.uint8)],
            "x": [left],
            "y": [bottom],
            "dw": [right - left],
            "dh": [top - bottom],
        }

    def show_brush(
        self,
        chosen: Sequence[Interval],
        partners: Sequence[Interval],
        outlines: Sequence[Outline],
        *,
        on_x: bool,
        on_y: bool,
    ) -> None:
        """Light up stretches. `on_x` and `on_y` say which strips the partners belong to."""
        for place, greens in (
            ("columns", ()),
            ("x", partners if on_x else ()),
            ("y", partners if on_y else ()),
        ):
            oranges = () if place == "y" else chosen
            self._bands[place].data = {
                "low": [low for low, _ in (*oranges, *greens)],
                "high": [high for _, high in (*oranges, *greens)],
                "colour": [ORANGE] * len(oranges) + [GREEN] * len(greens),
            }
        self._boxes.data = {"xs": [xs for xs, _ in outlines], "ys": [ys for _, ys in outlines]}


def _bare_figure(name: str, **ranges: Range1d) -> figure:
    plot = figure(name=name, tools=[], toolbar_location=None, min_border=_GAP_PX, **ranges)
    plot.frame_align = False
    plot.axis.minor_tick_line_color = None
    return plot


def _padded_range(values: Floats) -> Interval:
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    pad = 0.06 * (high - low) or 1.0
    return low - pad, high + pad


def _band_style(alpha: float) -> dict[str, Any]:
    return {"fill_color": "colour", "fill_alpha": alpha, "line_color": "colour", "line_alpha": 0.6}

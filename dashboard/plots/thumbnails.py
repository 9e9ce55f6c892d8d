"""Small recurrence plots side by side, each over its signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, LinearColorMapper, Range1d
from panel.viewable import Viewer

from dashboard.plots.base import BLUE, new_figure
from dashboard.plots.recurrence import DENSITY_PALETTE
from dashboard.plots.thinning import thinned
from dashboard.ui.layout import flow, stack
from dashboard.ui.text import Text
from engine.arrays import Floats

_WIDTH_PX = 148
_STRIP = 0.22


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """`density` is square, and both it and `signal` reach over `extent`, in `unit`."""

    title: str
    density: Floats
    signal: Floats
    extent: float
    unit: str


class _ThumbnailPlot:
    def __init__(self, name: str) -> None:
        self._title = Text()
        self._image = ColumnDataSource({"image": [], "side": []}, name=f"{name}-image")
        self._line = ColumnDataSource({"x": [], "y": []})
        ranges = {"x_range": Range1d(0, 1), "y_range": Range1d(0, 1)}
        self._plot = plot = new_figure(
            name, "", "", zoom="none", toolbar_location="below", **ranges
        )
        plot.update(sizing_mode="inherit", height=None, frame_width=_WIDTH_PX)
        plot.update(frame_height=round(_WIDTH_PX * (1 + _STRIP)))
        plot.yaxis.visible = plot.grid.visible = False
        mapper = LinearColorMapper(palette=DENSITY_PALETTE, low=0, high=255)
        plot.image(x=0, y=0, dw="side", dh="side", source=self._image, color_mapper=mapper)
        plot.line(source=self._line, color=BLUE)
        self.view = stack(self._title, plot, basis=_WIDTH_PX + 18, grow=0, gap=0)

    def show(self, shown: Thumbnail) -> None:
        self._title.show(shown.title)
        side, levels = shown.extent, np.ceil(np.nan_to_num(shown.density) * 255).astype(np.uint8)
        self._image.data = {"image": [levels], "side": [side]}
        x, y = thinned(
            np.linspace(0, side, len(shown.signal)), shown.signal, (0, side), 2 * _WIDTH_PX
        )
        y = (y - np.nanmax(y)) / (np.nanmax(y) - np.nanmin(y) or 1)
        self._line.data = {"x": x, "y": side * _STRIP * (0.85 * y - 0.1)}
        self._plot.x_range.update(start=0, end=side)
        self._plot.y_range.update(start=-_STRIP * side, end=side)
        self._plot.xaxis.axis_label = "Time (s)" if shown.unit == "s" else "Interval number"


class Thumbnails(Viewer):
    """`name` is unique in the app."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._plots, self._view = name, list[_ThumbnailPlot](), flow()

    def show(self, thumbnails: Sequence[Thumbnail]) -> None:
        while len(self._plots) < len(thumbnails):
            self._plots.append(_ThumbnailPlot(f"{self._name}-{len(self._plots) + 1}"))
            self._view.append(self._plots[-1].view)
        for index, plot in enumerate(self._plots):
            plot.view.visible = index < len(thumbnails)
            if plot.view.visible:
                plot.show(thumbnails[index])

    def __panel__(self) -> Any:
        return self._view

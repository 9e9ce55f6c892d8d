"""Small recurrence plots side by side, each over its signal, as one figure."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bokeh.models import ColumnDataSource, GridPlot, LinearColorMapper, Range1d, SaveTool, Toolbar

from dashboard.plots.base import BLUE, SIZED_IN_PYTHON, TOOLBAR_STYLE, new_figure
from dashboard.plots.recurrence import DENSITY_PALETTE
from dashboard.plots.thinning import thinned
from engine.arrays import Floats

_LEAST_PX, _MOST_PX = 145, 340
_BORDER_PX = 7
_LETTER_PX = 7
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
        self._image = ColumnDataSource({"image": [], "side": []}, name=f"{name}-image")
        self._line = ColumnDataSource({"x": [], "y": []})
        ranges = {"x_range": Range1d(0, 1), "y_range": Range1d(0, 1)}
        self.plot = plot = new_figure(name, "", "", zoom="none", toolbar_location=None, **ranges)
        plot.update(sizing_mode=None, height=None, min_border=_BORDER_PX)
        plot.title.update(text_font_size="12px", standoff=4)
        plot.yaxis.visible = plot.grid.visible = False
        mapper = LinearColorMapper(palette=DENSITY_PALETTE, low=0, high=255)
        plot.image(x=0, y=0, dw="side", dh="side", source=self._image, color_mapper=mapper)
        plot.line(source=self._line, color=BLUE)

    def show(self, shown: Thumbnail) -> None:
        side, levels = shown.extent, np.ceil(np.nan_to_num(shown.density) * 255).astype(np.uint8)
        self._image.data = {"image": [levels], "side": [side]}
        x, y = thinned(np.linspace(0, side, len(shown.signal)), shown.signal, (0, side), _MOST_PX)
        y = (y - np.nanmax(y)) / (np.nanmax(y) - np.nanmin(y) or 1)
        self._line.data = {"x": x, "y": side * _STRIP * (0.85 * y - 0.1)}
        self.plot.x_range.update(start=0, end=side)
        self.plot.y_range.update(start=-_STRIP * side, end=side)
        self.plot.xaxis.axis_label = "Time (s)" if shown.unit == "s" else "Interval number"

    def resize(self, side_px: int, title: str) -> None:
        self.plot.update(frame_width=side_px, frame_height=round(side_px * (1 + _STRIP)))
        self.plot.title.text = title


class Thumbnails:
    """`name` is unique in the app, and names the saved file."""

    def __init__(self, name: str) -> None:
        self._name, self._plots, self._titles = name, list[_ThumbnailPlot](), list[str]()
        self._width_px = _MOST_PX
        save = SaveTool(filename=name, description="Save as SVG or PNG")
        self.layout = GridPlot(
            toolbar=Toolbar(tools=[save], logo=None, stylesheets=[TOOLBAR_STYLE]),
            toolbar_location="right",
            tags=[SIZED_IN_PYTHON],
        )
        self.layout.on_change("tags", lambda attr, old, new: self._arrange())

    def show(self, thumbnails: Sequence[Thumbnail]) -> None:
        while len(self._plots) < len(thumbnails):
            self._plots.append(_ThumbnailPlot(f"{self._name}-{len(self._plots) + 1}"))
        for plot, thumbnail in zip(self._plots, thumbnails, strict=False):
            plot.show(thumbnail)
        self._titles = [each.title for each in thumbnails]
        self._arrange()

    def resize(self, width_px: int) -> None:
        self._width_px = width_px
        self._arrange()

    def _arrange(self) -> None:
        """In as few rows as fit, filled evenly."""
        count, (_, *printing) = len(self._titles), self.layout.tags
        self.layout.visible = count > 0
        if not count:
            return
        width_px = printing[0] if printing else self._width_px
        rows = math.ceil(count / max(width_px // _LEAST_PX, 1))
        columns = math.ceil(count / rows)
        each_px = width_px // columns if printing else min(width_px // columns, _MOST_PX)
        side_px = int(each_px) - 2 * _BORDER_PX
        wrapper = textwrap.TextWrapper(int(side_px / _LETTER_PX), max_lines=3, placeholder="…")
        titles = [wrapper.wrap(title) for title in self._titles]
        for plot, lines in zip(self._plots, titles, strict=False):
            # A plot under a lower title than its neighbour's would lose its axis label.
            blanks = [" "] * (max(map(len, titles)) - len(lines))
            plot.resize(side_px, "\n".join(blanks + lines))
        self.layout.children = [
            (each.plot, *divmod(index, columns)) for index, each in enumerate(self._plots[:count])
        ]

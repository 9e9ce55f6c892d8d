"""A cohort's records in the plane of two principal components, or of two features."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Legend, LegendItem, TapTool

from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, new_figure, tidy_legend
from engine.arrays import Floats
from engine.cohort.classifiers.rules import Region
from engine.cohort.statistics.groups import Groups

_CROWD = 300
_SIDES = ((True, "positive", "triangle", ORANGE), (False, "negative", "circle", BLUE))


class RecordsPlane:
    """`on_record` gets the index, among the groups' records, of a point that is clicked."""

    def __init__(self, name: str, on_record: Callable[[int], None]) -> None:
        self.figure = plot = new_figure(f"cohort-{name}", "", "", height=330)
        self._on_record = on_record
        self._sources, self._items = {}, {}
        prefix = "cohort" if name == "components" else f"cohort-{name}"
        self._ring = ColumnDataSource({"x": [], "y": []}, name=f"{prefix}-open-record")
        edges = ("left", "right", "bottom", "top", "fill")
        self._regions = ColumnDataSource({key: [] for key in edges}, name=f"{prefix}-regions")
        plot.quad(
            *edges[:2],
            "top",
            "bottom",
            source=self._regions,
            fill_color="fill",
            fill_alpha=0.13,
            line_color=GREY,
        )
        points = []
        for side, group, marker, colour in _SIDES:
            columns = ("x", "y", "record", "patient", "index")
            source = ColumnDataSource({key: [] for key in columns}, name=f"{prefix}-{group}")
            source.selected.on_change("indices", lambda attr, old, new, s=source: self._tapped(s))
            drawn = plot.scatter(source=source, marker=marker, size=10, color=colour, alpha=0.75)
            drawn.nonselection_glyph = None
            points.append(drawn)
            self._sources[side], self._items[side] = source, LegendItem(renderers=[drawn])
        plot.scatter(source=self._ring, size=20, fill_color=None, line_color=GREEN, line_width=2.5)
        plot.add_layout(Legend(items=list(self._items.values())), "above")
        tidy_legend(plot, "center_left")
        tips = [("Record", "@record"), ("Patient", "@patient")]
        plot.add_tools(
            HoverTool(tooltips=tips, renderers=points, visible=False),
            TapTool(renderers=points, mode="replace", visible=False),
        )

    def show(self, groups: Groups, points: Floats, axis_labels: list[str]) -> None:
        table = groups.table
        for item in self._items.values():
            item.renderers[0].glyph.size = 10 if len(points) < _CROWD else 5
        for side, source in self._sources.items():
            chosen = np.flatnonzero(groups.is_positive == side)
            rows = groups.rows[chosen].tolist()
            source.data = {
                "x": points[chosen, 0],
                "y": points[chosen, 1],
                "record": [table.records[row] for row in rows],
                "patient": [table.patients[row] for row in rows],
                "index": chosen.tolist(),
            }
            self._items[side].label = {"value": groups.positive if side else groups.negative}
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = axis_labels

    def shade(self, regions: Sequence[Region], positive: str) -> None:
        colours: dict[str | None, str | None] = {None: None, positive: ORANGE}
        self._regions.data = {
            "left": [each.across[0] for each in regions],
            "right": [each.across[1] for each in regions],
            "bottom": [each.up[0] for each in regions],
            "top": [each.up[1] for each in regions],
            "fill": [colours.get(each.label, BLUE) for each in regions],
        }

    def ring(self, points: Floats) -> None:
        self._ring.data = {"x": points[:, 0], "y": points[:, 1]}

    def _tapped(self, source: Any) -> None:
        if indices := [i for i in source.selected.indices if i in range(len(source.data["index"]))]:
            source.selected.indices = []  # Or a second click on the same point would be no change.
            self._on_record(int(source.data["index"][indices[0]]))

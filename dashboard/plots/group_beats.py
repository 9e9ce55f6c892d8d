"""Two groups' median beats and loops, with their spread."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Legend, LegendItem

from dashboard.plots.base import BLUE, GREY, ORANGE, PURPLE, new_figure, tidy_legend
from engine.cohort.statistics.beats import GroupBeat, Place
from engine.vcg.leads import TWELVE_LEADS

_SIDES = (("positive", ORANGE), ("negative", BLUE))
_ROWS, _ROW_MV, _GAP_MS = 3, 2.0, 40
# Across and up, each with its sign: Y points down, and Z to the back.
PLANES = {
    "Frontal": (("X", 1, "X (mV), to the left"), ("Y", -1, "−Y (mV), up")),
    "Horizontal": (("X", 1, "X (mV), to the left"), ("Z", 1, "Z (mV), to the back")),
    "Sagittal": (("Z", 1, "Z (mV), to the back"), ("Y", -1, "−Y (mV), up")),
}


def _source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({key: [] for key in columns}, name=name)


class BeatSheet:
    """Every lead side by side, as on an ECG's paper, with a dot where the classifier looks."""

    def __init__(self) -> None:
        self.figure = plot = new_figure("cohort-beats", "", "", height=430)
        plot.axis.visible = plot.grid.visible = False
        self._names = _source("cohort-beats-leads", "x", "y", "text")
        self._rules = _source("cohort-beats-rules", "xs", "ys")
        self._places = _source("cohort-beats-places", "x", "y", "size", "lead", "ms", "share")
        plot.multi_line(source=self._rules, color=GREY, alpha=0.6)
        plot.text(source=self._names, text_color=GREY, text_font_size="12px", anchor="center_left")
        self._groups, self._items = [], []
        for side, colour in _SIDES:
            source = _source(f"cohort-beats-{side}", "xs", "ys", "band_xs", "band_ys")
            plot.patches("band_xs", "band_ys", source=source, color=colour, alpha=0.2, line_width=0)
            line = plot.multi_line(source=source, color=colour, line_width=1.8)
            self._groups.append(source)
            self._items.append(LegendItem(renderers=[line]))
        dots = plot.scatter(source=self._places, size="size", color=PURPLE, fill_alpha=0.35)
        looks = LegendItem(label="Where the classifier looks", renderers=[dots])
        plot.add_layout(Legend(items=[*self._items, looks]), "above")
        tidy_legend(plot, "center_left")
        tips = [("Lead", "@lead"), ("After the QRS onset", "@ms{0} ms"), ("Share", "@share{0.0%}")]
        plot.add_tools(HoverTool(tooltips=tips, renderers=[dots], visible=False))

    def show(self, beats: Sequence[GroupBeat], places: Sequence[Place]) -> None:
        leads = [lead for lead in beats[0].quartiles_mv if lead in beats[1].quartiles_mv]
        rows = _ROWS if TWELVE_LEADS[0] in leads else 1
        length_ms = max(each.times_ms[-1] for each in beats)
        at = {
            lead: (index // rows * (length_ms + _GAP_MS), -(index % rows) * _ROW_MV)
            for index, lead in enumerate(leads)
        }
        for beat, source, item in zip(beats, self._groups, self._items, strict=True):
            data: dict[str, list[Any]] = {key: [] for key in source.data}
            for lead, (left, zero) in at.items():
                x = left + np.append(0, beat.times_ms)
                low, middle, high = zero + np.pad(beat.quartiles_mv[lead], ((0, 0), (1, 0)))
                drawn = (x, middle, np.append(x, x[::-1]), np.append(low, high[::-1]))
                for key, values in zip(data, drawn, strict=True):
                    data[key].append(values)
            source.data, item.label = data, {"value": beat.label}
        floor = -(rows - 0.35) * _ROW_MV
        self._rules.data = {
            "xs": [*([x, x + length_ms] for x, _ in at.values()), [-25, -25, 175]],
            "ys": [*([y, y] for _, y in at.values()), [floor + 1, floor, floor]],
        }
        self._names.data = {
            "x": [*(x + 0.4 * length_ms for x, _ in at.values()), 185],
            "y": [*(y + 0.7 for _, y in at.values()), floor],
            "text": [*leads, "200 ms, 1 mV"],
        }
        self._mark([place for place in places if place.lead in at], beats, at)

    def _mark(
        self, places: list[Place], beats: Sequence[GroupBeat], at: dict[str, tuple[Any, float]]
    ) -> None:
        largest = max((each.share for each in places), default=1.0)
        places = [each for each in places if each.share > largest / 10]
        levels = [np.mean([b.quartiles_mv[e.lead][1, e.point] for b in beats]) for e in places]
        self._places.data = {
            "x": [at[each.lead][0] + each.time_ms for each in places],
            "y": [at[each.lead][1] + level for each, level in zip(places, levels, strict=True)],
            "size": [22 * (each.share / largest) ** 0.5 for each in places],
            "lead": [each.lead for each in places],
            "ms": [each.time_ms for each in places],
            "share": [each.share for each in places],
        }


class GroupLoops:
    """The median loops in one of `PLANES`. An ellipse spans the quartiles of each point."""

    def __init__(self, plane: str) -> None:
        self._axes = across, up = PLANES[plane]
        name = f"cohort-{plane.lower()}"
        self.figure = plot = new_figure(name, across[2], up[2], height=270, match_aspect=True)
        self._groups = []
        for side, colour in _SIDES:
            source = _source(f"{name}-{side}", "x", "y", "centre_x", "centre_y", "width", "height")
            plot.ellipse("centre_x", "centre_y", source=source, color=colour, alpha=0.1)
            plot.line(source=source, color=colour, line_width=2)
            self._groups.append(source)

    def show(self, beats: Sequence[GroupBeat]) -> None:
        for beat, source in zip(beats, self._groups, strict=True):
            x, y = (
                sign * np.pad(beat.quartiles_mv[axis], ((0, 0), (1, 0)))
                for axis, sign, _ in self._axes
            )
            source.data = {
                "x": x[1],
                "y": y[1],
                "centre_x": (x[0] + x[2]) / 2,
                "centre_y": (y[0] + y[2]) / 2,
                "width": np.abs(x[2] - x[0]),
                "height": np.abs(y[2] - y[0]),
            }

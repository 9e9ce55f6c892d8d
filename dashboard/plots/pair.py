"""Two records of AF side by side: their median beats, and their intervals."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource

from dashboard.plots.attractor import with_unit
from dashboard.plots.base import BLUE, ORANGE, new_figure, tidy_legend
from engine.af.pairs import BEAT_TIMES_S, AfPair
from engine.af.termination import AfTermination

_LOOKS = {"S": (BLUE, "solid"), "T": (ORANGE, "dashed")}
_BINS = 24


class PairPlots:
    def __init__(self) -> None:
        self.beats = new_figure("af-pair-beats", "From the beat (ms)", "", height=290, zoom="none")
        self.intervals = new_figure(
            "af-pair-intervals", "R-R (ms)", "Beats", height=290, zoom="none"
        )
        self._sources = {}
        for group, (colour, dash) in _LOOKS.items():
            beat, counts = self._sources[group] = [
                ColumnDataSource({"x": [], "y": []}, name=f"{plot.name}-{group}")
                for plot in (self.beats, self.intervals)
            ]
            look = {"color": colour, "line_dash": dash, "line_width": 2, "legend_label": group}
            self.beats.line(source=beat, **look)
            self.intervals.step(source=counts, mode="center", **look)
        tidy_legend(self.beats)
        tidy_legend(self.intervals)

    def show(self, pair: AfPair, found: Sequence[AfTermination], unit: str) -> None:
        intervals_ms = [each.rr_ms for each in found]
        edges = np.histogram_bin_edges(np.concatenate(intervals_ms), _BINS)
        for group, profile, values in zip(pair.groups, pair.profiles, intervals_ms, strict=True):
            beat, counts = self._sources[group]
            beat.data = {"x": 1000 * BEAT_TIMES_S, "y": profile.beat[:, 0].copy()}
            heights = np.histogram(values, edges)[0].astype(np.float64)
            counts.data = {"x": (edges[:-1] + edges[1:]) / 2, "y": heights}
        self.beats.yaxis.axis_label = with_unit(found[0].leads[0], unit)

"""The Poincaré plot, the fluctuation curve and the multiscale entropy of each tachogram."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Range1d, Slope, Span

from dashboard.plots.attractor import extent, frame
from dashboard.plots.base import GREY, new_figure, tidy_legend
from dashboard.plots.rhythm_axes import SERIES_LOOKS, bulk_extent, frame_log_axis
from engine.arrays import Floats
from engine.rhythm.analysis import MEASURED_SERIES, Rhythm
from engine.rhythm.hrv import ALPHA1_LARGEST_BOX, MSE_SCALES, ellipse, neighbours

_PARTS = ("poincare", "ellipse", "dfa", "mse")
_HEIGHT = 290
_MOST_POINTS = 4000
_GRID = 300


class VariabilityPlots:
    def __init__(self) -> None:
        poincare = new_figure(
            "rhythm-poincare",
            "Interval (ms)",
            "Next interval (ms)",
            height=_HEIGHT,
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 1),
        )
        dfa = new_figure(
            "rhythm-dfa",
            "Box (intervals)",
            "Fluctuation (ms)",
            height=_HEIGHT,
            zoom="none",
            x_axis_type="log",
            y_axis_type="log",
            x_range=Range1d(3.6, 70),
            y_range=Range1d(1, 100),
        )
        mse = new_figure(
            "rhythm-mse",
            "Scale (intervals)",
            "Sample entropy",
            height=_HEIGHT,
            zoom="none",
            x_range=Range1d(0.5, MSE_SCALES[-1] + 0.5),
            y_range=Range1d(0, 1),
        )
        self.figures = poincare, dfa, mse
        faint = {"line_color": GREY, "line_dash": "dotted"}
        poincare.add_layout(Slope(gradient=1, y_intercept=0, **faint))
        dfa.add_layout(Span(location=ALPHA1_LARGEST_BOX + 0.5, dimension="height", **faint))
        dfa.xaxis.ticker = [4, 8, 16, 32, 64]
        self._sources = {
            (key, part): ColumnDataSource({"x": [], "y": []}, name=f"rhythm-{part}-{key}")
            for key in MEASURED_SERIES
            for part in _PARTS
        }
        for key, (colour, marker) in SERIES_LOOKS.items():
            look = {"color": colour, "marker": marker, "legend_label": MEASURED_SERIES[key]}
            source = self._sources[key, "poincare"]
            poincare.scatter(source=source, size=4, alpha=0.6, line_width=0, **look)
            for plot, part in ((dfa, "dfa"), (mse, "mse")):
                plot.line(source=self._sources[key, part], color=colour)
                plot.scatter(source=self._sources[key, part], size=4, name=key, **look)
        for key, (colour, _) in SERIES_LOOKS.items():
            poincare.line(source=self._sources[key, "ellipse"], color=colour, line_width=1.5)
        for plot, tips in ((dfa, "@x: @y{0.0} ms"), (mse, "@x: @y{0.000}")):
            marks = [each for each in plot.renderers if each.name]
            plot.add_tools(HoverTool(tooltips=tips, renderers=marks, visible=False))
        for plot in self.figures:
            tidy_legend(plot, "top_left")

    def show(self, rhythm: Rhythm, keys: Sequence[str]) -> None:
        drawn = {key: _curves(rhythm, key) for key in keys}
        for (key, part), source in self._sources.items():
            x, y = drawn[key][part] if key in drawn else np.empty((2, 0))
            source.data = {"x": x.astype(np.float32), "y": y.astype(np.float32)}
        for plot in self.figures:
            for item, key in zip(plot.legend.items, SERIES_LOOKS, strict=True):
                item.visible = key in drawn and rhythm.hrv[key].n > 0

        def heights(part: str) -> Floats:
            return np.concatenate([[], *(each[part][1] for each in drawn.values())])

        poincare, dfa, mse = self.figures
        low, high = bulk_extent(
            *(each["poincare"][0] for each in drawn.values()), heights("poincare")
        )
        frame((low, high + 0.12 * (high - low)), poincare.x_range, poincare.y_range)
        frame_log_axis(dfa, heights("dfa"), 0.18)
        frame((0.0, 1.18 * max(extent(heights("mse"))[1], 0.1)), mse.y_range)


def _curves(rhythm: Rhythm, key: str) -> dict[str, tuple[Floats, Floats]]:
    measures = rhythm.hrv[key]
    return {
        "poincare": _distinct(*neighbours(measures.intervals_ms)),
        "ellipse": ellipse(measures),
        "dfa": (measures.dfa_boxes.astype(np.float64), measures.dfa_fluctuation_ms),
        "mse": (np.array(MSE_SCALES, dtype=np.float64), measures.mse),
    }


def _distinct(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Of a day's points, one for each pixel or so, which keeps every outlier."""
    if len(x) <= _MOST_POINTS:
        return x, y
    size = max(float(np.ptp(np.quantile(x, [0.001, 0.999]))), 1.0) / _GRID
    _, kept = np.unique(np.round(x / size) + 1j * np.round(y / size), return_index=True)
    return x[kept], y[kept]

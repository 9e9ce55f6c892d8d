"""The plots of the matched wavelet, from the Poincaré section to the scalogram."""

from collections.abc import Callable, Mapping

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColorBar, ColumnDataSource, HoverTool, LinearColorMapper, Range1d
from bokeh.palettes import Viridis256

from dashboard.plots.attractor import as_columns, extent, frame, label_axes, trajectory, with_unit
from dashboard.plots.base import BLUE, GREY, ORANGE, RED, new_figure, tidy_legend
from engine.arrays import Floats
from engine.phase.poincare import sample_at
from engine.signal.windows import spread_evenly
from engine.wavelets.families import TITLES
from engine.wavelets.matching import WaveletMatch
from engine.wavelets.pattern import Attractor, Placement

_MOST_STRANDS = 80
_MOST_COLUMNS = 2000


class SectionPlot:
    """The attractor, the section across it, and the crossings. `on_tap` gets a clicked point."""

    def __init__(self, on_tap: Callable[[float, float], None]) -> None:
        self._ranges = Range1d(0, 1), Range1d(0, 1)
        self.figure = plot = new_figure(
            "wavelet-attractor",
            "",
            "",
            height=300,
            x_range=self._ranges[0],
            y_range=self._ranges[1],
        )
        self._points = trajectory(plot, BLUE, 0.6)
        self._line = ColumnDataSource({"x": [], "y": []}, name="wavelet-section")
        self._crossings = ColumnDataSource({"x": [], "y": []}, name="wavelet-crossings")
        plot.line(source=self._line, color=RED, line_width=2)
        plot.scatter(source=self._crossings, color=ORANGE, size=6)
        plot.on_event(Tap, lambda tap: on_tap(tap.x, tap.y))

    def show(self, attractor: Attractor, placement: Placement | None, unit: str) -> None:
        low, high = limits = extent(attractor.points)
        self._points.data = as_columns(attractor.points)
        frame(limits, *self._ranges)
        label_axes(self.figure, unit, attractor.delay / attractor.fs)
        line = crossed = np.empty((0, 2))
        if placement is not None:
            section = attractor.section(placement)
            middle = np.full(2, (low + high) / 2)
            foot = middle - section.height(middle) * section.normal
            line = foot + np.outer([low - high, high - low], section.normal[::-1] * [-1, 1])
            crossed = sample_at(attractor.points, attractor.crossings(placement))
        self._line.data, self._crossings.data = as_columns(line), as_columns(crossed)


class PatternPlot:
    """The ensemble of cycles, their leading pattern, and the wavelet fitted to it."""

    def __init__(self) -> None:
        self.figure = plot = new_figure(
            "wavelet-pattern", "Time from the crossing (s)", "", height=300
        )
        self._strands = ColumnDataSource({"xs": [], "ys": []}, name="wavelet-ensemble")
        self._shapes = ColumnDataSource(
            {"x": [], "pattern": [], "wavelet": []}, name="wavelet-shapes"
        )
        plot.multi_line(source=self._strands, color=GREY, alpha=0.35, legend_label="Ensemble")
        for key, colour, label in (("pattern", BLUE, "KL pattern"), ("wavelet", ORANGE, "Wavelet")):
            plot.line(
                "x", key, source=self._shapes, color=colour, line_width=2.5, legend_label=label
            )
        tidy_legend(plot)

    def show(self, match: WaveletMatch, unit: str) -> None:
        pattern = match.pattern
        strands = pattern.ensemble[spread_evenly(len(pattern.ensemble), _MOST_STRANDS)]
        times_s = pattern.times_s.astype(np.float32)
        self._strands.data = {
            "xs": [times_s] * len(strands),
            "ys": list(strands.astype(np.float32)),
        }
        self._shapes.data = {
            "x": times_s,
            "pattern": pattern.shape,
            "wavelet": match.fitted_shape(),
        }
        self.figure.yaxis.axis_label = with_unit("Signal", unit)


class DegreePlot:
    """Entropy against the polynomial's degree. `on_degree` gets a clicked degree."""

    def __init__(self, on_degree: Callable[[int], None]) -> None:
        self.figure = plot = new_figure("wavelet-degree", "Degree", "Entropy (nats)", zoom="none")
        self._curve = ColumnDataSource({"x": [], "y": []}, name="wavelet-degrees")
        self._chosen = ColumnDataSource({"x": [], "y": []})
        plot.line(source=self._curve, color=BLUE)
        dots = plot.scatter(source=self._curve, color=BLUE, size=6)
        plot.scatter(source=self._chosen, color=ORANGE, size=11)
        tips = [("Degree", "@x"), ("Entropy", "@y{0.000}")]
        plot.add_tools(HoverTool(tooltips=tips, renderers=[dots], visible=False))

        def tapped(tap: Tap) -> None:
            if len(degrees := np.asarray(self._curve.data["x"])):
                on_degree(int(degrees[np.abs(degrees - tap.x).argmin()]))

        plot.on_event(Tap, tapped)

    def show(self, match: WaveletMatch) -> None:
        degrees, chosen = match.degrees.astype(np.int32), match.degrees == match.degree
        self._curve.data = {"x": degrees, "y": match.entropy_by_degree}
        self._chosen.data = {"x": degrees[chosen], "y": match.entropy_by_degree[chosen]}


class EntropyPlot:
    """Dots, since bars from zero would all look alike and bars from elsewhere would mislead."""

    def __init__(self) -> None:
        rows = list(TITLES.values())[::-1]
        self.figure = new_figure("wavelet-entropy", "Entropy (nats)", "", zoom="none", y_range=rows)
        self.figure.xaxis.ticker.desired_num_ticks = 4
        self._dots = ColumnDataSource({"x": [], "y": [], "colour": []})
        self.figure.scatter(source=self._dots, color="colour", size=10)

    def show(self, entropy: Mapping[str, float]) -> None:
        self._dots.data = {
            "x": list(entropy.values()),
            "y": [TITLES[name] for name in entropy],
            "colour": [ORANGE if name == "matched" else BLUE for name in entropy],
        }


class Scalogram:
    """|W| against time and frequency, whose axis is in octaves."""

    def __init__(self) -> None:
        self._ranges = Range1d(0, 1), Range1d(0, 1)
        self.figure = plot = new_figure(
            "wavelet-scalogram",
            "Time (s)",
            "Frequency (Hz)",
            zoom="width",
            x_range=self._ranges[0],
            y_range=self._ranges[1],
        )
        self._image = ColumnDataSource(
            {key: [] for key in ("image", "x", "y", "dw", "dh")}, name="wavelet-scalogram-image"
        )
        self._mapper = LinearColorMapper(palette=Viridis256, low=0, high=1)
        plot.image(source=self._image, color_mapper=self._mapper)
        plot.add_layout(
            ColorBar(color_mapper=self._mapper, width=10, padding=4, major_label_text_color=GREY),
            "right",
        )
        plot.grid.visible = False

    def show(self, hz: Floats, coefficients: Floats, start_s: float, fs: float) -> None:
        n = coefficients.shape[1]
        firsts = np.linspace(0, n, min(n, _MOST_COLUMNS), endpoint=False).astype(np.intp)
        image = np.maximum.reduceat(np.abs(coefficients), firsts, axis=1).astype(np.float32)
        octaves = np.log2(hz)
        half_row = (octaves[1] - octaves[0]) / 2
        low, high = float(octaves[0] - half_row), float(octaves[-1] + half_row)
        self._image.data = {
            "image": [image],
            "x": [start_s],
            "y": [low],
            "dw": [n / fs],
            "dh": [high - low],
        }
        self._mapper.high = float(np.quantile(image, 0.998))
        ticks = list(range(int(np.ceil(low)), int(np.floor(high)) + 1))
        self.figure.yaxis.ticker = ticks
        self.figure.yaxis.major_label_overrides = {tick: f"{2.0**tick:g}" for tick in ticks}
        frame((start_s, start_s + n / fs), self._ranges[0])
        frame((low, high), self._ranges[1])

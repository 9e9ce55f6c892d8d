"""A lead in AF with its two parts, their spectra, and the atrial frequency over time."""

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS, HoverTool, Range1d

from dashboard.plots.attractor import extent, frame, with_unit
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, new_figure, tidy_legend
from dashboard.plots.episodes import EpisodeShading
from dashboard.plots.rhythm_axes import low_figure
from dashboard.plots.thinning import thinned
from engine.af.spectra import ATRIAL_BAND_HZ, FREQUENCIES_HZ
from engine.af.termination import GOES_ON_ABOVE_HZ, STOPS_BELOW_HZ, AfTermination
from engine.beats.timeline import AF, NO_INTERVALS, overlapping

_PARTS = (("signal", "Signal", BLUE), ("ventricular", "QRST", PURPLE), ("atrial", "Atrial", GREEN))
_SHOWN_S = 10.0
_PIXELS = 1000
_GO_THERE = """
const half = (time.end - time.start) / 2, x = trace.data.x;
const middle = Math.max(Math.min(cb_obj.x, x[x.length - 1] - half), x[0] + half);
time.setv({ start: middle - half, end: middle + half });
"""


class AtrialPlots:
    """The waves cover the last minute, and open on its end. A click on the frequency moves them."""

    def __init__(self) -> None:
        self._time = Range1d(0, 1)
        self._trace = ColumnDataSource(
            {"x": [], **{key: [] for key, _, _ in _PARTS}}, name="af-waves"
        )
        self.waves = []
        for key, _, colour in _PARTS:
            last = key == "atrial"
            plot = low_figure(
                f"af-{key}",
                "Time (s)" if last else "",
                "",
                170 if last else 125,
                x_range=self._time,
                y_range=Range1d(0, 1),
            )
            plot.xaxis.visible = last
            plot.yaxis.ticker.desired_num_ticks = 3
            plot.line("x", key, source=self._trace, color=colour)
            self.waves.append(plot)
        self._build_spectra()
        self._build_frequency()
        self._left_out = EpisodeShading("af", *self.waves, self.frequency)

    def _build_spectra(self) -> None:
        self.spectra = plot = new_figure(
            "af-spectra",
            "Frequency (Hz)",
            "",
            height=230,
            zoom="width",
            y_axis_type="log",
            x_range=Range1d(0, float(FREQUENCIES_HZ[-1])),
            y_range=Range1d(1e-6, 1),
        )
        self._power = ColumnDataSource({"hz": [], "before": [], "after": []}, name="af-power")
        plot.line("hz", "before", source=self._power, color=BLUE, legend_label="Before")
        after = plot.line(
            "hz", "after", source=self._power, color=GREEN, line_width=2, legend_label="After"
        )
        self._peak = ColumnDataSource({"x": []})
        plot.vspan(x="x", source=self._peak, color=ORANGE, line_dash="dashed", legend_label="OPF")
        tips = [("Frequency", "@hz{0.00} Hz"), ("Before", "@before"), ("After", "@after")]
        plot.add_tools(HoverTool(tooltips=tips, renderers=[after], mode="vline", visible=False))
        tidy_legend(plot)

    def _build_frequency(self) -> None:
        self.frequency = plot = new_figure(
            "af-frequency",
            "Time (s)",
            "Frequency (Hz)",
            height=230,
            zoom="width",
            x_range=Range1d(0, 1),
            y_range=Range1d(ATRIAL_BAND_HZ[0] - 0.2, ATRIAL_BAND_HZ[1] + 0.2),
        )
        self._frames = ColumnDataSource({"x": [], "y": []}, name="af-frames")
        self._ends = ColumnDataSource({"x": [], "y": []}, name="af-ends")
        line = plot.line(source=self._frames, color=GREEN, line_width=1.5)
        plot.scatter(source=self._ends, color=ORANGE, size=9, legend_label="PFF, PFL")
        for hz, colour, dash, label in (
            (GOES_ON_ABOVE_HZ, RED, "dashed", "N above"),
            (STOPS_BELOW_HZ, GREY, "dotted", "T below"),
        ):
            plot.hspan(y=[hz], color=colour, line_dash=dash, legend_label=f"{label} {hz}")
        tips = [("Time", "@x{0.0} s"), ("Frequency", "@y{0.00} Hz")]
        plot.add_tools(HoverTool(tooltips=tips, renderers=[line], mode="vline", visible=False))
        arguments = {"time": self._time, "trace": self._trace}
        plot.js_on_event("tap", CustomJS(args=arguments, code=_GO_THERE))
        tidy_legend(plot)

    def show(self, found: AfTermination, column: int, unit: str) -> None:
        """`column` is the index among `found.leads` of the lead to draw."""
        minute = found.activity.last_minute
        parts = {key: getattr(minute, key)[:, column] for key, _, _ in _PARTS}
        self._trace.data = {"x": minute.times_s} | {
            k: v.astype(np.float32) for k, v in parts.items()
        }
        read = ~overlapping(found.table.episodes, NO_INTERVALS, minute.times_s, minute.times_s)
        for plot, (key, title, _) in zip(self.waves, _PARTS, strict=True):
            plot.yaxis.axis_label = with_unit(title, unit)
            frame(extent(parts["atrial" if key == "atrial" else "signal"][read]), plot.y_range)
        first_s, last_s = minute.times_s[[0, -1]].tolist()
        frame((max(first_s, last_s - _SHOWN_S), last_s), self._time)

        power = np.maximum([minute.power_before[:, column], minute.power_after[:, column]], 1e-30)
        self._power.data = {"hz": FREQUENCIES_HZ, "before": power[0], "after": power[1]}
        self._peak.data = {"x": [found.opf_hz]}
        self.spectra.yaxis.axis_label = with_unit("Power", unit and f"{unit}²/Hz")
        frame((float(power[1].max()) / 300, 8 * float(power.max())), self.spectra.y_range)

        times_s, hz = found.activity.times_s, found.activity.frequency_hz
        x, y = thinned(times_s, hz, (-np.inf, np.inf), _PIXELS)
        self._frames.data = {"x": x, "y": y}
        ends_s = times_s[np.isfinite(hz)][[0, -1]]
        self._ends.data = {"x": ends_s, "y": np.array([found.pff_hz, found.pfl_hz])}
        frame(extent(times_s), self.frequency.x_range)
        self._left_out.show(each for each in found.table.episodes if each.kind != AF)

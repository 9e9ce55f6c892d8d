"""The measures window by window along the whole record, under its signal."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.events import RangesUpdate, Tap
from bokeh.models import BoxAnnotation, ColumnDataSource, HoverTool, Range1d

from dashboard.plots.base import BLUE, GREEN, PURPLE, new_figure
from dashboard.plots.episodes import EpisodeShading
from dashboard.plots.thinning import thinned
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.rqa import RqaSettings
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis, analysis_steps
from dashboard.tabs.common.recurrence.axis import axes_of
from dashboard.tabs.common.recurrence.quality import WindowQuality, quality_steps
from dashboard.tabs.common.recurrence.recipe import analysis_recipe
from dashboard.tabs.common.recurrence.saturation import SaturationNote
from dashboard.tabs.common.recurrence.view import RecurrenceView
from dashboard.ui.controls import Button, Controls, Field
from dashboard.ui.layout import card
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.arrays import Floats
from engine.beats.lead_noise import NOISY_SHARE, noise_shares
from engine.recurrence.measures import MEASURES
from engine.recurrence.windows import WindowedRQA, time_spans, windows_steps
from engine.steps import Steps, part

_MOST_AUTOMATIC_WINDOWS = 1000
_PIXELS = 1400
_NOISE_TIP = "The share of the window that is noise, a gap or excluded, if the lead is an ECG."


@dataclass(frozen=True)
class _WindowsResult:
    analysis: RecurrenceAnalysis
    windows: WindowedRQA
    window_s: float
    step_s: float
    quality: WindowQuality

    @property
    def starts_s(self) -> Floats:
        return self.analysis.series[0].times_s[self.windows.starts]


class WindowsView(RecurrenceView):
    label = "Measuring each window"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._settings = session.settings(RqaSettings)
        self._result: _WindowsResult | None = None
        self._trace = ColumnDataSource({"time": [], "value": []})
        self._points = ColumnDataSource(
            {key: [] for key in ("start", "middle", "first", "second", "noise", "fill")},
            name="windowed-rqa",
        )
        self._times = Range1d(0, 1)
        self._window = BoxAnnotation(
            left=0, right=0, fill_color=BLUE, fill_alpha=0.15, line_color=BLUE
        )
        shared = {"zoom": "width", "x_range": self._times}
        signal = new_figure("whole-signal", "", "", height=150, **shared)
        signal.line("time", "value", source=self._trace, color=BLUE)
        self._figures = [signal]
        for column, colour, label in (("first", GREEN, ""), ("second", PURPLE, "Time (s)")):
            plot = new_figure(f"windowed-{column}", label, "", height=180, **shared)
            plot.line("middle", column, source=self._points, color=colour, alpha=0.6)
            dots = plot.scatter(
                "middle", column, source=self._points, color=colour, size=6, fill_alpha="fill"
            )
            tips = [("From", "@start{0.[000]} s"), ("Value", f"@{column}"), ("Noise", "@noise{0%}")]
            plot.add_tools(HoverTool(tooltips=tips, renderers=[dots], visible=False, limit=1))
            self._figures.append(plot)
        for plot in self._figures:
            plot.add_layout(self._window)
            plot.on_event(Tap, lambda event: self._open(self._nearest(event.x)))
            plot.on_event(RangesUpdate, self._draw_signal)
        self._noise = EpisodeShading("windowed-rqa", *self._figures)
        self._caption, self._saturation = Text(), SaturationNote(self.chosen)
        self._table = Table("Windows", on_select=self._open, max_height=260, digits=4)
        show = Button("Show its recurrence plot", self._show_plot, "Go to the Recurrence tab.")
        measures = [Field(name, half=True) for name in ("measure", "second_measure")]
        self._controls = Controls(self._settings, [*measures, "step_s", show])
        self.arrange(
            [self._controls, self.form.controls],
            card("", self._caption, self._saturation, *self._figures),
            card("", self._table),
        )
        self.follow(self._settings, "step_s", "measure", "second_measure")

    def compute(self) -> Steps[_WindowsResult]:
        analysis = yield from analysis_steps(self.session, whole=True)
        series, window_s = analysis.series[0], self.session.duration_s
        whole_s = float(series.times_s[-1] - series.times_s[0])
        # A tachogram spans a little less than its record, whose length the window may have.
        window_s = window_s if series.fs else min(window_s, math.floor(whole_s * 1000) / 1000)
        step_s = self._settings.step_s or max(window_s, whole_s // _MOST_AUTOMATIC_WINDOWS)
        spans = time_spans(series, window_s, step_s, analysis.signals.shared_samples)
        windows = yield from analysis.memo.steps(
            "windows",
            (analysis.key, window_s, step_s),
            lambda: windows_steps(analysis.signals, analysis.settings, spans),
        )
        quality = yield from part(quality_steps(analysis), 1, 1)
        return _WindowsResult(analysis, windows, window_s, step_s, quality)

    def draw(self, result: _WindowsResult) -> None:
        before, self._result = self._result, result
        series, measures = result.analysis.series[0], result.windows.measures
        self.form.show(result.analysis)
        self._controls.hint(step_s=f"auto: {result.step_s:g}")
        if before is None or before.analysis.series[0] is not series:
            start, end = float(series.times_s[0]), float(series.times_s[-1])
            self._times.update(start=start, end=end, reset_start=start, reset_end=end)
            self._figures[0].yaxis.axis_label = axes_of(result.analysis)[0].value_label
            self._draw_signal()
        keys = (self._settings.measure, self._settings.second_measure)
        for plot, key in zip(self._figures[1:], keys, strict=True):
            plot.yaxis.axis_label = MEASURES[key][0]
        noise = noise_shares(result.quality.episodes, result.starts_s, result.window_s)
        noisy = noise > NOISY_SHARE
        self._noise.show(result.quality.episodes)
        self._points.data = {
            "noise": noise,
            "fill": np.where(noisy, 0.0, 1.0),
            "start": result.starts_s,
            "middle": result.starts_s + result.window_s / 2,
            "first": measures[keys[0]],
            "second": measures[keys[1]],
        }
        self._window.update(left=self.session.start_s, right=self.session.end_s)
        self._saturation.show(
            *(float(np.median(np.nan_to_num(measures[key]))) for key in ("rr", "det"))
        )
        count = len(result.starts_s)
        hollow = f"Hollow points ({noisy.sum():,}) are windows that are noisy."
        self._caption.show(
            f"{count:,} window{'s' * (count != 1)} of {result.window_s:g} s, the length set above. "
            "Click a point to move every tab's window there. "
            + (hollow if noisy.any() else series.basis)
        )
        if before is None or before.windows is not result.windows:
            self._table.show(
                ["Start (s)", "Radius", *(MEASURES[key][0] for key in measures), "Noise"],
                zip(result.starts_s, result.windows.radius, *measures.values(), noise, strict=True),
                tips={**dict(MEASURES.values()), "Noise": _NOISE_TIP},
            )

    def _draw_signal(self, *_: Any) -> None:
        if self._result is not None:
            series = self._result.analysis.series[0]
            first = series.values.reshape(len(series.values), -1)[:, 0]
            visible = (self._times.start, self._times.end)
            times_s, values = thinned(series.times_s, first, visible, _PIXELS)
            self._trace.data = {"time": times_s, "value": values}

    def _nearest(self, time_s: float) -> int:
        return int(np.argmin(np.abs(self._points.data["middle"] - time_s)))

    def _open(self, index: int) -> None:
        if self._result is not None:
            self.session.set_window(float(self._result.starts_s[index]))

    def _show_plot(self) -> None:
        self.session.tab = "recurrence"

    def recipe(self) -> Recipe | None:
        if self._result is None:
            return None
        window_s, step_s = self._result.window_s, self._result.step_s
        return analysis_recipe(
            self.session,
            self._result.analysis,
            ["--window", window_s, "--step", step_s],
            f"windows = heartloop.rqa_windows(x, settings, window={window_s}, "
            f"step={step_s}{{second}})"
            "\nprint(x.times_s[windows.starts], windows.radius, windows.measures)",
            f"They were taken in windows of {window_s:g} s, one every {step_s:g} s.",
        )

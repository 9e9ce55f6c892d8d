"""The view along the record: every measure of one series in sliding windows."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dashboard.plots.rhythm.stretches import WindowCurves
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.rhythm import CURVES
from dashboard.tabs.common.recurrence.recipe import as_flags
from dashboard.tabs.rhythm.intervals import Shared
from dashboard.tabs.rhythm.measuring import MeasuringView
from dashboard.ui.controls import Field
from dashboard.ui.layout import card, stack
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.arrays import Floats
from engine.rhythm.analysis import Rhythm
from engine.rhythm.glossary import TIPS, TITLES
from engine.rhythm.stretch_tables import stretch_table, why_missing
from engine.rhythm.stretches import (
    RhythmStretch,
    sliding_windows,
    stretches_steps,
    usual_step_s,
    usual_window_s,
)
from engine.rhythm.tachograms import SERIES
from engine.steps import Steps, part

_HEADINGS = TITLES | {"start_s": "Start (s)", "end_s": "End (s)", "left_out": "The rest"}
_PYTHON = """\
for window in heartloop.rhythm_windows(rhythm, {window_s!r}, {step_s!r}, rqa=settings):
    print(window.start_s, window.end_s, window.measures({series!r}))"""


@dataclass(frozen=True)
class _Slid:
    rhythm: Rhythm
    series: str
    window_s: float
    step_s: float
    windows: list[RhythmStretch]


class SlidingView(MeasuringView[_Slid]):
    label = "Measuring each window"

    def __init__(self, session: Session, shared: Shared) -> None:
        super().__init__(session, shared)
        self._curves, self._caption, self._basis = WindowCurves(self._go_to), Text(), Text()
        self._missing = Text(role="info")
        self._table = Table("HRV in windows", on_select=self._go_to, max_height=280, digits=4)
        self._measures = stack(
            card("", self._caption, *self._curves.figures), card("", self._table, self._basis)
        )
        lengths = Field("window_s", half=True), Field("step_s", half=True)
        self.arrange(
            [self.form(Field("measured", segmented=True), *lengths, *CURVES)],
            self.notices,
            self._missing,
            self._measures,
        )
        self.follow(self.settings, "measured", "window_s", "step_s")
        self.settings.param.watch(lambda *_: self._redraw(), list(CURVES))

    def compute(self) -> Steps[_Slid]:
        early = partial(self._slid_steps, sparse=True)
        rhythm = yield from self.shared.steps(self.source, early, 0.5)
        return (yield from part(self._slid_steps(rhythm), 0.5, 1))

    def _slid_steps(self, rhythm: Rhythm, *, sparse: bool = False) -> Steps[_Slid]:
        """With `sparse` the windows do not overlap, unless the user has chosen the step."""
        settings, key = self.settings, self.settings.measured
        window_s = float(settings.window_s or usual_window_s(rhythm))
        step_s = float(settings.step_s or max(usual_step_s(rhythm, window_s), window_s * sparse))
        spans = sliding_windows(rhythm, window_s, step_s) if rhythm.hrv[key].n else []
        steps = stretches_steps(rhythm, spans, self.detrend, self.rqa, [key])
        return _Slid(rhythm, key, window_s, step_s, (yield from steps))

    def show(self, result: _Slid) -> None:
        rhythm, windows = result.rhythm, result.windows
        self.notices.show("\n".join(rhythm.notices))
        self._controls.hint(
            window_s=f"auto: {result.window_s:g}", step_s=f"auto: {result.step_s:g}"
        )
        self._measures.visible = bool(windows)
        if not windows:
            self._missing.show(f"There are no {SERIES[result.series]} intervals to measure.")
            return
        header, rows = stretch_table(windows)
        chosen = [getattr(self.settings, name) for name in CURVES]
        values = [np.array([row[header.index(key)] for row in rows], np.float64) for key in chosen]
        curves = [(TITLES[key], each) for key, each in zip(chosen, values, strict=True)]
        self._curves.show(rhythm, result.series, windows, curves)
        gaps = (_why_gaps(result, *each) for each in dict(zip(chosen, values, strict=True)).items())
        self._missing.show("\n".join(filter(None, gaps)))
        click = " Click a point to take every tab there." if self.settings.whole_record else ""
        self._caption.show(
            f"{len(windows):,} window{'s' * (len(windows) > 1)} of {result.window_s:g} s, one "
            f"every {result.step_s:g} s. A hollow point rests on less than half of its window."
            + click
        )
        seen = {"start_s", "end_s", "coverage", "left_out", *chosen}
        self._table.show(header, rows, tips=TIPS, csv_only=set(header) - seen, headings=_HEADINGS)
        self._basis.show(rhythm.basis)

    def recipe(self) -> Recipe | None:
        if (found := self.result) is None:
            return None
        return self.measures_recipe(
            as_flags({"window": found.window_s, "step": found.step_s}),
            _PYTHON.format(window_s=found.window_s, step_s=found.step_s, series=found.series),
            f"Measures were taken in windows of {found.window_s:g} s, every {found.step_s:g} s.",
        )

    def _redraw(self) -> None:
        if self.result is not None:
            self.show(self.result)

    def _go_to(self, index: int) -> None:
        """Only with the whole record, since otherwise the move would change what is measured."""
        if self.result is not None and self.settings.whole_record:
            length_s = min(self.session.duration_s, self.result.window_s)
            self.session.set_window(self.result.windows[index].start_s, length_s)


def _why_gaps(found: _Slid, key: str, values: Floats) -> str:
    """The reason of the window that comes nearest to having the measure."""
    lacking = [found.windows[index] for index in np.flatnonzero(np.isnan(values))]
    if not lacking:
        return ""
    fullest = max(lacking, key=lambda each: each.coverage[found.series])
    return (
        f"{TITLES[key]} is missing in {len(lacking):,} of {len(values):,} windows. In the one from "
        f"{fullest.start_s:g} s: {why_missing(fullest, found.series, key)}."
    )

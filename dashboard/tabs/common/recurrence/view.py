"""What every view of a recurrence analysis does: follow its settings, and keep the window apt."""

import math
from collections.abc import Sequence
from dataclasses import replace

import param

from dashboard.session.state import WINDOW, Session
from dashboard.settings.recurrence import DISPLAY, INTERVAL_SERIES, RecurrenceSettings
from dashboard.settings.vcg import VcgSettings
from dashboard.tabs.common.base import Tab
from dashboard.tabs.common.recurrence.analysis import origin_of
from dashboard.tabs.common.recurrence.form import RecurrenceForm
from dashboard.ui.controls import Item
from engine.steps import Steps

_WAVE_WINDOW_S = 6.0
_MANY_SAMPLES = 20_000
_INTERVALS = 1024
_SHORTEST_TACHOGRAM_S = 30.0
_SLOWEST_BEAT_S = 1.5


class RecurrenceView(Tab):
    def __init__(self, session: Session, display: Sequence[Item] = ()) -> None:
        super().__init__(session)
        self.chosen = session.settings(RecurrenceSettings)
        self.form = RecurrenceForm(session, self._apply_preset, display)
        self.param.watch(lambda _: self.form.controls.pause(not self.active), "active")
        self.chosen.param.watch(self._on_series, "series")
        self.follow(session, *WINDOW)
        self.follow(session.settings(VcgSettings), "source")
        self.follow(self.chosen, *(name for name in self.chosen.param if name not in DISPLAY))

    def refresh(self) -> None:
        session = self.session
        too_short = session.duration_s < min(_SHORTEST_TACHOGRAM_S, session.record.duration_s)
        if self.active and too_short and self.chosen.series in INTERVAL_SERIES:
            self._fit_intervals()
        else:
            super().refresh()

    def _apply_preset(self, name: str) -> None:
        on_intervals = self.chosen.series in INTERVAL_SERIES or self.session.record.fs is None
        with param.parameterized.batch_call_watchers(self.chosen):
            self.chosen.apply_preset(name)
            if name == "balogh" and not on_intervals:
                self.chosen.series = "pp"
            elif name in ("waves", "iwaniec"):
                self.chosen.series = "lead"
        if name == "balogh":
            self._fit_intervals()
        elif name == "iwaniec" and self.session.record.fs is not None:
            self.session.set_window(self.session.start_s, _WAVE_WINDOW_S)

    def _on_series(self, event: param.parameterized.Event) -> None:
        """A tachogram's window is far too long for a waveform."""
        session = self.session
        left_intervals = event.old in INTERVAL_SERIES and event.new not in INTERVAL_SERIES
        samples = session.duration_s * (session.record.fs or 0)
        if self.active and left_intervals and samples > _MANY_SAMPLES:
            session.set_window(session.start_s, _WAVE_WINDOW_S)

    def _fit_intervals(self) -> None:
        def done(window: tuple[float, float]) -> None:
            self.session.set_window(*window)
            Tab.refresh(self)

        self.session.jobs.start(self, self._window_steps(), done, self.fail, "Finding the beats")

    def _window_steps(self) -> Steps[tuple[float, float]]:
        """The start and length of a window with as many intervals as Balogh et al. take."""
        origin, length_s = origin_of(self.session), _INTERVALS * _SLOWEST_BEAT_S
        start_s = max(min(origin.start_s, math.floor(origin.record.duration_s - length_s)), 0)
        series = yield from replace(origin, start_s=start_s, duration_s=length_s).steps()
        if len(series.times_s) <= _INTERVALS:
            return start_s, length_s
        return start_s, float(series.times_s[_INTERVALS - 1 : _INTERVALS + 1].mean()) - start_s

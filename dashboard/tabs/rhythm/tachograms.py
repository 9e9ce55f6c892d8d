"""The Tachograms view: R-R and P-P along the record, and the steps on one ventricular beat."""

import math
from typing import Any

import numpy as np

from dashboard.plots.rhythm.hidden_p import SearchPlots, StripPlot
from dashboard.plots.rhythm.tachogram import TachogramPlots
from dashboard.session.jobs import at_once
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.rhythm.intervals import Shared, onward_controls, rhythm_recipe, rounded
from dashboard.tabs.rhythm.view import RhythmView
from dashboard.ui.controls import Button, Controls, Field
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.text import Text, Tiles
from engine.arrays import Floats, Ints
from engine.beats.table import VENTRICULAR
from engine.rhythm.analysis import Rhythm
from engine.rhythm.glossary import ECTOPY, HRV
from engine.rhythm.tachograms import SERIES, Tachograms
from engine.steps import Steps

_STRIP_S = 6.0
_NEAR_S = 0.3


class TachogramsView(RhythmView[Rhythm]):
    label = "Finding beats and P waves"

    def __init__(self, session: Session, shared: Shared) -> None:
        super().__init__(session)
        self._shared = shared
        self._plots, self._strip = TachogramPlots(self._go_near), StripPlot(self._pick)
        self._search, self._tiles = SearchPlots(), Tiles()
        self._notices, self._title, self._story = Text(role="info"), Text(role="heading"), Text()
        self._basis = Text()
        self._tachograms = card("", *self._plots.figures, self._basis)
        self._looked_at_s: float | None = None
        self._beat: int | None = None
        self._steps = flow(*(stack(plot, basis=230) for plot in self._search.figures))
        self._hidden_p = card("", self._title, self._steps, self._story, basis=520, grow=5)
        self._ecg = flow(card("ECG", self._strip.figure, basis=400, grow=4), self._hidden_p)
        self._stepper = Controls(
            self.settings,
            [
                Button("‹ Ectopic", lambda: self._step(-1), "Go to the ventricular beat before."),
                Button("Ectopic ›", lambda: self._step(1), "Go to the next ventricular beat."),
            ],
            inline=True,
        )
        self._onward = onward_controls(self, lambda: self.result)
        same_scale = Field("same_scale", when=lambda: session.record.fs is not None)
        self.arrange(
            [self.form(same_scale), self.aside(self._tiles, self._stepper, self._onward)],
            self._notices,
            self._tachograms,
            self._ecg,
        )
        self.settings.param.watch(lambda e: self._plots.scale(e.new), "same_scale")
        self.settings.param.watch(lambda _: self._look(), "beat_s")
        self.param.watch(lambda _: self._look(), "active")

    def compute(self) -> Steps[Rhythm]:
        return (yield from self._shared.steps(self.source, lambda found: at_once(lambda: found)))

    def show(self, result: Rhythm) -> None:
        self._notices.show("\n".join(result.notices))
        self._plots.show(result, self.settings.same_scale)
        self._basis.show(result.basis)
        self._tiles.show(_tiles(result))
        any_intervals = result.hrv["rr"].n > 0
        self._tachograms.visible = self._aside.visible = self._hidden_p.visible = any_intervals
        self._ecg.visible = self.session.record.fs is not None
        self._stepper.__panel__().visible = bool(self._ecg.visible and result.ectopy.count)
        self._looked_at_s = None
        self._look()

    def recipe(self) -> Recipe | None:
        return None if self.result is None else rhythm_recipe(self.source)

    def window_moved(self) -> None:
        self._look()

    def _look(self) -> None:
        """Show a few seconds of the window, around the chosen beat if it lies within it."""
        if self.result is None or not self.active:
            return
        session, found = self.session, self.result.tachograms
        self._beat = self._chosen_beat(found)
        middle_s = self._looked_at_s
        if middle_s is None or not session.start_s <= middle_s <= session.end_s:
            middle_s = math.inf if self._beat is None else float(found.beats_s[self._beat])
        if not session.start_s <= middle_s <= session.end_s:
            middle_s = session.start_s
        length_s = min(_STRIP_S, session.duration_s)
        start_s = min(max(middle_s - length_s / 2, session.start_s), session.end_s - length_s)
        self._plots.highlight(start_s, start_s + length_s)
        if session.record.fs is not None:
            self._read(found, max(start_s, 0.0), length_s)

    def _read(self, found: Tachograms, start_s: float, length_s: float) -> None:
        """A job of its own, since a remote record takes a request for each stretch."""
        record, channel, beat = self.session.record, self.session.channel, self._beat

        def read() -> tuple[Floats, Floats]:
            start, stop = record.span(start_s, length_s)
            return record.times(start, stop), record.samples(start, stop, [channel])[:, 0]

        def done(trace: tuple[Floats, Floats]) -> None:
            unit = record.channels[channel].unit
            search = None if beat is None else found.searches.get(beat)
            self._strip.show(*trace, unit, found, beat)
            if search is not None:
                self._search.show(search, unit)
            self._steps.visible = search is not None
            at = "" if beat is None else f" of the beat at {found.beats_s[beat]:.2f} s"
            if beat is not None and not 0 <= found.beats_s[beat] - start_s <= length_s:
                at += ", outside this strip"
            self._title.show(f"The hidden P wave{at}")
            self._story.show(_story(found, beat))

        self.session.jobs.start((self, "strip"), at_once(read), done, self.session.report)

    def _chosen_beat(self, found: Tachograms) -> int | None:
        """The window's beat at `beat_s`, or else the nearest one, with a P wave if there is any."""
        beats, session = _ectopic(found), self.session
        if not len(beats):
            return None
        times_s = found.beats_s[beats]
        outside_s = np.abs(times_s - times_s.clip(session.start_s, session.end_s))
        if self.settings.beat_s is not None:
            away_s = np.abs(times_s - self.settings.beat_s)
            if away_s.min() <= _NEAR_S and not outside_s[away_s.argmin()]:
                return int(beats[away_s.argmin()])
        return int(beats[np.lexsort((outside_s, np.isnan(found.p_s[beats]), outside_s > 0))[0]])

    def _go_near(self, time_s: float, reach_s: float) -> None:
        """Go to a clicked time, or to a ventricular beat if one is within reach of it."""
        if self.result is None:
            return
        found = self.result.tachograms
        times_s = found.beats_s[_ectopic(found)]
        away_s = np.abs(times_s - time_s)
        if len(times_s) and away_s.min() <= max(reach_s, _STRIP_S / 2):
            self._go_to(float(times_s[away_s.argmin()]))
        else:
            self._go_to(time_s, beat=False)

    def _pick(self, time_s: float) -> None:
        """Choose a beat in the strip, which stays where it is."""
        if self.result is not None:
            found = self.result.tachograms
            times_s = found.beats_s[_ectopic(found)]
            if len(times_s) and np.abs(times_s - time_s).min() <= 2 * _NEAR_S:
                self._looked_at_s = self._strip.middle_s
                self.settings.beat_s = round(float(times_s[np.abs(times_s - time_s).argmin()]), 3)

    def _step(self, direction: int) -> None:
        if self.result is None:
            return
        found = self.result.tachograms
        times_s = found.beats_s[_ectopic(found)][::direction]
        here_s = self._strip.middle_s
        if self._beat is not None and abs(found.beats_s[self._beat] - here_s) <= _STRIP_S / 2:
            here_s = float(found.beats_s[self._beat])
        onward_s = times_s[direction * (times_s - here_s) > 0]
        if len(times_s):
            self._go_to(float(onward_s[0] if len(onward_s) else times_s[0]))

    def _go_to(self, time_s: float, *, beat: bool = True) -> None:
        session, self._looked_at_s = self.session, time_s
        self.settings.beat_s = round(time_s, 3) if beat else None
        margin_s = min(_STRIP_S, session.duration_s) / 4
        inside = session.start_s + margin_s <= time_s <= session.end_s - margin_s
        if self.settings.whole_record and not inside:
            session.set_window(time_s - session.duration_s / 2)
        self._look()


def _ectopic(found: Tachograms) -> Ints:
    return np.flatnonzero(found.kinds == VENTRICULAR).astype(np.int64)


def _story(found: Tachograms, beat: int | None) -> str:
    if beat is None:
        return "No ventricular beat was found, so no P wave is hidden."
    if beat not in found.searches:
        return f"No search was made, because {found.passed_over[beat]}."
    search = found.searches[beat]
    if search.reason:
        return f"No P wave was found, because {search.reason}. Both its intervals stay missing."
    return (
        f"Less the average of {search.partners} like beats, the residue holds a P wave "
        f"{1000 * (search.p_s - search.midpoint_s):+.0f} ms from the midpoint. Its intervals are "
        f"{1000 * (search.p_s - search.before_s):.0f} and "
        f"{1000 * (search.after_s - search.p_s):.0f} ms."
    )


def _tiles(found: Rhythm) -> list[tuple[str, Any, str]]:
    """Those that a record of this kind can have."""
    ectopy, has_waveform = found.ectopy, found.tachograms.has_waveform
    tiles: list[tuple[str, Any, str]] = [
        (f"RMSSD {title}", rounded(found.hrv[key].rmssd_ms, 1, " ms"), HRV["rmssd_ms"][1])
        for key, title in SERIES.items()
        if key != "pp" or has_waveform
    ]
    if has_waveform:
        tip = "The share of the time that lies within a measured or recovered P-P interval."
        tiles.append(("P-P coverage", rounded(100 * found.pp_coverage, 1, "%"), tip))
    if ectopy.count is not None:
        burden = rounded(100 * ectopy.burden, 1, "% V")
        tiles.append(("Ectopic burden", burden, ECTOPY["burden"][1]))
        tiles.append(("Locking spells", ectopy.spell_count, ECTOPY["spell_count"][1]))
    return tiles

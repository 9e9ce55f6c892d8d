"""What the views of the tachograms share: one analysis, its recipe and its way onward."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dashboard.session.jobs import Provisional
from dashboard.session.recipes import Recipe
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.tabs.rhythm.view import BeatSource, RhythmView
from dashboard.ui.controls import Button, Controls, Field
from dashboard.values import jsonable
from engine.beats.building import window_s
from engine.errors import InputError
from engine.io.csv_cells import csv_text
from engine.rhythm.analysis import MEASURED_SERIES, Rhythm, rhythm_steps
from engine.rhythm.recurrence import preset_window_s
from engine.rhythm.waveform import block_edges_s
from engine.steps import Steps, part

ANALYSIS = "rhythm = heartloop.analyse_rhythm(record, channel=channel{keywords})\n"
TOTALS = """\
print(rhythm.pp_coverage, rhythm.ectopy.burden, rhythm.ectopy.spell_count)
for series, hrv in rhythm.hrv.items():
    print(series, hrv.n, hrv.mean_ms, hrv.sdnn_ms, hrv.rmssd_ms, hrv.sd1_ms, hrv.sd2_ms)
    print(series, hrv.sd1_sd2, hrv.dfa_alpha1, hrv.dfa_alpha2, hrv.apen, hrv.sampen)"""
P_METHODS = (
    "P-P intervals followed Balogh et al., with the P waves hidden in ventricular beats recovered "
    "by taking away the averaged ectopic complex."
)
_LONG_S = 3600.0
_GROWTH = 4


class Shared:
    """The last analysis, so that changing the view does not repeat it.

    It is brief, as in `hrv_steps`, so that a day's tachogram follows an edit at once.
    """

    def __init__(self) -> None:
        self._last: tuple[BeatSource, Rhythm] | None = None
        self._reached: tuple[object, float] = (None, 0.0)

    def steps(
        self, source: BeatSource, preview: Callable[[Rhythm], Steps[Any]], share: float = 1.0
    ) -> Steps[Rhythm]:
        """The first `share` of a job. On the way it shows `preview` of ever longer beginnings.

        The record remembers what is found in those, so they cost little more than their drawing.
        """
        last = self._last
        if last is not None and last[0] == source:
            return last[1]
        start_s, end_s = window_s(source.record, source.start_s, source.duration_s)
        # Without the edits, since the wait after one is short.
        key = (source.record.fetch, source.channel, start_s, end_s, source.annotations)
        reached_s, done = self._reached[1] if self._reached[0] == key else 0.0, 0.0
        for until_s in _early_ends_s(start_s, end_s) if source.record.fs else ():
            if until_s < reached_s:
                continue
            before, done = done, share * (until_s - start_s) / (end_s - start_s)
            note = (
                f"These results cover only the first {(until_s - start_s) / 60:,.0f} of "
                f"{(end_s - start_s) / 60:,.0f} minutes ({start_s:,.0f} to {until_s:,.0f} s). "
                "The rest is being analysed."
            )
            with suppress(InputError):  # The whole may have what its beginning lacks.
                early = replace(source, duration_s=until_s - start_s)
                found = yield from part(_brief_steps(early), before, done)
                self._reached = key, until_s
                yield Provisional.at(done, (yield from part(preview(found), done, done)), note)
        found = yield from part(_brief_steps(source), done, share)
        self._last, self._reached = (source, found), (key, math.inf)
        return found


def _brief_steps(source: BeatSource) -> Steps[Rhythm]:
    window = (source.start_s, source.duration_s)
    return rhythm_steps(source.record, source.channel, *window, source.annotations, brief=True)


def _early_ends_s(start_s: float, end_s: float) -> list[float]:
    """Where the provisional results end: after 1, 4, 16 … blocks, and within the first half."""
    edges_s, ends_s, count = block_edges_s(start_s, end_s).tolist(), [], 1
    while end_s - start_s >= _LONG_S and 2 * count < len(edges_s):
        ends_s.append(edges_s[count])
        count *= _GROWTH
    return ends_s


def rhythm_recipe(source: BeatSource) -> Recipe:
    return Recipe(
        ["rhythm", *source.flags],
        ANALYSIS.format(keywords=source.keywords) + TOTALS,
        f"{source.beats} {P_METHODS} No interval was interpolated.".strip(),
        source.windowed,
    )


def onward_controls(view: RhythmView[Any], shown: Callable[[], Rhythm | None]) -> Controls:
    """Buttons that save the tachograms, or open one in the Recurrence or the RQA tab."""
    session, settings = view.session, view.settings

    def open_in(tab: str) -> None:
        if view.provisional:
            return view.refuse_provisional()
        if (rhythm := shown()) is None:
            return
        source = view.source
        tachogram = rhythm.series[settings.send].present()
        if not len(tachogram):
            title = MEASURED_SERIES[settings.send]
            session.notify(f"{source.record.name} has no {title} intervals here.", "warning")
            return
        chosen = session.settings(RecurrenceSettings)
        chosen.apply_preset("balogh")
        chosen.param.update(series=settings.send, annotations=source.annotations, kind="auto")
        listed = source.record.kind == "intervals" and source.annotations is None
        span_s = rhythm.tachograms.window_s
        start_s, end_s = preset_window_s(tachogram, span_s, session.start_s, by_ends=listed)
        session.set_window(start_s, end_s - start_s)
        session.tab = tab

    def save() -> None:
        if (rhythm := shown()) is not None:
            controls.download("tachograms.csv", _as_csv(rhythm))

    controls = Controls(
        settings,
        [
            Field("send", segmented=True),
            Button("Open its plot", lambda: open_in("recurrence"), "Go to the Recurrence tab."),
            Button("Open its RQA", lambda: open_in("rqa"), "Go to the RQA tab."),
            Button("Save the tachograms", save, "Every interval of the four series, as CSV."),
        ],
    )
    return controls


def _as_csv(rhythm: Rhythm) -> str:
    rows: list[list[object]] = [["series", "time_s", "interval_ms", "status"]]
    for key, each in rhythm.series.items():
        values = jsonable(each.intervals_ms)
        plain = ["missing" if value is None else "measured" for value in values]
        status = rhythm.pp_status.tolist() if key == "pp" else plain
        rows += ([key, *row] for row in zip(each.times_s.tolist(), values, status, strict=True))
    return csv_text(rows)


def rounded(value: float, digits: int, unit: str = "") -> str | None:
    """A tile's text, or None for what is undefined."""
    return None if jsonable(value) is None else f"{value:.{digits}f}{unit}"

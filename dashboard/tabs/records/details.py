"""What stands under the leads: the window's beats and annotations, and the record's own words."""

from collections.abc import Callable
from typing import Any

import numpy as np
from panel.viewable import Viewer

from dashboard.session.jobs import explain
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.records import RecordsSettings
from dashboard.tabs.records.frames import Frame
from dashboard.tabs.records.record_list import length_text
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.beats.analysis import COLUMNS, Beats
from engine.beats.building import beat_table_steps
from engine.beats.navigation import MEANINGS
from engine.steps import Steps

MAX_MARKED_S = 120
_MAX_ANNOTATIONS = 1000
_MAX_COMMENTS = 200
_BEAT_COLUMNS = {
    "R (s)": "The time of the R peak.",
    "Type": "N for a narrow QRS complex, W for a wide one, and X where that cannot be told.",
    "RR (ms)": "The time since the R peak before it in this window.",
    "PR (ms)": "From the P wave's onset to the QRS complex's onset.",
    "QRS (ms)": "The QRS complex's width.",
    "QT (ms)": "From the QRS complex's onset to the T wave's end.",
}
_MARKS = [name for name in COLUMNS if name != "type"]


class Details(Viewer):
    def __init__(
        self, session: Session, settings: RecordsSettings, on_beats: Callable[[Beats | None], None]
    ) -> None:
        super().__init__()
        self._session, self._settings, self._on_beats = session, settings, on_beats
        self._marked = False
        self.beats = Table("Detected beats", empty="None in this window.", max_height=220)
        self.annotations = Table("Annotation list", empty="None in this window.", max_height=220)
        self.beats_note, self.annotations_note, self.about = Text(), Text(), Text(role="body")
        again = Button(
            "Answer again",
            lambda: session.open(session.entry.original),
            "Open the file anew, without the answers that you gave about it.",
            when=lambda: bool(session.entry.answers),
        )
        self._again = Controls(self, [again], inline=True)
        self._beats_card = card("", self.beats, self.beats_note, basis=400)
        self._annotations_card = card("", self.annotations, self.annotations_note, basis=400)
        about = card("About this record", self.about, self._again, basis=400)
        self._view = flow(self._beats_card, self._annotations_card, about)

    def show(self, frame: Frame) -> None:
        self._describe(frame)
        self._list_annotations(frame)
        self._find_beats(frame)

    def recipe(self) -> Recipe | None:
        if not self._marked:
            return None
        return Recipe(
            ["beats"],
            "beats = engine.record_beats(record, channel, start_s=start_s, duration_s=duration_s)\n"
            "print(beats.r_peak / beats.fs, beats.type)\n"
            "for start, end in [\n"
            "    (beats.p_onset, beats.qrs_onset),  # PR\n"
            "    (beats.qrs_onset, beats.qrs_offset),  # QRS\n"
            "    (beats.qrs_onset, beats.t_offset),  # QT\n"
            "]:\n"
            "    print(1000 * (end - start) / beats.fs)",
            "R peaks and the boundaries of the P, QRS and T waves were detected automatically in "
            "one lead, and each beat was typed as narrow or wide by its QRS complex.",
        )

    def _describe(self, frame: Frame) -> None:
        record, entry = frame.record, self._session.entry
        count = len(record.channels)
        if record.fs is None:
            holds = f"{record.n_samples:,} intervals between beats"
        else:
            holds = f"{count} {'channel' if count == 1 else 'channels'} at {record.fs:g} Hz"
        facts = f"{entry.title}: {holds}, {length_text(record.duration_s)}."
        lines = [facts, *record.notices, *record.comments[:_MAX_COMMENTS]]
        self.about.show("\n".join(line[:1000] for line in lines))
        self._again.sync()

    def _list_annotations(self, frame: Frame) -> None:
        rows: list[list[Any]] = []
        notes = list(frame.labels.problems)
        for name, index in frame.labels.indexes.items():
            every = index.annotations
            window = index.between(frame.start_s, frame.start_s + frame.duration_s)
            places = range(len(every.times_s))[window]
            if len(places) > _MAX_ANNOTATIONS:
                notes.append(f"The first {_MAX_ANNOTATIONS:,} of {len(places):,} in {name}.")
            for i in places[:_MAX_ANNOTATIONS]:
                code, note = every.symbols[i], every.notes[i].strip("\0 ")
                rows.append([every.times_s[i], name, code, MEANINGS.get(code, ""), note])
        rows = [[_seconds(time_s), *rest] for time_s, *rest in sorted(rows, key=lambda r: r[0])]
        self.annotations.show(["Time (s)", "Set", "Code", "Meaning", "Note"], rows)
        self.annotations_note.show("\n".join(notes))
        self._annotations_card.visible = bool(frame.labels.annotators)

    def _find_beats(self, frame: Frame) -> None:
        record, jobs = frame.record, self._session.jobs
        jobs.drop(self)
        lead = record.channels[frame.channel]
        self._beats_card.visible = self._settings.marks and record.fs is not None and lead.is_ecg
        if not self._beats_card.visible:
            self._show_beats(None, "")
        elif frame.duration_s > MAX_MARKED_S:
            self._show_beats(None, f"Beats are marked in windows of up to {MAX_MARKED_S} s.")
        else:

            def done(beats: Beats) -> None:
                if (self._session.record, self._session.channel) == (record, frame.channel):
                    self._show_beats(beats, f"Detected in {lead.name}.")

            def failed(error: Exception) -> None:
                self._show_beats(None, explain(error))

            def steps() -> Steps[Beats]:
                window = (frame.start_s, frame.duration_s)
                return (yield from beat_table_steps(record, frame.channel, *window)).require_waves()

            jobs.start(self, steps(), done, failed, "Finding the beats")

    def _show_beats(self, beats: Beats | None, note: str) -> None:
        self._marked = beats is not None
        self._on_beats(beats)
        self.beats_note.show(note)
        self.beats.__panel__().visible = self._marked
        rows = [] if beats is None else _beat_rows(beats)
        self.beats.show([*_BEAT_COLUMNS, *_MARKS], rows, tips=_BEAT_COLUMNS, csv_only=_MARKS)

    def __panel__(self) -> Any:
        return self._view


def _seconds(time_s: float) -> str:
    """As text, since a table would round a day's seconds to tenths."""
    return f"{time_s:.3f}"


def _beat_rows(beats: Beats) -> list[tuple[Any, ...]]:
    spans = [
        np.diff(beats.r_peak.astype(np.float64), prepend=np.nan),
        beats.qrs_onset - beats.p_onset,
        beats.qrs_offset - beats.qrs_onset,
        beats.t_offset - beats.qrs_onset,
    ]
    times = [_seconds(sample / beats.fs) for sample in beats.r_peak]
    spans_ms = [np.round(1000 * span / beats.fs) for span in spans]
    marks = [getattr(beats, name) for name in _MARKS]
    return list(zip(times, beats.type, *spans_ms, *marks, strict=True))

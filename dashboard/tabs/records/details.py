"""What stands under the leads: the window's beats and annotations, and the record's own words."""

from typing import Any

import numpy as np
from panel.viewable import Viewer

from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.paper.frames import Frame
from dashboard.tabs.records.record_list import length_text
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.beats.analysis import COLUMNS, WIDTHS
from engine.beats.navigation import MEANINGS
from engine.beats.notices import table_notices
from engine.beats.table import BeatTable

_MAX_ANNOTATIONS = 1000
_MAX_COMMENTS = 200
_BEAT_COLUMNS = {
    "R (s)": "The time of the R peak.",
    "Origin": "Normal (N), supraventricular (S), ventricular (V), paced (P) or unknown (X).",
    "Width": "Whether the QRS complex is narrow (under 120 ms) or wide.",
    "RR (ms)": "The time since the R peak before it, unless noise or a gap lies between.",
    "PR (ms)": "From the P wave's onset to the QRS complex's onset.",
    "QRS (ms)": "The QRS complex's width.",
    "QT (ms)": "From the QRS complex's onset to the T wave's end.",
}
_MARKS = [name for name in COLUMNS if name != "type"]


class Details(Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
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

    def recipe(self) -> Recipe | None:
        if not self._marked:
            return None
        return Recipe(
            ["beats"],
            "table = heartloop.beat_table(\n"
            "    record, channel=channel, start_s=start_s, duration_s=duration_s\n)\n"
            "beats = table.waves\n"
            "print(beats.r_peak / beats.fs, table.origin, beats.type)\n"
            "for start, end in [\n"
            "    (beats.p_onset, beats.qrs_onset),  # PR\n"
            "    (beats.qrs_onset, beats.qrs_offset),  # QRS\n"
            "    (beats.qrs_onset, beats.t_offset),  # QT\n"
            "]:\n"
            "    print(1000 * (end - start) / beats.fs)",
            "R peaks and the boundaries of the P, QRS and T waves were detected automatically in "
            "one lead, and each beat was given an origin by a learned classifier.",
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

    def show_beats(self, table: BeatTable | None, note: str) -> None:
        self._marked = table is not None and table.waves is not None
        self._beats_card.visible = self._marked or bool(note and table is None)
        self.beats_note.show("\n".join([note, *(() if table is None else table_notices(table))]))
        self.beats.__panel__().visible = self._marked
        rows = _beat_rows(table) if table is not None and self._marked else []
        self.beats.show([*_BEAT_COLUMNS, *_MARKS], rows, tips=_BEAT_COLUMNS, csv_only=_MARKS)

    def __panel__(self) -> Any:
        return self._view


def _seconds(time_s: float) -> str:
    """As text, since a table would round a day's seconds to tenths."""
    return f"{time_s:.3f}"


def _beat_rows(table: BeatTable) -> list[tuple[Any, ...]]:
    beats = table.require_waves()
    spans = [
        np.append(np.nan, table.rr_ms)[: len(table)] * beats.fs / 1000,
        beats.qrs_onset - beats.p_onset,
        beats.qrs_offset - beats.qrs_onset,
        beats.t_offset - beats.qrs_onset,
    ]
    times = [_seconds(sample / beats.fs) for sample in beats.r_peak]
    spans_ms = [np.round(1000 * span / beats.fs) for span in spans]
    marks = [getattr(beats, name) for name in _MARKS]
    return list(
        zip(times, table.origin, map(WIDTHS.get, beats.type), *spans_ms, *marks, strict=True)
    )

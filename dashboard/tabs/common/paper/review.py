"""The review of a record's beats: edits, the next doubtful beat, groups, and the edits' files."""

from collections.abc import Callable
from typing import Any

import numpy as np
from panel.viewable import Viewer

from dashboard.session.jobs import explain
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.rhythm import RhythmSettings
from dashboard.tabs.common.paper.editing import BeatEditor
from dashboard.tabs.common.paper.groups import GroupCards
from dashboard.tabs.common.paper.viewer import RecordViewer
from dashboard.ui.component import Component
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.text import Text, Tiles
from engine.beats.notices import table_notices
from engine.beats.review.annotating import annotation_file
from engine.beats.review.doubts import doubtful_beats
from engine.beats.table import SUPRAVENTRICULAR, VENTRICULAR, BeatTable
from engine.errors import InputError
from engine.record.edits import Edits
from engine.record.edits_file import EDITS, SUFFIX, edits_from_text, edits_text, require_fit
from engine.rhythm.coverage import basis, coverage

_CLOSE_UP_S, _LONGEST_S = 8.0, 20.0


class Review(Viewer):
    """`on_source` is called when the beats are to come from elsewhere."""

    def __init__(
        self, session: Session, viewer: RecordViewer, on_source: Callable[[], None]
    ) -> None:
        super().__init__()
        self._session, self._viewer = session, viewer
        self._rhythm = session.settings(RhythmSettings)
        self._table: BeatTable | None = None
        self._passed_s: set[float] = set()
        self._wants_next = False
        self.tiles, self.remarks = Tiles(), Text()
        self.groups = GroupCards(session, self._go_to, self._commit)
        self._files = Controls(self, self._buttons(), inline=True)
        loader = {
            "label": "Load edits",
            "tip": "Put an edits file's edits in place of these. Undo brings these back.",
            "accept": ".json,application/json",
            "maxBytes": EDITS.largest_bytes + 1,
        }
        load = Component("text-file", self._load, props=loader, sizing_mode="fixed", width=96)
        self._view = stack(
            card(
                "The whole record",
                self.tiles,
                self.remarks,
                flow(load, stack(self._files, basis=240)),
            ),
            self.groups,
        )
        self._rhythm.param.watch(lambda _: on_source(), "annotations")
        session.param.watch(lambda _: self._passed_s.clear(), "raw")

    @property
    def annotations(self) -> str | None:
        chosen: str | None = self._rhythm.annotations
        return chosen if chosen in self._session.record.annotations else None

    def props(self) -> dict[str, Any]:
        """What the viewer's review tools show."""
        record, history = self._session.record, self._session.edit_history
        own = ["", "Our detector" if record.fs else "The intervals"]
        return {
            "undo": bool(history.earlier),
            "redo": bool(history.undone),
            "sources": [own, *([key, f"Annotations ({key})"] for key in record.annotations)],
            "source": self.annotations or "",
        }

    def forget(self) -> None:
        """The table on show is stale, and another is on its way."""
        self._table = None
        self._viewer.show_effect("")

    def show(self, table: BeatTable) -> None:
        self._table, edits = table, self._session.own_edits
        squares = np.diff(table.nn_ms) ** 2
        known = squares[np.isfinite(squares)]
        rmssd = f"{np.sqrt(known.mean()):.1f} ms" if len(known) else None
        self.tiles.show(
            [
                (
                    "RMSSD",
                    rmssd,
                    "Of the N-N intervals. It is the measure that wrong beats move most.",
                ),
                ("Beats", len(table), "All that were found, with your edits."),
                *(
                    (origin, int((table.origin == origin).sum()), f"How many beats are {words}.")
                    for origin, words in (
                        (SUPRAVENTRICULAR, "supraventricular"),
                        (VENTRICULAR, "ventricular"),
                    )
                ),
                ("Edits", len(edits), "Beats and stretches that you have changed or confirmed."),
            ]
        )
        self._viewer.show_effect(f"RMSSD {rmssd}" if rmssd else "")
        rests_on = basis(table, {"nn": coverage(table, table.nn_ms)})
        self.remarks.show("\n".join([rests_on, *table_notices(table)]), "note")
        self._files.sync()
        self.groups.show(table)
        if self._wants_next:
            self._next_doubtful()

    def fail(self, error: Exception) -> None:
        self._wants_next = False
        self.tiles.show([])
        self.groups.show(None)
        self.remarks.show(explain(error), "warning")

    def recipe(self) -> Recipe:
        flags = [] if self.annotations is None else ["--annotations", self.annotations]
        keyword = f", annotations={self.annotations!r}" if flags else ""
        return Recipe(
            ["rhythm", *flags],
            f"rhythm = heartloop.analyse_rhythm(record, channel=channel{keyword})\n"
            'print(rhythm.hrv["nn"].rmssd_ms)',
            "RMSSD was taken over successive normal-to-normal intervals.",
            windowed=False,
        )

    def receive(self, message: dict[str, Any]) -> None:
        session, action = self._session, message["edit"]
        if action in ("undo", "redo"):
            session.undo_edit(back=action == "undo")
            self._viewer.say("Undone." if action == "undo" else "Done again.")
        elif action == "source":
            self._rhythm.annotations = str(message["source"]) or None
        elif action == "next":
            self._next_doubtful()
        else:
            editor = BeatEditor(
                session.record, session.channel, self.annotations, session.own_edits
            )
            try:
                outcome = editor.apply(message)
            except InputError as error:
                self._viewer.say(str(error))
                return
            self._commit(outcome.edits, outcome.words, outcome.beat_s)
            if action == "confirm":
                self._next_doubtful()

    def _commit(self, edits: Edits, words: str, beat_s: float | None = None) -> None:
        self.forget()
        self._session.edit(edits)
        self._viewer.say(words, beat_s)

    def _next_doubtful(self) -> None:
        table = self._table
        self._wants_next = table is None
        if table is None:
            return
        times_s = table.times_s[doubtful_beats(table, self._session.record.edits)].tolist()
        if (time_s := next((at for at in times_s if at not in self._passed_s), None)) is None:
            again = " Press again for those that you passed." if times_s else ""
            self._viewer.say(f"No doubtful beat is left.{again}")
            self._passed_s.clear()
        else:
            self._passed_s.add(time_s)
            self._go_to(time_s, f"Doubtful beat {len(self._passed_s):,}.")

    def _go_to(self, time_s: float, words: str) -> None:
        session = self._session
        length_s = session.duration_s if session.duration_s <= _LONGEST_S else _CLOSE_UP_S
        session.set_window(time_s - length_s / 2, length_s)
        self._viewer.say(words, time_s)

    def _buttons(self) -> list[Button]:
        def edited() -> bool:
            return bool(self._session.record.edits)

        def clear() -> None:
            self._commit(Edits(), "All edits are gone. Undo brings them back.")

        return [
            Button("Save edits", self._save, "A small file for --edits and edits=.", when=edited),
            Button("Export annotations", self._export, "The beats as a WFDB annotation file."),
            Button("Clear edits", clear, "Go back to what was found.", when=edited),
        ]

    def _save(self) -> None:
        self._files.download(self._session.file_stem + SUFFIX, edits_text(self._session.own_edits))

    def _export(self) -> None:
        if self._table is None:
            self._session.notify("The beats are still being found. Try again when they are.")
        else:
            self._files.download(
                f"{self._session.file_stem}.rev", annotation_file(self._session.record, self._table)
            )

    def _load(self, message: dict[str, Any]) -> None:
        name = str(message.get("name"))
        try:
            edits = edits_from_text(str(message.get("text")), name)
            require_fit(edits, self._session.raw, name)
        except InputError as error:
            self._session.notify(f"{error}. Nothing has changed.", "error")
        else:
            self._commit(edits, f"Loaded {name}.")

    def __panel__(self) -> Any:
        return self._view

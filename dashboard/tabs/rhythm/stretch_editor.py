"""The controls that add, rename, move and remove the named stretches."""

from functools import partial
from typing import Any

import param

from dashboard.session.jobs import at_once
from dashboard.session.state import Session
from dashboard.settings.rhythm import RhythmSettings
from dashboard.ui.controls import Button, Controls, Field
from engine.errors import InputError
from engine.rhythm.named import (
    Span,
    annotated_stretches,
    read_stretches,
    unused_name,
    written_stretches,
)

_FIRST_NAMES = ("rest", "task", "recovery")
_MOST_ANNOTATED = 12
_SHORTEST_S = 1.0


class StretchEditor(param.Parameterized):
    """Its parameters mirror the `chosen` one of the settings' stretches."""

    chosen = param.Selector(label="Stretch", doc="The stretch that the fields below change.")
    title = param.String(label="Name", doc="The heading of the stretch's column.")
    start_s = param.Number(0.0, bounds=(0, None), label="From (s)", doc="Where it starts.")
    end_s = param.Number(0.0, bounds=(0, None), label="To (s)", doc="Where it ends.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._settings = session, session.settings(RhythmSettings)

        def some() -> bool:
            return bool(self._settings.stretches)

        self.controls = Controls(
            self,
            [
                Button(
                    "Add the window",
                    lambda: self.add((session.start_s, session.end_s)),
                    "Make a stretch of the window that is set above.",
                ),
                Button(
                    "From annotations",
                    self._read_annotations,
                    "Take the stretches between the record's notes, in place of these.",
                    when=lambda: bool(session.record.annotations),
                ),
                Field("chosen", when=some),
                Field("title", when=some),
                Field("start_s", when=some, half=True),
                Field("end_s", when=some, half=True),
                Button("Remove it", self._remove, "Remove the chosen stretch.", when=some),
                Button("Remove all", partial(self._store, {}), "Start afresh.", when=some),
            ],
        )
        self._mirror()
        self._settings.param.watch(self._mirror, "stretches")
        session.param.watch(self._mirror, "record")
        self.param.watch(self._mirror, "chosen")
        self.param.watch(self._change, ["title", "start_s", "end_s"])

    @property
    def stretches(self) -> dict[str, Span]:
        return read_stretches(self._settings.stretches)

    def add(self, span: Span) -> None:
        start_s, end_s = max(span[0], 0), min(span[1], self._session.record.duration_s)
        if end_s - start_s >= _SHORTEST_S:
            taken = self.stretches
            usual = (name for name in _FIRST_NAMES if name not in taken)
            name = next(usual, unused_name("stretch", taken))
            self._store(taken | {name: (round(start_s, 1), round(end_s, 1))}, name)

    def choose_at(self, time_s: float) -> None:
        for name, (start_s, end_s) in self.stretches.items():
            if start_s <= time_s <= end_s:
                self.chosen = name

    def _change(self, event: param.parameterized.Event) -> None:
        stretches, name = self.stretches, " ".join(self.title.split())
        if self.chosen not in stretches:
            return
        name = unused_name(name or self.chosen, stretches.keys() - {self.chosen})
        start_s, end_s = self.start_s, self.end_s
        # An edge that is typed past the other takes that along, so the two go in any order.
        if end_s - start_s < _SHORTEST_S:
            length_s = stretches[self.chosen][1] - stretches[self.chosen][0]
            start_s = start_s if event.name == "start_s" else max(end_s - length_s, 0)
            end_s = start_s + length_s if event.name == "start_s" else max(end_s, _SHORTEST_S)
        own = name, (start_s, end_s)
        self._store(
            dict(own if each[0] == self.chosen else each for each in stretches.items()), name
        )

    def _remove(self) -> None:
        self._store({name: span for name, span in self.stretches.items() if name != self.chosen})

    def _read_annotations(self) -> None:
        """From the set that gives the beats if it has notes, or else from the first that has."""
        session, record = self._session, self._session.record
        keys = sorted(record.annotations, key=lambda key: key != self._settings.annotations)

        def read() -> dict[str, Span]:
            problems = []
            for key in keys:
                try:
                    return annotated_stretches(record, key)
                except InputError as error:
                    problems.append(str(error))
            raise InputError(f"No stretches were found: {'; '.join(problems)}.")

        def done(found: dict[str, Span]) -> None:
            longest = sorted(found, key=lambda name: found[name][0] - found[name][1])
            self._store({name: found[name] for name in found if name in longest[:_MOST_ANNOTATED]})
            if len(found) > _MOST_ANNOTATED:
                session.notify(
                    f"These are the {_MOST_ANNOTATED} longest of {len(found)} stretches."
                )

        session.jobs.start(self, at_once(read), done, session.report)

    def _store(self, stretches: dict[str, Span], chosen: str | None = None) -> None:
        try:
            self._settings.param.update(stretches=written_stretches(stretches))
        except InputError as error:
            self._session.report(error)
        if chosen in self.stretches:
            self.chosen = chosen
        self._mirror()

    def _mirror(self, *_: Any) -> None:
        stretches = self.stretches
        with param.parameterized.discard_events(self):
            self.param.chosen.objects = list(stretches)
            if stretches:
                self.chosen = self.chosen if self.chosen in stretches else next(iter(stretches))
                self.title, (self.start_s, self.end_s) = self.chosen, stretches[self.chosen]
        self.controls.sync()

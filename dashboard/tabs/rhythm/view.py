"""What the views share: which stretch of the record they take, and whose beats."""

from dataclasses import dataclass
from typing import Any, TypeVar

import param

from dashboard.session.state import Session
from dashboard.settings.rhythm import RhythmSettings
from dashboard.tabs.common.result import ResultTab
from dashboard.ui.controls import Button, Controls, Field, Item
from engine.record.record import Record

T = TypeVar("T")
_MINUTE_S = 60.0


@dataclass(frozen=True)
class BeatSource:
    """Where the beats come from. Without `duration_s` it is the whole record."""

    record: Record
    channel: int
    start_s: float
    duration_s: float | None
    annotations: str | None

    @property
    def windowed(self) -> bool:
        return self.duration_s is not None

    @property
    def flags(self) -> list[str]:
        return [] if self.annotations is None else ["--annotations", self.annotations]

    @property
    def keywords(self) -> str:
        """The window and the annotations as further arguments in a recipe's Python."""
        window = ", start_s=start_s, duration_s=duration_s" if self.windowed else ""
        return window + ("" if self.annotations is None else f", annotations={self.annotations!r}")

    @property
    def beats(self) -> str:
        """For a sentence on the methods."""
        if self.annotations is not None:
            return f"Beats were taken from the record's {self.annotations} annotations."
        return "Beats were detected automatically." if self.record.fs else ""


class RhythmView(ResultTab[T]):
    annotations = param.Selector(
        label="Beats from", doc="Find the beats with our detector, or read them from annotations."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.settings = session.settings(RhythmSettings)

    def form(self, *items: Item) -> Controls:
        """The view's controls, after those that choose the `source`, which it then follows."""
        session, settings = self.session, self.settings
        self._controls = Controls(
            settings,
            [
                "whole_record",
                Button(
                    "Take a minute",
                    lambda: session.set_window(session.start_s, _MINUTE_S),
                    "Lengthen the window to a minute, since a few beats say little of a rhythm.",
                    when=self._window_is_short,
                    primary=True,
                ),
                Field("annotations", owner=self, when=lambda: bool(session.record.annotations)),
                *items,
            ],
        )
        self.mirror()
        session.param.watch(self.mirror, ["record", "duration_s", "own"])
        settings.param.watch(self.mirror, ["annotations", "other_record"])
        self.param.watch(lambda e: settings.param.update(annotations=e.new), "annotations")
        self._asked = self.source
        session.param.watch(self._on_source, ["record", "channel", "start_s", "duration_s"])
        settings.param.watch(self._on_source, ["whole_record", "annotations"])
        return self._controls

    @property
    def source(self) -> BeatSource:
        session, settings = self.session, self.settings
        whole = settings.whole_record
        start_s, duration_s = (0.0, None) if whole else (session.start_s, session.duration_s)
        labels = (
            settings.annotations if settings.annotations in session.record.annotations else None
        )
        return BeatSource(session.record, session.channel, start_s, duration_s, labels)

    def mirror(self, *_: Any) -> None:
        """Bring the menus whose choices depend on the record up to date."""
        record = self.session.record
        with param.parameterized.discard_events(self):
            self.param.annotations.objects = {
                "Our detector" if record.fs else "The intervals": None,
                **{f"Annotations ({key})": key for key in record.annotations},
            }
            self.annotations = self.source.annotations
        self._controls.sync()

    def window_moved(self) -> None:
        """The window has changed while the whole record is analysed."""

    def _on_source(self, *_: Any) -> None:
        if self.source == self._asked:
            self.window_moved()
        else:
            self._asked = self.source
            self.refresh()

    def _window_is_short(self) -> bool:
        longest_s = min(_MINUTE_S, self.session.record.duration_s)
        return bool(not self.settings.whole_record and self.session.duration_s < longest_s)

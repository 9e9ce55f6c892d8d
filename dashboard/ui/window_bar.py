"""The bar over every tab, in which the record, the lead and the window are chosen."""

from typing import Any

import param
from panel.viewable import Viewer

from dashboard.session.state import WINDOW, Session
from dashboard.ui.controls import Button, Controls, Field
from engine.signal.filters import Filters


class WindowBar(Viewer):
    entry = param.Selector(label="Record", doc="The record that every tab analyses.")
    channel = param.Selector(label="Lead", doc="The lead that single-lead analyses take.")
    start_s = param.Number(bounds=(0, None), label="Start (s)", doc="Where the window starts.")
    duration_s = param.Number(
        default=1.0,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        label="Length (s)",
        doc="How long the window is.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._controls = Controls(
            self,
            [
                "entry",
                Field("channel", when=lambda: len(session.record.channels) > 1),
                "start_s",
                "duration_s",
                Button("‹ Earlier", lambda: self._page(-1), "Move back by one window."),
                Button("Later ›", lambda: self._page(1), "Move on by one window."),
                Button(
                    "Cases",
                    lambda: session.param.update(gallery=True, tab="records"),
                    "Real records of the papers' rhythms and loops, each in its best view.",
                ),
                Button(
                    "Filtered ✕",
                    lambda: session.set_filters(Filters()),
                    "Every analysis takes the filtered signal. Press to switch the filters off.",
                    when=lambda: session.record.filters is not None,
                ),
            ],
            inline=True,
        )
        self._list_records()
        session.param.watch(self._list_records, ["entry", "own"])
        # After a notice or a question a record may not have opened, so the menu must go back.
        session.param.watch(self._mirror, [*WINDOW, "filters", "notice", "asking"])
        self.param.watch(self._apply, ["entry", "channel", "start_s", "duration_s"])

    def _page(self, direction: int) -> None:
        self._session.set_window(self._session.start_s + direction * self._session.duration_s)

    def _list_records(self, *_: Any) -> None:
        with param.parameterized.discard_events(self):
            self.param.entry.objects = self._session.menu()
        self._mirror()

    def _mirror(self, *_: Any) -> None:
        session = self._session
        names = [channel.name for channel in session.record.channels]
        with param.parameterized.discard_events(self):
            self.param.channel.objects = {
                name if names.count(name) == 1 else f"{name} ({index})": index
                for index, name in enumerate(names)
            }
            self.entry, self.channel = session.entry.key, session.channel
            self.start_s, self.duration_s = session.start_s, session.duration_s
        self._controls.sync()

    def _apply(self, event: param.parameterized.Event) -> None:
        if event.name == "entry":
            self._session.open(self.entry)
        elif event.name == "channel":
            self._session.channel = self.channel
        else:
            self._session.set_window(self.start_s, self.duration_s)
            self._mirror()  # The session may have clamped the values back to what it had.

    def __panel__(self) -> Any:
        return self._controls.__panel__()

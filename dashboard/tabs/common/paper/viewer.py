"""Python's side of static/viewer/viewer.js: it moves the window and changes the settings."""

from collections.abc import Callable
from typing import Any

import numpy as np
from panel.viewable import Viewer

from dashboard.plots.episodes import LOOKS
from dashboard.session.jobs import at_once
from dashboard.session.state import WINDOW, Session
from dashboard.settings.records import MAX_GAIN, MIN_GAIN, RecordsSettings
from dashboard.tabs.common.paper.frames import Frame
from dashboard.tabs.common.paper.labels import DETECTED
from dashboard.ui.component import Component
from dashboard.values import jsonable
from engine.beats.navigation import neighbour, neighbour_beat_steps
from engine.beats.table import ORIGINS, BeatTable

_CHOICES = ("annotator", "second_annotator", "find", "columns", "marks", "review")
# A beat found in one stretch may lie a sample off in the next, and must not be found twice.
_SAME_BEAT_S = 0.05


class RecordViewer(Viewer):
    """`on_rest` is called when a pan ends, and `on_edit` with what a reviewer does."""

    def __init__(
        self,
        session: Session,
        settings: RecordsSettings,
        on_rest: Callable[[], None],
        on_edit: Callable[[dict[str, Any]], None],
    ) -> None:
        super().__init__()
        self.moving = False
        self._session, self._settings, self._on_rest = session, settings, on_rest
        self._frame: Frame | None = None
        self._on_edit, self._turn, self._said = on_edit, 0, 0
        self._episodes: dict[str, Any] | None = None
        columns = [[value, label] for label, value in settings.param.columns.get_range().items()]
        props: dict[str, Any] = {
            "record": 0,
            "columnChoices": columns,
            "looks": [[kind, *look] for kind, look in LOOKS.items()],
            "origins": ORIGINS,
        }
        props |= {
            "reviewable": False,
            "review": None,
            "episodes": None,
            "selected": None,
            "effect": "",
        }
        self._view = Component("viewer", self._receive, props=props)
        self._start_record()
        self._mirror()
        session.param.watch(self._start_record, "raw")
        session.param.watch(self._on_channel, "channel")
        session.param.watch(self._mirror, list(WINDOW))
        settings.param.watch(self._mirror, list(settings.param))
        settings.param.watch(self._forget_search, ["find", "annotator"])

    def show(self, frame: Frame) -> None:
        self._frame = frame
        record = self._view.props["record"]
        self._view.bulk = {**frame.drawing, "record": record, "episodes": self._episodes}

    def mark(self, table: BeatTable | None) -> None:
        """Mark the window's beats on the chosen lead, and shade its episodes."""
        if table is None:
            self._view.set(beats=[], episodes=None)
        else:
            episodes = {key: jsonable(each) for key, each in _episodes(table).items()}
            self._view.set(beats=_beats(table), episodes=episodes)

    def shade(self, table: BeatTable | None) -> None:
        """Shade the whole record's episodes, on the overview strip too."""
        if table is not None or self._episodes is not None:
            self._episodes = None if table is None else _episodes(table)
            if self._frame is not None:
                self.show(self._frame)

    def offer_review(self, switch: bool, tools: dict[str, Any] | None) -> None:
        """Show the switch for the review or not, and its `tools` while it is on."""
        self._view.set(reviewable=switch, review=tools)

    def show_effect(self, words: str) -> None:
        """Keep what the edits do to the measures in sight of the review's tools."""
        self._view.set(effect=words)

    def say(self, message: str, beat_s: float | None = None) -> None:
        """Answer a reviewer, and select a beat."""
        self._said += 1
        selected = {} if beat_s is None else {"selected": [self._said, beat_s]}
        self._view.set(message=message, target=None, **selected)

    def rest(self) -> None:
        """A tab that is left in mid-pan never hears of the pan's end."""
        self.moving = False

    def _start_record(self, *_: Any) -> None:
        self._frame, self.moving, self._episodes = None, False, None
        self._view.set(
            record=self._view.props["record"] + 1, beats=[], episodes=None, **self._window()
        )
        self._forget_search()

    def _on_channel(self, *_: Any) -> None:
        self.mark(None)
        name = self._session.record.channels[self._session.channel].name
        self._settings.hidden_leads = [each for each in self._settings.hidden_leads if each != name]

    def _forget_search(self, *_: Any) -> None:
        self._session.jobs.drop(self)
        self._view.set(target=None, message="")

    def _window(self) -> dict[str, Any]:
        view = {"start": self._session.start_s, "duration": self._session.duration_s}
        return {"view": view, "turn": self._turn, "channel": self._session.channel}

    def _mirror(self, *_: Any) -> None:
        settings = self._settings
        self._view.set(
            **self._window(),
            marks=settings.marks,
            gain=settings.gain,
            leadGains=dict(settings.lead_gains),
            columns=settings.columns,
        )

    def _receive(self, message: dict[str, Any]) -> None:
        session = self._session
        if "window" in message:
            start_s, duration_s = message["window"]
            self._move(start_s, duration_s, message["turn"], message["moving"])
        elif "edit" in message:
            self._on_edit(message)
        elif "jump" in message:
            self._jump(1 if message["jump"] > 0 else -1)
        elif "gain" in message:
            self._scale(float(message["gain"]), message.get("lead"))
        elif message.get("set") in _CHOICES:
            setattr(self._settings, message["set"], message["value"])
        elif message.get("choose") in range(len(session.record.channels)):
            session.channel = message["choose"]
        elif message.get("toggle") in range(len(session.record.channels)):
            self._toggle(message["toggle"])

    def _move(self, start_s: float, duration_s: float, turn: int, moving: bool) -> None:
        self._turn, self.moving = turn, bool(moving)
        self._session.set_window(start_s, duration_s)
        self._mirror()
        frame, session = self._frame, self._session
        if frame and (frame.start_s, frame.duration_s) == (session.start_s, session.duration_s):
            self._on_rest()  # No new frame is coming.

    def _scale(self, factor: float, lead: str | None) -> None:
        settings = self._settings
        before = settings.gain if lead is None else settings.lead_gains.get(lead, 1.0)
        gain = min(max(before * factor, MIN_GAIN), MAX_GAIN)
        if lead is None:
            settings.gain = gain
        else:
            gains = {**settings.lead_gains, lead: gain}
            settings.lead_gains = {name: each for name, each in gains.items() if each != 1}

    def _toggle(self, lead: int) -> None:
        if self._frame is None or self._frame.leads == [lead]:
            return
        name, hidden = self._frame.record.channels[lead].name, self._settings.hidden_leads
        if name in hidden:
            self._settings.hidden_leads = [each for each in hidden if each != name]
        elif lead in self._frame.leads:
            self._settings.hidden_leads = [*hidden, name]
        else:  # It lies on another page of a record with very many leads.
            self._session.channel = lead

    def _jump(self, direction: int) -> None:
        """Search on from the last find if it is in view, and otherwise through the window too."""
        if self._frame is None:
            return
        session, labels = self._session, self._frame.labels
        last_s = self._view.props["target"]
        if last_s is None or not session.start_s <= last_s <= session.end_s:
            from_s = session.start_s - 1e-6 if direction > 0 else session.end_s + 1e-6
        else:
            from_s = last_s + (direction * _SAME_BEAT_S if labels.find in DETECTED else 0)
        if labels.find in DETECTED:
            types = labels.find.partition(":")[2]
            steps = neighbour_beat_steps(session.record, session.channel, types, from_s, direction)
        else:
            steps = at_once(lambda: neighbour(labels.sought_s, from_s, direction))

        def arrive(time_s: float | None) -> None:
            if time_s is None:
                self._view.set(message=f"No {'later' if direction > 0 else 'earlier'} one.")
                return
            every_s = labels.sought_s
            count = f", {every_s.searchsorted(time_s) + 1:,} of {len(every_s):,}"
            found = f"Found at {time_s:.3f} s{count if len(every_s) else ''}."
            self._view.set(target=time_s, message=found)
            session.set_window(time_s - session.duration_s / 2)

        session.jobs.start(self, steps, arrive, session.report, "Searching")

    def __panel__(self) -> Component:
        return self._view


def _beats(table: BeatTable) -> list[dict[str, Any]]:
    """Each wave as its onset, peak and offset in seconds. A T wave's onset is not marked."""
    before_ms = np.append(np.nan, table.rr_ms)
    found: list[dict[str, Any]] = [
        {"time": time_s, "origin": origin, "beforeMs": jsonable(ms)}
        for time_s, origin, ms in zip(
            table.times_s.tolist(), table.origin.tolist(), before_ms.round(), strict=False
        )
    ]
    if (beats := table.waves) is not None:
        waves = {
            "p": (beats.p_onset, beats.p_peak, beats.p_offset),
            "qrs": (beats.qrs_onset, beats.r_peak, beats.qrs_offset),
            "t": (beats.qrs_offset, beats.t_peak, beats.t_offset),
        }
        for i, beat in enumerate(found):
            beat |= {
                wave: [jsonable(m[i] / beats.fs) for m in marks] for wave, marks in waves.items()
            }
    return found


def _episodes(table: BeatTable) -> dict[str, Any]:
    """As columns. Where another lead stands in for the chosen one, nothing is left out."""
    kinds = list(LOOKS)
    return {
        "kind": np.array([kinds.index(each.kind) for each in table.episodes], dtype=np.int32),
        "start": np.array([each.start_s for each in table.episodes]),
        "end": np.array([each.end_s for each in table.episodes]),
    }

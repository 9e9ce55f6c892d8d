"""One user's session: the record, the window and every tab's settings."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import param

from dashboard.jobs import Jobs, at_once, explain
from dashboard.library import DEFAULT_KEY, Entry, Library
from engine.beats.filtering import Filters, filtered_samples
from engine.records.record import Record

S = TypeVar("S", bound=param.Parameterized)
WINDOW = ("record", "channel", "start_s", "duration_s")
"""The parameters that together say which stretch of signal is analysed."""

_USUAL_S = 6.0
_USUAL_INTERVALS = 1024
_FEW_SAMPLES, _MANY_SAMPLES = 1000, 20_000


class Session(param.Parameterized):
    """Read the parameters freely. Change record and window through the methods, which clamp."""

    entry = param.Parameter(doc="The library's entry for the open record.")
    raw = param.Parameter(doc="The record as it was read.")
    filters = param.Parameter(default=Filters())
    record = param.Parameter(doc="The record with the filters applied: what analyses take.")
    channel = param.Integer(default=0, doc="The index of the chosen lead.")
    start_s = param.Number(default=0.0)
    duration_s = param.Number(default=_USUAL_S)
    brush = param.Parameter(default=(), doc="The brushed stretches, each (start, end) in seconds.")
    tab = param.String(default="recurrence")
    pinned = param.List(default=[], doc="The rows of the RQA comparison, as plain dictionaries.")
    own = param.Dict(default={}, doc="This user's own entries by key: uploads and simulations.")
    wavelet = param.Parameter(doc="The wavelet matched to this lead in the Dynamics tab, if any.")
    notice = param.Tuple(default=("", "info"), doc="The banner's text and role.")
    viewport = param.Tuple(default=(1366, 768), doc="The page's width and height in pixels.")

    def __init__(self, library: Library | None = None) -> None:
        super().__init__()
        self.library = library or Library()
        self.jobs = Jobs()
        self._settings: dict[type, Any] = {}
        self._on_close: list[Callable[[], object]] = [self.jobs.close]
        entry = self.library.find(DEFAULT_KEY)
        self.use(entry, entry.open())

    def settings(self, kind: type[S]) -> S:
        """This session's one instance of a class from `dashboard.settings`."""
        if kind not in self._settings:
            self._settings[kind] = kind()
        settings: S = self._settings[kind]
        return settings

    @param.depends("record", "channel", watch=True)
    def _forget_wavelet(self) -> None:
        self.wavelet = None

    def on_close(self, action: Callable[[], object]) -> None:
        """Have `action` run when the user leaves."""
        self._on_close.append(action)

    def close(self) -> None:
        while self._on_close:
            self._on_close.pop(0)()

    @property
    def end_s(self) -> float:
        return float(self.start_s + self.duration_s)

    @property
    def entries(self) -> dict[str, Entry]:
        return {**self.own, **self.library.entries}

    def notify(self, text: str, role: str = "info") -> None:
        """Show a banner over every tab. The role is `info`, `warning` or `error`."""
        with param.parameterized.discard_events(self):
            self.notice = ("", role)  # The same text again must show again.
        self.notice = (text, role)

    def open(self, source: str | Entry, *, tab: str | None = None) -> None:
        """Open a record by key or entry. If that fails, a banner tells and the old one stays."""

        def load() -> tuple[Entry, Record]:
            entry = source if isinstance(source, Entry) else self.find(source)
            return entry, entry.open()

        def done(found: tuple[Entry, Record]) -> None:
            self.use(*found, tab=tab)

        def failed(error: Exception) -> None:
            self.notify(explain(error), "error")

        self.jobs.start("open", at_once(load), done, failed, "Opening the record")

    def find(self, key: str) -> Entry:
        entry: Entry = self.own[key] if key in self.own else self.library.find(key)
        return entry

    def adopt(self, record: Record, key: str, group: str, *, tab: str | None = None) -> None:
        """Make a record that exists only in memory, such as a simulation, the current one."""
        self.use(Entry(key, record.name, group, lambda: record), record, tab=tab)

    def use(self, entry: Entry, record: Record, *, tab: str | None = None) -> None:
        """Make an opened record the current one, from its start."""
        listed = entry.key in self.library.entries
        self.param.update(
            own=self.own if listed else {**self.own, entry.key: entry},
            entry=entry,
            raw=record,
            record=_filtered(record, self.filters),
            channel=record.channel_index(),
            start_s=0.0,
            duration_s=min(self._first_duration_s(record), record.duration_s),
            brush=(),
            tab=tab or self.tab,
            notice=("\n".join(f"{record.name}: {note}" for note in record.notices), "info"),
        )

    def set_filters(self, filters: Filters) -> None:
        if filters != self.filters:
            self.param.update(filters=filters, record=_filtered(self.raw, filters))

    def set_window(self, start_s: float, duration_s: float | None = None) -> None:
        """Move the window, keeping it inside the record and on whole milliseconds."""
        whole_s = self.record.duration_s
        length_s = self.duration_s if duration_s is None else duration_s
        length_s = min(max(round(length_s, 3), 0.001), whole_s)
        latest_s = math.floor(round((whole_s - length_s) * 1000, 6)) / 1000
        start_s = min(max(round(start_s, 3), 0.0), latest_s)
        self.param.update(
            start_s=float(start_s),
            duration_s=float(length_s),
            brush=tuple((a, b) for a, b in self.brush if start_s <= a and b <= start_s + length_s),
        )

    def _first_duration_s(self, record: Record) -> float:
        """Keep the window's length, so that records compare, unless it is unfit for this one."""
        if record.fs is None:
            return math.ceil(record.times(0, _USUAL_INTERVALS)[-1] * 1000) / 1000
        if self.raw is not None and _FEW_SAMPLES <= self.duration_s * record.fs <= _MANY_SAMPLES:
            return float(self.duration_s)
        return float(min(max(_USUAL_S, _FEW_SAMPLES // record.fs + 1), _MANY_SAMPLES / record.fs))


def _filtered(record: Record, filters: Filters) -> Record:
    if record.fs is None or not filters.active:
        return record
    return dataclasses.replace(record, fetch=partial(filtered_samples, record, filters))

"""One user's session: the record, the window and every tab's settings."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, TypeVar

import param

from dashboard.session.edit_history import EditHistory
from dashboard.session.entry import Entry, Unanswered, split_key
from dashboard.session.jobs import Jobs, explain
from dashboard.session.library import DEFAULT_KEY, OPENING_START_S, Library
from dashboard.session.uploads import Uploads
from engine.beats.memory import remember_beats
from engine.errors import InputError
from engine.record.edits import Edits
from engine.record.fingerprint import fingerprint
from engine.record.questions import Question
from engine.record.record import Record
from engine.signal.filters import Filters
from engine.steps import Steps

S = TypeVar("S", bound=param.Parameterized)
WINDOW = ("record", "channel", "start_s", "duration_s")
"""The parameters that together say which stretch of signal is analysed."""

_USUAL_S = 6.0
_USUAL_INTERVALS = 1024
_FEW_SAMPLES, _MANY_SAMPLES = 1000, 20_000
_MENU_LENGTH = 60


@dataclasses.dataclass(frozen=True)
class Asking:
    """A file that waits for an answer, and the tab to show once it has opened."""

    entry: Entry
    question: Question
    tab: str


@dataclasses.dataclass(frozen=True, eq=False)
class Attachment:
    """Work that has a file format of its own, such as a feature table: its name, and its text."""

    name: str
    text: str


class Session(param.Parameterized):
    """Read the parameters freely. Change record and window through the methods, which clamp."""

    entry = param.Parameter(doc="The library's entry for the open record.")
    raw = param.Parameter(doc="The record as it was read.")
    filters = param.Parameter(default=Filters())
    record = param.Parameter(doc="The record with its filters and edits: what analyses take.")
    channel = param.Integer(default=0, doc="The index of the chosen lead.")
    start_s = param.Number(default=0.0)
    duration_s = param.Number(default=_USUAL_S)
    brush = param.Parameter(default=(), doc="The brushed stretches, each (start, end) in seconds.")
    tab = param.String(default="recurrence")
    pinned = param.List(default=[], doc="The rows of the RQA comparison, as plain dictionaries.")
    edits = param.Dict(default={}, doc="The edits of each record's beats, by its fingerprint.")
    own = param.Dict(default={}, doc="This user's own entries by key: uploads and simulations.")
    attachments = param.Dict(default={}, doc="What the browser is to keep beside the session file.")
    asking = param.Parameter(doc="An `Asking`, while the Records tab has a question to put.")
    gallery = param.Boolean(default=False, doc="Whether the Records tab shows the cases.")
    link = param.Dict(default={}, doc="The link parameters that `follow` was last given.")
    wavelet = param.Parameter(doc="The wavelet matched to this lead in the Dynamics tab, if any.")
    notice = param.Tuple(default=("", "info"), doc="The banner's text and role.")
    viewport = param.Tuple(default=(1366, 768), doc="The page's width and height in pixels.")
    sidebar = param.Boolean(default=True, doc="Whether the settings stand beside the results.")

    def __init__(self, library: Library | None = None) -> None:
        super().__init__()
        self.library = library or Library()
        self.jobs = Jobs()
        self.uploads = Uploads()
        self._settings: dict[type, Any] = {}
        self._on_close: list[Callable[[], object]] = [self.jobs.close, self.uploads.close]
        self._answered: dict[str, Entry] = {}
        self._histories: dict[str, EditHistory] = {}
        self._fingerprint = lru_cache(1)(fingerprint)
        self.use(*self.library.opening)
        if self.entry.key == DEFAULT_KEY:
            self.set_window(OPENING_START_S)
        if len(self.library.served) == 1 and self.entry is not self.library.served[0]:
            self.open(self.library.served[0])  # To say why the one file named does not open.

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
    def file_stem(self) -> str:
        """The record's name, fit to begin the name of a saved file."""
        return re.sub(r"[^\w-]+", "-", self.record.name).strip("-")[:60] or "record"

    @property
    def entries(self) -> dict[str, Entry]:
        """All that is on offer, the user's own first, each with the answers that it last had."""
        found = {**self.own, **self.library.entries, **self._answered}
        return {entry.key: entry for entry in found.values()}

    @property
    def own_keys(self) -> list[str]:
        """The keys of what is on offer beyond the library's own entries."""
        return [entry.key for entry in {**self.own, **self._answered}.values()]

    def menu(self, *keys: str) -> dict[str, str]:
        """Keys by title: a menu's worth of records near the open one, and those of `keys`."""
        built_in = {entry.key: entry for entry in self.library.built_in}
        others = [entry for key, entry in self.entries.items() if key not in built_in]
        here = next((i for i, entry in enumerate(others) if entry.key == self.entry.key), 0)
        first = max(min(here - _MENU_LENGTH // 2, len(others) - _MENU_LENGTH), 0)
        offered = {entry.key: entry for entry in others[first : first + _MENU_LENGTH]} | built_in
        offered[self.entry.key] = self.entry
        for key in keys:
            with suppress(InputError):
                offered[key] = self.find(key)
        titles: dict[str, str] = {}
        for key, entry in offered.items():
            titles[f"{entry.title} ({key})" if entry.title in titles else entry.title] = key
        return titles

    def notify(self, text: str, role: str = "info") -> None:
        """Show a banner over every tab. The role is `info`, `warning` or `error`."""
        with param.parameterized.discard_events(self):
            self.notice = ("", role)  # The same text again must show again.
        self.notice = (text, role)

    def follow(self, link: dict[str, str]) -> None:
        """Have the shell set the view as a link with these parameters would."""
        with param.parameterized.discard_events(self):
            self.link = {}
        self.link = link

    def open(self, source: str | Entry, *, tab: str | None = None) -> None:
        """Open a record by key or entry. If that fails, a banner tells and the old one stays."""

        def load() -> Steps[tuple[Entry, Record]]:
            entry = source if isinstance(source, Entry) else self.find(source)
            return entry, (yield from entry.open_steps())

        def done(found: tuple[Entry, Record]) -> None:
            self.use(*found, tab=tab)

        self.jobs.start("open", load(), done, partial(self.report, tab=tab), "Opening the record")

    def report(self, error: Exception, *, tab: str | None = None) -> None:
        """Tell of a failure in a banner. A reader's question is put in the Records tab."""
        if isinstance(error, Unanswered):
            asking = Asking(error.entry, error.question, tab or self.tab)
            self.param.update(asking=asking, tab="records", notice=("", "info"))
        else:
            self.notify(explain(error), "error")

    def find(self, key: str) -> Entry:
        """The entry that a key names, with the answers that the key carries."""
        listed = key in self.own or key in self.library.entries
        base, answers = (key, {}) if listed else split_key(key)
        entry: Entry = self.own[base] if base in self.own else self.library.find(base)
        return entry.answered(answers) if answers else entry

    def offer(self, entries: Iterable[Entry]) -> None:
        """Add to this user's own entries, in place of any with the same keys."""
        added = {entry.key: entry for entry in entries}
        for key, entry in added.items():
            if key in self._answered and self._answered[key].path != entry.path:
                del self._answered[key]
        self.own = {**self.own, **added}

    def recall(self, entries: Sequence[Entry]) -> None:
        """Offer the entries of an earlier visit's `own_keys`, with the answers that they had."""
        self._answered |= {each.original.key: each for each in entries if each.answers}
        originals = (each.original for each in entries)
        self.offer(each for each in originals if each.key not in self.library.entries)

    def attach(self, key: str, attachment: Attachment | None) -> None:
        """Have the browser keep this under `key`, or with None keep nothing there."""
        others = {name: each for name, each in self.attachments.items() if name != key}
        self.attachments = others | ({} if attachment is None else {key: attachment})

    def adopt(self, record: Record, key: str, group: str, *, tab: str | None = None) -> None:
        """Make a record that exists only in memory, such as a simulation, the current one."""
        self.use(Entry.holding(record, key, group), record, tab=tab)

    def use(self, entry: Entry, record: Record, *, tab: str | None = None) -> None:
        """Make an opened record the current one, from its start."""
        first = entry.original
        self._answered.pop(first.key, None)
        if entry.answers:
            self._answered[first.key] = entry
        self.param.update(
            own=self.own if first.key in self.library.entries else {**self.own, first.key: first},
            asking=None,
            entry=entry,
            raw=record,
            record=self.prepared(record, self.filters),
            channel=record.channel_index(),
            start_s=0.0,
            duration_s=min(self._first_duration_s(record), record.duration_s),
            brush=(),
            tab=tab or self.tab,
            notice=("\n".join(f"{record.name}: {note}" for note in record.notices), "info"),
        )

    def set_filters(self, filters: Filters) -> None:
        if filters != self.filters:
            self.param.update(filters=filters, record=self.prepared(self.raw, filters))

    @property
    def own_edits(self) -> Edits:
        """The open record's edits, which may be none yet."""
        edits: Edits = self.record.edits or Edits()
        return edits

    @property
    def edit_history(self) -> EditHistory:
        return self._histories.setdefault(self._fingerprint(self.raw), EditHistory())

    def edit(self, edits: Edits) -> None:
        """Give the open record these edits, as one step that can be undone."""
        key = self._fingerprint(self.raw)
        self.adopt_edits(
            {key: dataclasses.replace(edits, record_name=self.raw.name, record_hash=key)}
        )

    def adopt_edits(self, edits: Mapping[str, Edits]) -> None:
        """As `edit`, for any records, by their fingerprints."""
        changed = {key: new for key, new in edits.items() if (new or None) != self.edits.get(key)}
        for key in changed:
            self._histories.setdefault(key, EditHistory()).leave(self.edits.get(key, Edits()))
        self._set_edits(changed)

    def undo_edit(self, *, back: bool = True) -> None:
        """Undo the open record's last edit, or do again the last that was undone."""
        self._set_edits(
            {self._fingerprint(self.raw): self.edit_history.step(self.own_edits, back=back)}
        )

    def _set_edits(self, changed: Mapping[str, Edits]) -> None:
        every = {key: each for key, each in {**self.edits, **changed}.items() if each}
        own, record = self._edits_of(self.raw, every), self.record
        if own != record.edits:  # The same `fetch` keeps what has been found in it.
            record = dataclasses.replace(record, edits=own)
        self.param.update(edits=every, record=record)

    def _edits_of(self, raw: Record, every: Mapping[str, Edits]) -> Edits | None:
        # The fingerprint of a remote record costs requests.
        likely = any(not raw.remote or each.record_name == raw.name for each in every.values())
        return every.get(self._fingerprint(raw)) if likely else None

    def prepared(self, raw: Record, filters: Filters) -> Record:
        """A record as analyses take it, with its edits.

        The filters stay set while an interval series, which has no use for them, is open.
        """
        if raw is self.raw and filters == self.filters:
            current: Record = self.record  # Filtered anew, it would be analysed anew.
            return current
        record = remember_beats(raw if raw.fs is None else raw.filtered(filters))
        edits = self._edits_of(raw, self.edits)
        return record if edits is None else dataclasses.replace(record, edits=edits)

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
            return math.ceil(float(record.times(0, _USUAL_INTERVALS)[-1]) * 1000) / 1000
        if self.raw is not None and _FEW_SAMPLES <= self.duration_s * record.fs <= _MANY_SAMPLES:
            return float(self.duration_s)
        return float(min(max(_USUAL_S, _FEW_SAMPLES // record.fs + 1), _MANY_SAMPLES / record.fs))

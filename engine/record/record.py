"""The `Record` that every reader returns and every analysis starts from."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.record import limits
from engine.record.channel_names import names_ecg, names_lead, names_other_signal
from engine.record.edits import Edits
from engine.record.missing_intervals import elapsed_ms, gap_notices
from engine.record.questions import Question
from engine.results import AnalysisResult, Columns, html_table
from engine.signal.filters import Filters, apply_filters

Fetch = Callable[[int, int, Sequence[int]], Floats]
"""Reads samples `start` to `stop` of the given channels, as an array of shape (n, channels)."""

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
"""WFDB's annotation codes that mark a heartbeat."""


@dataclass(frozen=True)
class Channel:
    """One of a record's channels.

    Parameters
    ----------
    name
        Such as "II".
    unit
        Of its samples. An empty one is unknown.

    Examples
    --------
    >>> heartloop.Channel("V5").is_ecg, heartloop.Channel("Pressure", "mmHg").is_ecg
    (True, False)
    """

    name: str
    unit: str = "mV"

    @property
    def is_ecg(self) -> bool:
        if self.unit == "mV":
            return not names_other_signal(self.name)
        return not self.unit and names_lead(self.name)


def find_channel(channels: Sequence[Channel], channel: str | int | None) -> int | None:
    """A channel's index, by name (in any case) or index. None asks for the first ECG channel."""
    names = [each.name for each in channels]
    if channel is None:
        ecg = [index for index, each in enumerate(channels) if each.is_ecg]
        # Sleep studies hold many other voltages, but then they call their ECG by that name.
        if any(map(names_ecg, names)):
            ecg = [index for index in ecg if names_lead(names[index])] or ecg
        unknown = (index for index, name in enumerate(names) if not names_other_signal(name))
        return ecg[0] if ecg else next(unknown, 0)
    if isinstance(channel, str):
        folded = [name.casefold() for name in names]
        if channel in names:
            return names.index(channel)
        if channel.casefold() in folded:
            return folded.index(channel.casefold())
    return int(channel) if str(channel).isdecimal() and int(channel) < len(names) else None


@dataclass(frozen=True, eq=False)
class Annotations(AnalysisResult, columns=("times_s", "symbols", "notes")):
    """One set of labels, in order of time.

    Parameters
    ----------
    times_s
        In seconds from the record's start.
    symbols
        WFDB's codes.
    notes
        Text for each label, which may be empty.

    Examples
    --------
    >>> labels = heartloop.Annotations(np.array([0.5, 0.9]), ("N", "+"), ("", "(AFIB"))
    >>> labels.to_frame()["symbols"].tolist()
    ['N', '+']
    """

    times_s: Floats
    symbols: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def beat_times_s(self) -> Floats:
        beats = np.array([each in BEAT_SYMBOLS for each in self.symbols], dtype=bool)
        return np.compress(beats, self.times_s)


class LazyAnnotations(Mapping[str, Annotations]):
    """Annotation sets that load on first use."""

    def __init__(self, loaders: Mapping[str, Callable[[], Annotations]]) -> None:
        self._loaders = loaders
        self._loaded: dict[str, Annotations] = {}

    def __getitem__(self, key: str) -> Annotations:
        if key not in self._loaded:
            self._loaded[key] = self._loaders[key]()
        return self._loaded[key]

    def __contains__(self, key: object) -> bool:
        return key in self._loaders

    def __iter__(self) -> Iterator[str]:
        return iter(self._loaders)

    def __len__(self) -> int:
        return len(self._loaders)


@dataclass(frozen=True, eq=False)
class Record(AnalysisResult):
    """A recording: evenly sampled channels, or a series of intervals between beats.

    Samples are read on demand, in physical units (voltages in mV), with NaN in gaps. An
    `intervals` record has one channel in ms, no `fs`, and in `times_s` the end of each interval.
    `annotations` are keyed by annotator (`atr`, `qrs`). `notices` tell the user what the reader
    had to assume or leave out, and `questions` what an answer to `read` could still settle.
    A `remote` record makes a request for each new window. `filters` are those of `filtered`, and
    `unfiltered` is the record before them. `edits` apply to every analysis of its beats.
    """

    name: str
    fs: float | None
    n_samples: int
    channels: tuple[Channel, ...]
    fetch: Fetch = field(repr=False)
    annotations: Mapping[str, Annotations] = field(default_factory=dict, repr=False)
    comments: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    times_s: Floats | None = field(default=None, repr=False)
    questions: tuple[Question, ...] = field(default=(), repr=False)
    remote: bool = field(default=False, repr=False)
    filters: Filters | None = field(default=None, repr=False)
    unfiltered: "Record | None" = field(default=None, repr=False)
    edits: Edits | None = field(default=None, repr=False)

    @classmethod
    def from_array(
        cls,
        values: Floats,
        fs: float,
        *,
        name: str = "signal",
        channels: Sequence[str | Channel] | None = None,
        annotations: Mapping[str, Annotations] | None = None,
        comments: Sequence[str] = (),
        notices: Sequence[str] = (),
    ) -> "Record":
        """Wrap an array of shape (n,) or (n, channels). Channels given by name are in mV."""
        table = np.asarray(values, dtype=np.float64)
        table = table[:, None] if table.ndim == 1 else table
        if channels is None:
            channels = [f"ch{index}" for index in range(table.shape[1])]
        if table.ndim != 2 or len(channels) != table.shape[1]:
            raise InputError(f"{name}: {len(channels)} channels named for shape {table.shape}")
        if not (math.isfinite(fs) and fs > 0):
            raise InputError(f"{name}: the sampling rate must be positive, not {fs}")
        return cls(
            name,
            float(fs),
            len(table),
            tuple(Channel(each) if isinstance(each, str) else each for each in channels),
            _ArrayFetch(table),
            annotations or {},
            tuple(comments),
            tuple(notices),
        )

    @classmethod
    def from_intervals(
        cls,
        intervals_ms: Floats,
        *,
        name: str = "intervals",
        times_s: Floats | None = None,
        annotations: Mapping[str, Annotations] | None = None,
        comments: Sequence[str] = (),
        notices: Sequence[str] = (),
    ) -> "Record":
        """Wrap R-R intervals. NaN is a missing one.

        Without `times_s`, the first beat is at time zero, and a missing interval lasts as long as
        the median of those around it.
        """
        values = np.asarray(intervals_ms, dtype=np.float64)
        ends_s = np.cumsum(elapsed_ms(values)) / 1000 if times_s is None else times_s
        return cls(
            name,
            None,
            len(values),
            (Channel("RR", "ms"),),
            _ArrayFetch(values[:, None]),
            annotations or {},
            tuple(comments),
            (*notices, *gap_notices(values, ends_s, timed=times_s is not None)),
            ends_s,
        )

    @property
    def kind(self) -> Literal["signal", "intervals"]:
        return "intervals" if self.fs is None else "signal"

    @property
    def duration_s(self) -> float:
        if self.times_s is not None:
            return float(self.times_s[-1]) if self.n_samples else 0.0
        return self.n_samples / self.require_fs()

    def require_fs(self) -> float:
        """The sampling rate, for analyses that need a waveform."""
        if self.fs is None:
            raise InputError(f"{self.name} holds intervals between beats; this needs a waveform")
        return self.fs

    def channel_index(self, channel: str | int | None = None) -> int:
        """Find a channel by name (in any case) or index. The default is the first ECG channel."""
        index = find_channel(self.channels, channel)
        if index is None:
            names = ", ".join(each.name for each in self.channels)
            raise InputError(f"{self.name} has no channel {channel!r}; it has {names}")
        return index

    def span(self, start_s: float = 0.0, duration_s: float | None = None) -> tuple[int, int]:
        """The first sample of a time window and the one after its last, cut at the record's end."""
        if not 0 <= start_s < max(self.duration_s, 1e-12):
            raise InputError(
                f"{self.name} lasts {self.duration_s:g} s, so no window starts at {start_s:g} s"
            )
        if duration_s is not None and not duration_s > 0:
            raise InputError(f"{self.name}: the duration must be positive, not {duration_s:g} s")
        length_s = self.duration_s if duration_s is None else min(duration_s, self.duration_s)
        if self.times_s is not None:
            return (
                int(np.searchsorted(self.times_s, start_s, "left")),
                int(np.searchsorted(self.times_s, start_s + length_s, "right")),
            )
        start = min(round(start_s * self.require_fs()), self.n_samples)
        return start, min(start + round(length_s * self.require_fs()), self.n_samples)

    def times(self, start: int = 0, stop: int | None = None) -> Floats:
        """The time in seconds of each sample from `start` to `stop`."""
        stop = self.n_samples if stop is None else stop
        if self.times_s is not None:
            return self.times_s[start:stop]
        return np.arange(start, stop, dtype=np.float64) / self.require_fs()

    def samples(
        self, start: int = 0, stop: int | None = None, channels: Sequence[str | int] | None = None
    ) -> Floats:
        """Samples `start` to `stop` of some channels (default: all), in shape (n, channels)."""
        wanted = range(len(self.channels)) if channels is None else channels
        indices = [self.channel_index(each) for each in wanted]
        start = max(start, 0)
        stop = self.n_samples if stop is None else min(stop, self.n_samples)
        if stop <= start:
            return np.empty((0, len(indices)))
        if (stop - start) * len(indices) > limits.MAX_VALUES:
            raise InputError(
                f"{self.name}: {(stop - start) * len(indices):,} values are too many to hold at "
                f"once (the limit is {limits.MAX_VALUES:,}); choose a shorter window"
            )
        return self.fetch(start, stop, indices)

    def signal(
        self,
        channel: str | int | None = None,
        *,
        start_s: float = 0.0,
        duration_s: float | None = None,
    ) -> Floats:
        """One channel over a time window, in shape (n,)."""
        start, stop = self.span(start_s, duration_s)
        return self.samples(start, stop, [self.channel_index(channel)])[:, 0]

    def filtered(self, filters: Filters) -> "Record":
        """The record with `filters` applied. Only the windows that are read get computed."""
        if not filters.active:
            return self
        self.require_fs()
        fetch = partial(filtered_samples, self, filters)
        return replace(self, fetch=fetch, filters=filters, unfiltered=self.unfiltered or self)

    def excerpt(
        self,
        start_s: float = 0.0,
        duration_s: float | None = None,
        channels: Sequence[str | int] | None = None,
    ) -> "Record":
        """A time window of some channels as a record of its own, whose time starts at zero."""
        start, stop = self.span(start_s, duration_s)
        wanted = range(len(self.channels)) if channels is None else channels
        kept = [self.channel_index(each) for each in wanted]
        if self.times_s is None:
            origin_s, end_s = start / self.require_fs(), stop / self.require_fs()
        else:
            origin_s, end_s = start_s, start_s + (duration_s or math.inf)

        def cut(key: str) -> Annotations:
            whole = self.annotations[key]
            part = slice(*np.searchsorted(whole.times_s, [origin_s - 1e-9, end_s - 1e-9]))
            times_s = np.maximum(whole.times_s[part] - origin_s, 0)
            return Annotations(times_s, whole.symbols[part], whole.notes[part])

        return replace(
            self,
            n_samples=stop - start,
            channels=tuple(self.channels[index] for index in kept),
            fetch=lambda a, b, some: self.fetch(start + a, start + b, [kept[i] for i in some]),
            annotations=LazyAnnotations({key: partial(cut, key) for key in self.annotations}),
            times_s=None if self.times_s is None else self.times_s[start:stop] - origin_s,
            unfiltered=self.unfiltered and self.unfiltered.excerpt(start_s, duration_s, channels),
            edits=self.edits and self.edits.excerpt(origin_s, end_s),
        )

    def _table(self) -> Columns:
        names = [each.name for each in self.channels]
        names = [name if names.count(name) == 1 else f"{name}_{k}" for k, name in enumerate(names)]
        return {"times_s": self.times()} | dict(zip(names, self.samples().T, strict=True))

    def _repr_html_(self) -> str:
        """No samples, since reading them may take long."""
        import pandas as pd

        channels = ", ".join(f"{each.name} ({each.unit or 'no unit'})" for each in self.channels)
        row = self._row() | {"duration_s": self.duration_s, "channels": channels}
        return html_table(self, pd.DataFrame([row]).T, header=False)


@dataclass(frozen=True, eq=False)
class _ArrayFetch:
    table: Floats

    def __call__(self, start: int, stop: int, channels: Sequence[int]) -> Floats:
        return self.table[start:stop, list(channels)]


def filtered_samples(
    record: Record,
    filters: Filters,
    start: int = 0,
    stop: int | None = None,
    channels: Sequence[str | int] | None = None,
) -> Floats:
    """`record.samples(start, stop, channels)`, as if the whole record had been filtered first."""
    if not filters.active:
        return record.samples(start, stop, channels)
    fs = record.require_fs()
    start = max(start, 0)
    stop = record.n_samples if stop is None else max(stop, start)
    margin = math.ceil(filters.margin_s * fs)
    first = max(start - margin, 0)
    wider = apply_filters(record.samples(first, stop + margin, channels), fs, filters)
    return wider[start - first : stop - first]

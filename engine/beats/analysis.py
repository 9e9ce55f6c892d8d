"""Find the beats of a signal or a record, with their waves and types, a stretch at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Bools, Floats, Ints
from engine.beats.delineation import delineate
from engine.beats.detection import find_r_peaks
from engine.beats.spectrum import as_leads
from engine.records.record import Record
from engine.steps import Steps, finish

_STRETCH_S = 120
_CONTEXT_S = 15


@dataclass(frozen=True, eq=False)
class Beats:
    """One entry per beat. Marks are whole samples, and NaN where a wave is absent or unreadable.

    `type` is "N" for a narrow QRS complex, "W" for a wide one and "X" where that is undefined.
    """

    fs: float
    r_peak: Ints
    p_onset: Floats
    p_peak: Floats
    p_offset: Floats
    qrs_onset: Floats
    qrs_offset: Floats
    t_peak: Floats
    t_offset: Floats
    type: NDArray[np.str_]

    def __len__(self) -> int:
        return len(self.r_peak)

    def select(self, which: Bools | Ints | slice) -> "Beats":
        """Some of the beats, by mask, indices or slice."""
        return Beats(self.fs, *(getattr(self, name)[which] for name in COLUMNS))

    def shifted(self, samples: int) -> "Beats":
        """The same beats with `samples` added to every mark."""
        marks = {name: getattr(self, name) + samples for name in COLUMNS if name != "type"}
        return Beats(self.fs, type=self.type, **marks)


COLUMNS = tuple(each.name for each in fields(Beats) if each.name != "fs")


def find_beats(x: ArrayLike, fs: float) -> Beats:
    """The beats of an unfiltered ECG of shape (n,) or (n, leads), in any unit."""
    return finish(find_beats_steps(x, fs))


def find_beats_steps(x: ArrayLike, fs: float) -> Steps[Beats]:
    table = as_leads(x, fs)
    return _stretches(lambda start, stop: table[start:stop], fs, 0, len(table))


def record_beats(
    record: Record,
    channel: str | int | Sequence[str | int] | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> Beats:
    """The beats whose R peak lies in a window of a record, in samples from the record's start."""
    return finish(record_beats_steps(record, channel, start_s, duration_s))


def record_beats_steps(
    record: Record,
    channel: str | int | Sequence[str | int] | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> Steps[Beats]:
    fs = record.require_fs()
    wanted = [channel] if channel is None or isinstance(channel, str | int) else channel
    leads = [record.channel_index(each) for each in wanted]
    window = record.span(start_s, duration_s)
    return _stretches(lambda start, stop: record.samples(start, stop, leads), fs, *window)


def _stretches(
    fetch: Callable[[int, int], Floats], fs: float, start: int, stop: int
) -> Steps[Beats]:
    length, context = round(_STRETCH_S * fs), round(_CONTEXT_S * fs)
    parts = []
    for first in range(start, max(stop, start + 1), length):
        last, origin = min(first + length, stop), max(first - context, 0)
        beats = _analyse(fetch(origin, last + context), fs).shifted(origin)
        parts.append(beats.select((beats.r_peak >= first) & (beats.r_peak < last)))
        yield (last - start) / max(stop - start, 1)
    joined = {name: np.concatenate([getattr(each, name) for each in parts]) for name in COLUMNS}
    return Beats(fs, **joined)


def _analyse(table: Floats, fs: float) -> Beats:
    r_peak = find_r_peaks(table, fs)
    marks = delineate(table, fs, r_peak)
    width_s = (marks["qrs_offset"] - marks["qrs_onset"]) / fs
    kind = np.where(np.isnan(width_s), "X", np.where(width_s < 0.12, "N", "W"))
    return Beats(fs, r_peak, type=kind, **marks)

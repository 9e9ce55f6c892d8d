"""Find the beats of a signal or a record, with their waves and types, a stretch at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import as_ecg, clean, require_ecg_rate
from engine.beats.detection.r_peaks import detect
from engine.beats.flat_lines import lead_samples
from engine.beats.stretches import stretches
from engine.beats.waves.delineation import MARKS, delineate_steps
from engine.errors import InputError
from engine.record.record import Record
from engine.results import AnalysisResult
from engine.steps import Steps, finish, part

WIDE_QRS_S = 0.12
WIDTHS = {"N": "narrow", "W": "wide", "X": "undefined"}
"""Each `type` in words, so that on screen N means a normal origin alone."""


@dataclass(frozen=True, eq=False)
class Beats(AnalysisResult):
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

    @classmethod
    def of(cls, fs: float, r_peak: Ints, marks: Floats) -> "Beats":
        """From the `MARKS` in shape (7, beats), which decide the types."""
        named = dict(zip(MARKS, marks, strict=True))
        width_s = (named["qrs_offset"] - named["qrs_onset"]) / fs
        kind = np.where(np.isnan(width_s), "X", np.where(width_s < WIDE_QRS_S, "N", "W"))
        return cls(fs, r_peak, type=kind, **named)

    @classmethod
    def joined(cls, parts: Sequence["Beats"]) -> "Beats":
        """The beats of one or more parts of a record, one after another."""
        columns = (np.concatenate([getattr(each, name) for each in parts]) for name in COLUMNS)
        return cls(parts[0].fs, *columns)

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


def find_beats(x: ArrayLike, fs: float, *, r_peaks: ArrayLike | None = None) -> Beats:
    """The beats of an ECG with their waves, and their types after Balogh et al.

    Several leads give one set of marks.

    Parameters
    ----------
    x
        An unfiltered ECG of shape (n,) or (n, leads). Unit, gain and polarity do not matter. Gaps
        are NaN.
    fs
        The sampling rate in Hz.
    r_peaks
        In samples. With these nothing is detected: each that lies within the signal is delineated,
        once and in order of time.

    Returns
    -------
    Beats
        Marks in samples from the start of `x`.

    Examples
    --------
    >>> record = heartloop.read("sample:ecg12")
    >>> beats = heartloop.find_beats(record.signal("II"), record.fs)
    >>> len(beats.r_peak), str(beats.type[1])
    (10, 'N')
    """
    return finish(find_beats_steps(x, fs, r_peaks=r_peaks))


def find_beats_steps(x: ArrayLike, fs: float, *, r_peaks: ArrayLike | None = None) -> Steps[Beats]:
    table = as_ecg(x, fs)
    return _analyse(lambda a, b: table[a:b], fs, (0, len(table)), table.shape[1], r_peaks)


def marked_beats_steps(
    record: Record,
    channels: Sequence[str | int],
    start_s: float = 0.0,
    duration_s: float | None = None,
    r_peaks: ArrayLike | None = None,
) -> Steps[Beats]:
    """`find_beats` on a window of some leads together, in samples from the record's start."""
    fs = record.require_fs()
    require_ecg_rate(fs, record.name)
    leads = [record.channel_index(each) for each in channels]
    if not leads:
        raise InputError(f"{record.name}: beats need at least one channel")
    window = record.span(start_s, duration_s)
    return _analyse(lambda a, b: lead_samples(record, leads, a, b), fs, window, len(leads), r_peaks)


def _analyse(
    fetch: Callable[[int, int], Floats],
    fs: float,
    window: tuple[int, int],
    leads: int,
    r_peaks: ArrayLike | None,
) -> Steps[Beats]:
    given = None if r_peaks is None else _whole_samples(r_peaks)
    start, length = window[0], max(window[1] - window[0], 1)
    peaks, marks = [np.empty(0, np.int64)], []
    for stretch in stretches(fetch, fs, *window, leads):
        done, goal = (stretch.start - start) / length, (stretch.stop - start) / length
        ecg, origin = clean(stretch.table, fs), stretch.origin
        yield done
        if given is None:
            r_peak = detect(ecg) + origin
            own = stretch.claims(r_peak, peaks[-1])
            yield done
        else:
            r_peak = given[slice(*np.searchsorted(given, [origin, origin + len(ecg.table)]))]
            own = (r_peak >= stretch.start) & (r_peak < stretch.stop)
        found = yield from part(delineate_steps(ecg, r_peak - origin), done, goal)
        peaks.append(r_peak[own])
        marks.append(found[:, own] + origin)
        yield goal
    return Beats.of(fs, np.concatenate(peaks), np.hstack(marks))


def _whole_samples(r_peaks: ArrayLike) -> Ints:
    samples = np.asarray(r_peaks, dtype=np.float64)
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise InputError("r_peaks must be a list of sample numbers, with none missing")
    return np.unique(np.round(samples).astype(np.int64))

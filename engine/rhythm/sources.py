"""Where the rhythm analyses get their leads and their beats."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.record.record import Annotations, Record
from engine.signal.spectrum import Spectrum, band_gain, bridge_gaps
from engine.signal.windows import running_quantile

_MOST_LEADS = 12
_LOWEST_RATE_HZ = 50
_IRREGULAR = 0.07


def ecg_leads(record: Record, channel: str | int | None) -> list[int]:
    """The given channel alone, or else the record's ECG leads with the default one first."""
    if record.require_fs() < _LOWEST_RATE_HZ:
        raise InputError(
            f"{record.name} is sampled at {record.fs:g} Hz; "
            f"atrial waves need {_LOWEST_RATE_HZ} Hz or more"
        )
    first = record.channel_index(channel)
    if channel is not None:
        return [first]
    others = [i for i, each in enumerate(record.channels) if each.is_ecg and i != first]
    return [first, *others][:_MOST_LEADS]


def annotation_set(record: Record, annotator: str) -> Annotations:
    key = annotator.removeprefix(".")
    if key not in record.annotations:
        known = ", ".join(record.annotations) or "none"
        raise InputError(f"{record.name} has no annotations {annotator!r}; it has {known}")
    return record.annotations[key]


def window_s(record: Record, start_s: float, duration_s: float | None) -> tuple[float, float]:
    """The start and end of a window, checked and cut at the record's end."""
    record.span(start_s, duration_s)
    return start_s, min(start_s + (duration_s or math.inf), record.duration_s)


@dataclass(frozen=True, eq=False)
class FilteredLeads:
    """Filtered leads of shape (n, leads) from `origin_s` on, with their gaps bridged.

    `gaps_s` are the times of the first lead's missing samples.
    """

    values: Floats
    fs: float
    origin_s: float
    gaps_s: Floats

    def position(self, times_s: Floats) -> Floats:
        return (times_s - self.origin_s) * self.fs


def read_stretch(
    record: Record,
    leads: list[int],
    times_s: tuple[float, float],
    band_hz: tuple[float, float],
    rate_hz: float,
) -> FilteredLeads:
    """A stretch of a record, band-passed and resampled to about `rate_hz`."""
    fs = record.require_fs()
    start = min(max(round(times_s[0] * fs), 0), record.n_samples - 1)
    raw = record.samples(start, max(round(times_s[1] * fs), start + 1), leads)
    table, gaps = bridge_gaps(raw), np.flatnonzero(~np.isfinite(raw[:, 0]))
    # Without its offset a flat lead filters to exactly zero, not to rounding noise.
    spectrum = Spectrum(table - np.median(table, axis=0), fs, 2 / band_hz[0], rate_hz)
    values = np.ascontiguousarray(spectrum.filtered(band_gain(spectrum.hz, *band_hz)).T)
    return FilteredLeads(values, spectrum.rate, start / fs, (gaps / fs) + start / fs)


def is_irregular(intervals: Floats) -> Bools:
    """Whether the intervals around each one are irregular without a pattern, as in AF.

    The median change must be over 7% from each interval to the next, and also to the second and
    the third after it, which bigeminy and trigeminy would bring back to the same length.
    """
    irregular = np.full(len(intervals), len(intervals) >= 6)
    for lag in (1, 2, 3) if irregular.any() else ():
        change = np.abs(np.log(intervals[lag:] / intervals[:-lag]))
        irregular &= np.pad(running_quantile(change, 20), (0, lag), mode="edge") > _IRREGULAR
    return irregular

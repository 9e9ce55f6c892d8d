"""Take out of an ECG what is not the heart's: gaps, flat lines and pacing spikes."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Floats, Ints
from engine.beats.flat_lines import flat_lines
from engine.errors import InputError
from engine.signal.spectrum import as_leads, bridge_gaps
from engine.signal.windows import cut

LOWEST_FS = 50
_MOST_LEADS = 32
_DROPOUT_S = 0.03
_SPIKE_HALF_WIDTH_S = 0.004
_LOWEST_SPIKE_FS = 125


@dataclass(frozen=True, eq=False)
class CleanEcg:
    """Leads with no gaps, and where each was really `recorded`. Both have shape (n, leads).

    `spikes` are the samples at which a pacing spike was taken out of some lead, in order.
    """

    table: Floats
    recorded: Bools
    fs: float
    spikes: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def recorded_at(self, rate: float, n_samples: int) -> Bools:
        """`recorded` at another sampling rate, in shape (leads, n_samples)."""
        if self.recorded.all():
            return np.ones((self.table.shape[1], n_samples), dtype=np.bool_)
        rows = np.round(np.arange(n_samples) * (self.fs / rate)).astype(np.intp)
        return np.take(self.recorded.T, rows, axis=1, mode="clip")


def as_ecg(x: ArrayLike, fs: float) -> Floats:
    """Check an ECG of shape (n,) or (n, leads), and return it in the second shape."""
    table = as_leads(x, fs)
    require_ecg_rate(fs)
    if table.shape[1] > max(len(table), _MOST_LEADS):
        raise InputError(f"an ECG has shape (n, leads), so transpose this one of {table.shape}")
    return table


def require_ecg_rate(fs: float, name: str = "the signal") -> None:
    if fs < LOWEST_FS:
        raise InputError(f"{name} is sampled at {fs:g} Hz; beats need {LOWEST_FS} Hz or more")


def clean(table: Floats, fs: float) -> CleanEcg:
    """Draw straight lines across gaps, flat lines and spikes."""
    leads = table.T.copy()
    for lead in leads:
        lead[np.isinf(lead)] = np.nan
        for first, stop in flat_lines(lead, fs).tolist():
            lead[first:stop] = np.nan
    recorded = np.array([_recorded(lead, fs) for lead in leads]).T
    bridged = bridge_gaps(leads.T)
    spikes = np.concatenate([_remove_spikes(lead, fs) for lead in bridged.T])
    return CleanEcg(bridged, recorded, fs, np.sort(spikes))


def _recorded(lead: Floats, fs: float) -> Bools:
    """A few lost samples, as at the clipped tip of an R wave, are no gap."""
    known: Bools = ~np.isnan(lead)
    if known.all():
        return known
    edges = np.concatenate([[0], np.flatnonzero(known[1:] != known[:-1]) + 1, [len(lead)]])
    brief = np.diff(edges) <= _DROPOUT_S * fs
    brief[[0, -1]] = False
    return known | np.repeat(brief, np.diff(edges))


def _remove_spikes(lead: Floats, fs: float) -> Ints:
    half = math.ceil(_SPIKE_HALF_WIDTH_S * fs)
    # At lower rates a narrow QRS complex is as brief as a spike.
    if fs < _LOWEST_SPIKE_FS or len(lead) < 10 * half:
        return np.empty(0, np.int64)
    spikes = _find_spikes(lead, half, 0.6 if half / fs < 1.5 * _SPIKE_HALF_WIDTH_S else 0.8)
    if not len(spikes):
        return spikes
    ends = cut(lead, spikes, -half - 1, half + 2)[:, [0, -1]]
    rows = np.clip(spikes[:, None] + np.arange(-half, half + 1), 0, len(lead) - 1)
    lead[rows] = np.linspace(ends[:, 0], ends[:, 1], 2 * half + 3, axis=1)[:, 1:-1]
    return spikes


def _find_spikes(lead: Floats, half: int, share: float) -> Ints:
    """Peaks far above the noise that gain a `share` of their height within `half` samples."""
    rise = lead[: -2 * half] + lead[2 * half :]
    rise *= -0.5
    rise += lead[half:-half]
    np.abs(rise, out=rise)
    sample = np.sort(rise[::13])
    tall = np.flatnonzero(rise > 8 * sample[len(sample) * 3 // 4]).astype(np.int64)
    tall = tall[rise[tall] >= cut(rise, tall, -half, half + 1).max(axis=1)]
    around = cut(lead, tall + half, -3 * half, 3 * half + 1)
    return np.asarray(tall[rise[tall] > share * np.ptp(around, axis=1)] + half)

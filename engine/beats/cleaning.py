"""Take out of an ECG what is not the heart's: gaps, flat lines and pacing spikes."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.spectrum import bridge_gaps
from engine.beats.windows import cut
from engine.errors import InputError

LOWEST_FS = 50
_FLAT_S = 2.0
_SPIKE_HALF_WIDTH_S = 0.004


@dataclass(frozen=True, eq=False)
class CleanEcg:
    """Leads with no gaps, and where each was really `recorded`. Both have shape (n, leads)."""

    table: Floats
    recorded: Bools
    fs: float

    def recorded_at(self, rate: float, n_samples: int) -> Bools:
        """`recorded` at another sampling rate, in shape (leads, n_samples)."""
        if self.recorded.all():
            return np.ones((self.table.shape[1], n_samples), dtype=np.bool_)
        rows = np.round(np.arange(n_samples) * (self.fs / rate)).astype(np.intp)
        return np.take(self.recorded.T, rows, axis=1, mode="clip")


def require_ecg_rate(fs: float, name: str = "the signal") -> None:
    if fs < LOWEST_FS:
        raise InputError(f"{name} is sampled at {fs:g} Hz; beats need {LOWEST_FS} Hz or more")


def clean(table: Floats, fs: float) -> CleanEcg:
    """Draw straight lines across gaps, flat lines and spikes."""
    leads = table.T.copy()
    for lead in leads:
        lead[np.isinf(lead)] = np.nan
        _blank_flat_lines(lead, fs)
    recorded = ~np.isnan(leads.T)
    bridged = bridge_gaps(leads.T)
    for lead in bridged.T:
        _remove_spikes(lead, fs)
    return CleanEcg(bridged, recorded, fs)


def _blank_flat_lines(lead: Floats, fs: float) -> None:
    """A value held for seconds is a loose electrode or a saturated amplifier."""
    probes = lead[:: max(int(_FLAT_S * fs / 8), 1)]
    if len(probes) < 8 or np.convolve(probes[1:] == probes[:-1], np.ones(7)).max() < 7:
        return
    edges = np.concatenate([[0], np.flatnonzero(lead[1:] != lead[:-1]) + 1, [len(lead)]])
    for run in np.flatnonzero(np.diff(edges) >= _FLAT_S * fs):
        lead[edges[run] : edges[run + 1]] = np.nan


def _remove_spikes(lead: Floats, fs: float) -> None:
    half = math.ceil(_SPIKE_HALF_WIDTH_S * fs)
    # At lower rates a narrow QRS complex is as brief as a spike.
    if half / fs > 1.5 * _SPIKE_HALF_WIDTH_S or len(lead) < 10 * half:
        return
    spikes = _find_spikes(lead, half)
    ends = cut(lead, spikes, -half - 1, half + 2)[:, [0, -1]]
    rows = np.clip(spikes[:, None] + np.arange(-half, half + 1), 0, len(lead) - 1)
    lead[rows] = np.linspace(ends[:, 0], ends[:, 1], 2 * half + 3, axis=1)[:, 1:-1]


def _find_spikes(lead: Floats, half: int) -> Ints:
    """Peaks far above the noise that gain nearly all of their height within `half` samples."""
    rise = lead[: -2 * half] + lead[2 * half :]
    rise *= -0.5
    rise += lead[half:-half]
    np.abs(rise, out=rise)
    sample = np.sort(rise[::13])
    tall = np.flatnonzero(rise > 8 * sample[len(sample) * 3 // 4]).astype(np.int64)
    tall = tall[rise[tall] >= cut(rise, tall, -half, half + 1).max(axis=1)]
    around = cut(lead, tall + half, -3 * half, 3 * half + 1)
    return tall[rise[tall] > 0.6 * np.ptp(around, axis=1)] + half

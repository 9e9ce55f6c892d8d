"""The atrial activity of a record in fibrillation, and its frequency."""

from dataclasses import dataclass

import numpy as np

from engine.af.spectra import (
    concentration,
    lead_weights,
    peak_hz,
    shares,
    short_time_power,
    track_hz,
)
from engine.af.subtraction import subtract_average_beat
from engine.af.thresholding import drop_large_coefficients
from engine.arrays import Bools, Floats
from engine.beats.table import VENTRICULAR, BeatTable
from engine.beats.timeline import NO_INTERVALS, overlapping
from engine.record.record import Record
from engine.rhythm.sources import FilteredLeads, read_stretch
from engine.signal.filters import band_pass
from engine.steps import Steps
from engine.wavelets.families import Wavelet

FRAME_S = 2.0
MINUTE_S = 60.0
CONTEXT_S = 1.0
_RATE_HZ = 128.0
_BAND_HZ = (0.5, 30.0)
_LOWEST_ATRIAL_HZ = 2.0
_T_WAVE_S = 0.4  # A beat that is lost in noise leaves its T wave behind.


@dataclass(frozen=True, eq=False)
class Separation:
    """Band-passed leads and their atrial part, as (n, leads), and their power densities.

    The densities are (frequencies, leads), at `spectra.FREQUENCIES_HZ`.
    """

    times_s: Floats
    signal: Floats
    atrial: Floats
    power_before: Floats
    power_after: Floats
    weights: Floats

    @property
    def ventricular(self) -> Floats:
        return self.signal - self.atrial


@dataclass(frozen=True, eq=False)
class AtrialActivity:
    """The overall peak frequency, that of each 2 s frame, and the last minute's waveforms.

    A frame that reaches into noise, a gap or VF has NaN. `concentration` is the share of the last
    minute's power from 3 to 12 Hz that lies within 0.75 Hz of the frames' frequencies.
    """

    opf_hz: float
    times_s: Floats
    frequency_hz: Floats
    last_minute: Separation
    concentration: float


def atrial_activity_steps(
    record: Record,
    leads: list[int],
    window_s: tuple[float, float],
    table: BeatTable,
    wavelet: Wavelet | None = None,
) -> Steps[AtrialActivity]:
    """Cancel the QRST complexes about a minute at a time, and follow the residue's frequency.

    `table` reaches a second past the window, since those beats' waves reach in. Without a `wavelet`
    to threshold in, the average beat is subtracted. The leads' spectra are pooled, with more
    weight on those that show a clear peak.
    """
    minutes = max(round((window_s[1] - window_s[0]) / MINUTE_S), 1)
    edges_s = np.linspace(*window_s, minutes + 1)
    times, courses, overall = [], [], []
    for index in range(minutes):
        first_s, last_s = edges_s[index : index + 2]
        wider_s = (first_s - CONTEXT_S, last_s + CONTEXT_S)
        stretch = read_stretch(record, leads, wider_s, _BAND_HZ, _RATE_HZ)
        atrial = _cancel(stretch, table, wavelet)
        separation, frames_s, pooled = _measure(stretch, atrial, table, first_s, last_s)
        times.append(frames_s)
        courses.append(track_hz(pooled))
        overall.append(pooled.sum(axis=0))
        yield (index + 1) / minutes
    opf_hz = float(peak_hz(np.sum(overall, axis=0)[None])[0])
    share = concentration(pooled, courses[-1])
    return AtrialActivity(opf_hz, np.concatenate(times), np.concatenate(courses), separation, share)


def of_usual_origin(table: BeatTable) -> Bools:
    """All beats but the ventricular ones, unless those are the usual ones."""
    ventricular = table.origin == VENTRICULAR
    return np.asarray(~ventricular | (2 * ventricular.sum() > len(table)))


def _cancel(stretch: FilteredLeads, table: BeatTable, wavelet: Wavelet | None) -> Floats:
    x, fs = stretch.values, stretch.fs
    if wavelet is not None:
        # Filtering first would spread each complex over more coefficients.
        left = np.column_stack([drop_large_coefficients(lead, fs, wavelet) for lead in x.T])
        return band_pass(left, fs, _LOWEST_ATRIAL_HZ)
    times_s = stretch.origin_s + np.arange(len(x)) / fs
    here = table.between(times_s[0], times_s[-1])
    here = here.select(~here.beats_in(NO_INTERVALS))
    return subtract_average_beat(
        band_pass(x, fs, _LOWEST_ATRIAL_HZ),
        fs,
        stretch.position(here.times_s),
        ectopic=~of_usual_origin(here),
        readable=~overlapping(here.episodes, NO_INTERVALS, times_s - _T_WAVE_S, times_s),
    )


def _measure(
    stretch: FilteredLeads, atrial: Floats, table: BeatTable, first_s: float, last_s: float
) -> tuple[Separation, Floats, Floats]:
    """The stretch without its context, the times of its frames, and their pooled spectra."""
    start, stop = np.round(stretch.position(np.array([first_s, last_s]))).astype(np.int64)
    start = max(start, 0)
    signal, atrial = stretch.values[start:stop], atrial[start:stop]
    times_s = stretch.origin_s + (start + np.arange(len(signal))) / stretch.fs
    _, before = short_time_power(signal, stretch.fs, FRAME_S)
    frames_s, after = short_time_power(atrial, stretch.fs, FRAME_S)
    frames_s = frames_s + times_s[0]
    lost = overlapping(table.episodes, NO_INTERVALS, frames_s - FRAME_S / 2, frames_s + FRAME_S / 2)
    before[lost] = after[lost] = 0
    spectra = shares(after)
    weights = lead_weights(spectra.mean(axis=0))
    kept = max(int((~lost).sum()), 1)
    separation = Separation(
        times_s, signal, atrial, before.sum(axis=0).T / kept, after.sum(axis=0).T / kept, weights
    )
    return separation, frames_s, np.einsum("flh,l->fh", spectra, weights)

"""The filtered leads in which atrial waves are read."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.beats.leads import ecg_leads as all_leads
from engine.errors import InputError
from engine.record.record import Record
from engine.signal.spectrum import Spectrum, band_gain, bridge_gaps

_MOST_LEADS = 12
_LOWEST_RATE_HZ = 50


def ecg_leads(record: Record, channel: str | int | None) -> list[int]:
    """The given channel alone, or else the record's ECG leads with the default one first."""
    if record.require_fs() < _LOWEST_RATE_HZ:
        raise InputError(
            f"{record.name} is sampled at {record.fs:g} Hz; "
            f"atrial waves need {_LOWEST_RATE_HZ} Hz or more"
        )
    return all_leads(record, channel)[: _MOST_LEADS if channel is None else 1]


@dataclass(frozen=True, eq=False)
class FilteredLeads:
    """Filtered leads of shape (n, leads) from `origin_s` on, with their gaps bridged."""

    values: Floats
    fs: float
    origin_s: float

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
    table = bridge_gaps(raw)
    # Without its offset a flat lead filters to exactly zero, not to rounding noise.
    spectrum = Spectrum(np.subtract(table, table[0], order="F"), fs, 2 / band_hz[0], rate_hz)
    values = np.ascontiguousarray(spectrum.filtered(band_gain(spectrum.hz, *band_hz)).T)
    return FilteredLeads(values, spectrum.rate, start / fs)

"""Narrow complexes so close together that they merge in the detector's usual envelope."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.beats.timeline import runs
from engine.signal.snippets import unit_shapes
from engine.signal.spectrum import Spectrum, band_gain
from engine.signal.windows import cut, running_quantile, smooth

_RATE_HZ = 250
_CELL_S = 1.0
_BUSY = 0.3  # At 200 a minute the envelope is above this share of its top for 40% of the time.
_LONGEST_S = 0.3
_NARROW = 0.45
_FEWEST_BEATS = 8


def with_racing_beats(beats: Ints, envelopes: Floats, rate: float, ecg: CleanEcg) -> Ints:
    """`beats`, in samples at `rate`, with those of each run at over 200 a minute put right."""
    width = round(_CELL_S * rate)
    count = envelopes.shape[1] // width
    cells = np.sort(envelopes[:, : count * width].reshape(len(envelopes), count, width)[..., ::2])
    busy = (cells[..., 3 * width // 10] > _BUSY * cells[..., -1]).all(axis=0)
    for first, stop in runs(np.asarray(busy)).tolist():
        if stop - first < 2:
            continue
        start, end = (round(max(cell, 0) * width / rate * ecg.fs) for cell in (first - 1, stop + 2))
        for run_s in _runs_s(ecg.table[start:end], ecg.fs):
            run = np.round((start / ecg.fs + run_s) * rate).astype(np.int64)
            clear = 0.7 * np.median(np.diff(run))
            before, after = beats[beats < run[0] - clear], beats[beats > run[-1] + clear]
            beats = np.concatenate([before, run, after])
    return beats


def _runs_s(table: Floats, fs: float) -> list[Floats]:
    """The times of runs of sharp, like complexes at a steady pace, with calm between them."""
    spectrum = Spectrum(table, fs, 0.2, _RATE_HZ)
    rate = spectrum.rate
    waves = spectrum.filtered(band_gain(spectrum.hz, 12, 40))
    envelope = np.sqrt(smooth((waves**2).sum(axis=0, keepdims=True), 0.01 * rate)[0])
    reach = round(0.03 * rate)
    at = np.flatnonzero(np.diff(np.sign(np.diff(envelope, prepend=0, append=0))) < 0)
    at = at[envelope[at] >= cut(envelope, at, -2 * reach, 2 * reach + 1).max(axis=1)]
    if len(at) < _FEWEST_BEATS:
        return []
    at = at[envelope[at] > 0.55 * running_quantile(envelope[at], 4, 0.85)]
    if len(at) < _FEWEST_BEATS:
        return []
    gaps_s = np.diff(at) / rate
    calm = np.minimum.reduceat(envelope, at)[:-1] < 0.35 * envelope[at[:-1]]
    steady = np.abs(np.log(gaps_s / running_quantile(gaps_s, 3))) < 0.15
    fast = (gaps_s < _LONGEST_S) & steady & calm
    if not _long_runs(fast):  # As in most noise, whose shapes then need not be compared.
        return []
    # The envelope's peak may lie a sample or two off from one complex to the next.
    shapes = [
        unit_shapes(cut(waves, at + by, -reach, reach + 1).transpose(1, 2, 0))
        for by in range(-2, 3)
    ]
    likeness = np.max([(each[1:] * shapes[2][:-1]).sum(axis=1) for each in shapes], axis=0)
    # Little of a ventricular flutter wave lies in the band, and most of a narrow complex.
    whole = cut(spectrum.filtered(band_gain(spectrum.hz, 2, 40)), at, -3 * reach, 3 * reach + 1)
    sizes = [np.ptp(each, axis=2).sum(axis=0) for each in (cut(waves, at, -reach, reach), whole)]
    narrow = running_quantile(sizes[0] / sizes[1], 3)[1:] > _NARROW
    return [at[a : b + 1] / rate for a, b in _long_runs(fast & narrow & (likeness > 0.85))]


def _long_runs(linked: Bools) -> list[tuple[int, int]]:
    return [(a, b) for a, b in runs(linked).tolist() if b + 1 - a >= _FEWEST_BEATS]

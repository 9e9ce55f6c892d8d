"""R peaks: weigh the evidence for each burst of QRS energy, then choose the likeliest rhythm."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import CleanEcg, as_ecg, clean
from engine.beats.detection.racing import with_racing_beats
from engine.beats.detection.sequence import PAUSE_COST, Peaks, likeliest_sequence
from engine.beats.detection.t_waves import peaked_t_waves
from engine.beats.detection.tachycardia import periods_s
from engine.beats.stretches import stretches
from engine.signal.spectrum import Spectrum, band_gain
from engine.signal.windows import cut, main_deflections, running_quantile, smooth

_RATE_HZ = 125
_QRS_BAND_HZ = (10, 30)
_ENVELOPE_SIGMA_S = 0.028
_CELL_S = 1.5  # Long enough to hold a beat at 40 a minute.
_LEVEL_THRESHOLD = 0.2
_NOISE_THRESHOLD = 2.9
_LEAST_CONTRAST = 3.5  # Noise alone reaches 2 to 3.
_CROWDED = 0.1  # A background this high may be the beats themselves, running into each other.
_TRACE = 0.005
_SLOW_S = 1.0
_BULK_EVIDENCE = 0.7
_CALM = 0.04


@dataclass(frozen=True, eq=False)
class _Scales:
    """Slowly changing properties of one lead's envelope, at the samples `at`."""

    at: Floats
    level: Floats  # The height of a usual beat.
    noise: Floats  # The background, as a fraction of `level`.
    contrast: Floats  # Peaks over background through some ten seconds.
    period_s: Floats  # That of a regular tachycardia, and otherwise `_SLOW_S`.

    @property
    def trust(self) -> Floats:
        clear = np.minimum(self.contrast / _LEAST_CONTRAST, 1)
        return np.asarray((clear**2 / (self.noise + 0.03)) ** 2)


@dataclass(frozen=True, eq=False)
class _Candidates:
    lead_gains: Floats  # They even out the leads' sizes, and quieten the noisy ones.
    at: Ints
    height: Floats
    noise: Floats
    period_s: Floats
    evidence: Floats

    def select(self, which: Bools) -> "_Candidates":
        columns = (self.height, self.noise, self.period_s, self.evidence)
        return _Candidates(self.lead_gains, self.at[which], *(each[which] for each in columns))


def find_r_peaks(x: ArrayLike, fs: float) -> Ints:
    """The sample of each beat's main deflection, up or down.

    Parameters
    ----------
    x
        An unfiltered ECG of shape (n,) or (n, leads). Unit, gain and polarity do not matter. Gaps
        are NaN.
    fs
        The sampling rate in Hz.

    Returns
    -------
    numpy.ndarray
        Whole samples from the start of `x`, in order.

    Examples
    --------
    >>> record = heartloop.read("sample:ecg12")
    >>> len(heartloop.find_r_peaks(record.signal("II"), record.fs))
    10
    """
    table = as_ecg(x, fs)
    found = [np.empty(0, np.int64)]
    for stretch in stretches(lambda a, b: table[a:b], fs, 0, *table.shape):
        r_peak = detect(clean(stretch.table, fs)) + stretch.origin
        found.append(r_peak[stretch.claims(r_peak, found[-1])])
    return np.concatenate(found)


def detect(ecg: CleanEcg) -> Ints:
    """The R peaks of one stretch.

    Candidates are the peaks of the 10 to 30 Hz envelope. As in Pan and Tompkins (1985), the
    threshold follows the heights of beats and of noise. Here those are running medians that look
    both ways, and one search for the best sequence replaces the rules for searching back.
    """
    if len(ecg.table) < ecg.fs / 4:
        return np.empty(0, np.int64)
    spectrum = Spectrum(ecg.table, ecg.fs, 0.5, _RATE_HZ)
    rate = spectrum.rate
    band, waves = spectrum.filtered(spectrum.gain(_gains))
    envelopes = np.sqrt(smooth(band**2, _ENVELOPE_SIGMA_S * rate))
    beats = np.empty(0, np.int64)
    if found := _candidates(band, envelopes, ecg, rate):
        waves *= found.lead_gains
        beats = _choose(found, waves, rate, ecg)
    beats = with_racing_beats(beats, envelopes, rate, ecg)
    peaks = main_deflections(waves, beats, rate) * (ecg.fs / rate)
    r_peak = np.clip(np.round(peaks), 0, len(ecg.table) - 1).astype(np.int64)
    return r_peak[ecg.recorded[r_peak].any(axis=1)]


def _gains(hz: Floats) -> Floats:
    """The bands that show the QRS energy and the waves' shapes."""
    low_hz, high_hz = _QRS_BAND_HZ
    energy = band_gain(hz, low_hz, None) * band_gain(hz, None, high_hz, 3)
    return np.array([energy, band_gain(hz, 2, None) * band_gain(hz, None, 35, 4)])


def _scales(
    band: Floats, envelope: Floats, recorded: Bools, rate: float, glimpse: Floats
) -> _Scales | None:
    """`glimpse` is some of the lead's own samples, beside which the band may be a mere trace."""
    rows = np.flatnonzero(recorded)
    if len(rows) < rate / 5:
        return None
    width = min(round(_CELL_S * rate), len(rows))
    firsts = np.linspace(0, len(rows) - width, -(-len(rows) // width)).astype(np.int64)
    known = envelope if len(rows) == len(envelope) else envelope[rows]
    cells = np.lib.stride_tricks.sliding_window_view(known, width)[firsts]
    cells.sort()
    rounding = 1e-10 * np.abs(glimpse).max()
    top, floor = cells[:, -1] + rounding, cells[:, width // 4] + rounding
    period_s = np.full(len(top), _SLOW_S)
    crowded = np.flatnonzero(floor > np.maximum(_CROWDED * top, _TRACE * glimpse.std()))
    if len(crowded) > 1:
        found_s = np.full(len(top) + 2, np.nan)
        found_s[crowded + 1] = periods_s(band, envelope, rows[firsts[crowded]], width, rate)
        # Noise may repeat in one cell by chance, but not at the same period in the next.
        steady = np.abs(np.diff(np.log(found_s))) < 0.1
        regular = steady[:-1] | steady[1:]
        period_s[regular] = found_s[1:-1][regular]
        floor[regular] = _CROWDED * top[regular]
    # The lower bound keeps P waves from passing for beats through a long pause.
    level = np.maximum(running_quantile(top, 4), 0.3 * np.median(top))
    at = rows[firsts + width // 2].astype(np.float64)
    return _Scales(at, level, floor / level, running_quantile(top / floor, 3), period_s)


def _candidates(bands: Floats, envelopes: Floats, ecg: CleanEcg, rate: float) -> _Candidates | None:
    """Merge the leads, each weighted by how clean it is at the time, and score the peaks."""
    recorded = ecg.recorded_at(rate, envelopes.shape[1])
    leads, gains = dict[int, _Scales](), np.zeros((len(envelopes), 1))
    for lead, glimpse in enumerate(ecg.table[::17].T):
        if glimpse.any() and (
            scales := _scales(bands[lead], envelopes[lead], recorded[lead], rate, glimpse)
        ):
            leads[lead] = scales
            gains[lead] = np.sqrt(scales.trust.mean()) / scales.level.mean()
    merged = _merged(envelopes, recorded, leads)
    at = _peaks(merged, round(0.08 * rate))
    if not len(at):
        return None
    sums = np.zeros((4, len(at)))
    for lead, scales in leads.items():
        weight = np.interp(at, scales.at, scales.trust) * recorded[lead, at]
        values = (scales.noise, scales.contrast, scales.period_s)
        sums += [weight, *(weight * np.interp(at, scales.at, each) for each in values)]
    noise, contrast, period_s = sums[1:] / (sums[0] + 1e-12)
    threshold = np.hypot(_LEVEL_THRESHOLD, _NOISE_THRESHOLD * noise)
    evidence = np.minimum(np.log(merged[at] / threshold), 1.5)
    evidence -= 3 * np.maximum(_LEAST_CONTRAST - contrast, 0)
    hope = evidence > -PAUSE_COST
    found = _Candidates(gains, at, merged[at], noise, period_s, evidence)
    return found.select(hope) if hope.any() else None


def _merged(envelopes: Floats, recorded: Bools, leads: dict[int, _Scales]) -> Floats:
    """The weighted root mean square of the leads' envelopes, in which a usual beat reaches 1."""
    samples = np.arange(envelopes.shape[1], dtype=np.float64)
    power, total = np.zeros_like(samples), np.full_like(samples, 1e-12)
    for lead, scales in leads.items():
        relative: Floats = envelopes[lead] / np.interp(samples, scales.at, scales.level)
        if len(leads) == 1:
            return np.where(recorded[lead], relative, 0)
        weight = np.interp(samples, scales.at, scales.trust) * recorded[lead]
        power += weight * relative**2
        total += weight
    return np.sqrt(power / total)


def _peaks(envelope: Floats, reach: int) -> Ints:
    """The highest points within `reach`, the ends included, that could pass the threshold."""
    padded = np.concatenate([[0], envelope, [0]])
    rises = (envelope > padded[:-2]) & (envelope >= padded[2:])
    at = np.flatnonzero(rises & (envelope > _LEVEL_THRESHOLD / 2)).astype(np.int64)
    return np.asarray(at[envelope[at] >= cut(envelope, at, -reach, reach + 1).max(axis=1)])


def _choose(found: _Candidates, waves: Floats, rate: float, ecg: CleanEcg) -> Ints:
    reach = round(0.1 * rate)
    shapes = cut(waves, found.at, -reach, reach + 1)
    size = np.sqrt(shapes.var(axis=2).sum(axis=0))
    sharpness = np.sqrt(np.diff(shapes).var(axis=2).sum(axis=0)) / size
    kept = ~peaked_t_waves(found.at / rate, found.height, sharpness, ecg)
    found, size, sharpness = found.select(kept), size[kept], sharpness[kept]
    times_s = found.at / rate
    # A candidate with a larger one a PR interval behind it is probably a tall P wave.
    led = (
        (np.diff(times_s) < 0.25) & (np.diff(size) > 0) & (found.height[1:] > found.height[:-1] / 2)
    )
    bulk = _bulk(found, size, waves, rate)
    evidence = found.evidence - 0.7 * np.append(led, False) + _BULK_EVIDENCE * bulk
    peaks = Peaks(
        times_s, evidence, found.height, sharpness, size, bulk, found.noise, found.period_s
    )
    return found.at[likeliest_sequence(peaks)]


def _bulk(found: _Candidates, size: Floats, waves: Floats, rate: float) -> Floats:
    """From 0 to 1: whether a wave on a calm background rivals the beats and dwarfs their T waves.

    A smooth ventricular beat is such a wave, and has little energy in the QRS band.
    """
    sure = found.evidence > 1
    if not sure.any():
        return np.zeros_like(size)
    t_waves = cut(waves, found.at[sure], round(0.14 * rate), round(0.34 * rate))
    t_size = np.sqrt(t_waves.var(axis=2).sum(axis=0))
    least = running_quantile(np.maximum(0.5 * size[sure], 1.5 * t_size), 8)
    excess = size / np.interp(found.at, found.at[sure], least) - 1
    return np.clip(2 * excess, 0, 1) * np.clip(2 - found.noise / _CALM, 0, 1)

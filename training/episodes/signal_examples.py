"""Pieces of one lead, with three labels for each step: noise, VF and motion.

Added noise counts as noise where it makes the detector miss, invent or move a beat. It counts as
motion by its size alone.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import clean
from engine.beats.detection.r_peaks import detect
from engine.beats.episodes.leads import RATE_HZ, standard_leads
from engine.beats.episodes.signal_network import STEP_S, signal_inputs
from engine.signal.spectrum import band_gain
from training import common
from training.episodes import drawing
from training.episodes.sources import (
    Source,
    disturbance,
    pick,
    sources,
    window,
    with_harmless_noise,
)

_SAME_BEAT_S, _JITTER_S, _ERROR_REACH_S = 0.15, 0.013, 2.0
_MOTION_DB = (8, 11)  # Between them the label is left open.
_RATES_HZ = (100, 128, 200, 250, 360, 500)


@dataclass(frozen=True, eq=False)
class SignalExample:
    """`labels` is (steps, 3), NaN where unknown. `strip` is CinC's label for the whole, if any."""

    cells: Floats
    cues: Floats
    labels: Floats
    group: str
    for_choices: bool
    strip: str = ""


Labeller = Callable[[Floats], tuple[object, object, object]]


def _holters() -> list[Source]:
    return sources("mitdb") * 2 + sources("svdb") + sources("cpsc2021")


def _pieces(rng: Generator, group: str, count: int, mixed_share: float) -> Iterator[SignalExample]:
    choices = _holters() if group == "holter" else sources(group)
    for _ in range(count):
        yield _labelled(rng, pick(rng, choices), group, rng.random() < mixed_share)


def _strips(rng: Generator) -> Iterator[SignalExample]:
    for source in sources("cinc2017"):
        label = common.cinc_labels()[source.name]
        for copy in range(9 if label == "~" else 2):
            yield _strip(rng, source, label, varied=copy > 0)


def _drawn_vf(rng: Generator) -> SignalExample:
    fs = float(rng.choice(_RATES_HZ))
    return _example(
        drawing.drawn_vf(rng, int(15 * fs), fs), fs, lambda _: (np.nan, 1, np.nan), "vf"
    )


SIGNAL_MAKERS = {
    "drawn": lambda rng: (_drawn(rng) for _ in range(2800)),
    "drawn_vf": lambda rng: (_drawn_vf(rng) for _ in range(120)),
    "varied_vf": lambda rng: (_varied_vf(rng) for _ in range(700)),
    "no_ecg": lambda rng: (_no_ecg(rng, drawing.no_ecg) for _ in range(2800)),
    "pulse": lambda rng: (_no_ecg(rng, drawing.pulse_wave) for _ in range(700)),
    "part_no_ecg": lambda rng: (_interrupted(rng, "part no ecg") for _ in range(500)),
    "pause": lambda rng: (_interrupted(rng, "pause") for _ in range(900)),
    "blocked": lambda rng: (_interrupted(rng, "blocked") for _ in range(800)),
    "loose": lambda rng: (_interrupted(rng, "loose") for _ in range(700)),
    "holter": lambda rng: _pieces(rng, "holter", 6000, 0.55),
    "cudb": lambda rng: _pieces(rng, "cudb", 2000, 0.15),
    "ptbxl": lambda rng: _pieces(rng, "ptbxl", 6000, 0.35),
    "aftdb": lambda rng: _pieces(rng, "aftdb", 350, 0.3),
    "cinc2017": _strips,
}


def _example(
    x: Floats, fs: float, label: Labeller, group: str, source: Source | None = None, strip: str = ""
) -> SignalExample:
    ecg = clean(x[:, None].astype(np.float64), fs)
    leads = standard_leads(ecg)
    cells, cues = signal_inputs(leads, 0, ecg.recorded_at(RATE_HZ, leads.waves.shape[1])[0])
    labels = np.empty((len(cues), 3), np.float16)
    labels[:, 0], labels[:, 1], labels[:, 2] = label((np.arange(len(cues)) + 0.5) * STEP_S)
    labels[cues[:, 0] < 0.5] = np.nan
    chosen = source is not None and source.for_choices
    return SignalExample(
        cells.astype(np.float16), cues.astype(np.float16), labels, group, chosen, strip
    )


def _beats_s(x: Floats, fs: float) -> Floats:
    return detect(clean(x[:, None].astype(np.float64), fs)) / fs


def _distance_s(times_s: Floats, marks_s: Floats) -> Floats:
    return np.abs(times_s[:, None] - marks_s).min(axis=1, initial=np.inf)


def _errors_s(found_s: Floats, true_s: Floats, tolerance_s: float, end_s: float) -> Floats:
    extra_s = found_s[_distance_s(found_s, true_s) > tolerance_s]
    errors_s = np.append(extra_s, true_s[_distance_s(true_s, found_s) > tolerance_s])
    return errors_s[(errors_s > 0.3) & (errors_s < end_s - 0.3)]


def _disturbed(rng: Generator, x: Floats, fs: float, size: float) -> tuple[Floats, Bools, float]:
    """The signal with noise throughout or in a part, where that is, and its label of motion."""
    times_s, active = np.arange(len(x)) / fs, np.ones(len(x))
    if rng.random() < 0.5:
        reach_s = drawing.log_uniform(rng, 0.6, 15)
        active = np.clip((reach_s - np.abs(times_s - rng.uniform(0, times_s[-1]))) / 0.2, 0, 1)
    snr_db = rng.uniform(-4, 16) if rng.random() < 0.8 else rng.uniform(-25, -4)
    added = disturbance(rng, len(x), fs, snr_db)
    mixed = x + size * active * added
    motion_db = _as_motion_db(added, fs)
    motion = 1.0 if motion_db < _MOTION_DB[0] else 0.0 if motion_db > _MOTION_DB[1] else np.nan
    if rng.random() < 0.15:
        rail = size * rng.uniform(1, 3)
        mixed = np.clip(mixed, np.nanmedian(x) - rail, np.nanmedian(x) + rail)
    return mixed, active > 0, motion


def _band_size(x: Floats, fs: float) -> float:
    """The usual size over two seconds of what lies in the band of the ECG's waves."""
    gain = band_gain(np.fft.rfftfreq(len(x), 1 / fs), 2, 20)
    band, width = np.fft.irfft(np.fft.rfft(x) * gain, len(x)), min(int(2 * fs), len(x))
    return float(np.median(band[: len(x) // width * width].reshape(-1, width).std(axis=1)))


@cache
def _motion_size() -> float:
    channels = common.noise_record("em", common.NOISE_FS).T
    return float(np.mean([_band_size(each, common.NOISE_FS) for each in channels]))


def _as_motion_db(added: Floats, fs: float) -> float:
    """The signal-to-noise ratio at which electrode motion would be as large in that band."""
    at_0_db = common.noise_gain(1.0, 0) * _motion_size()
    return float(20 * np.log10(at_0_db / (_band_size(added, fs) + 1e-9)))


def _noise_labels(
    at_s: Floats, fs: float, active: Bools, found_s: Floats, clean_s: Floats
) -> Bools:
    errors_s = _errors_s(found_s, clean_s, _JITTER_S, len(active) / fs)
    near = _distance_s(at_s, np.flatnonzero(active)[::10] / fs) < 0.5
    return np.asarray(near & (_distance_s(at_s, errors_s) < _ERROR_REACH_S))


def _piece(rng: Generator, source: Source, duration_s: float) -> tuple[Floats, Ints, float]:
    """One lead or a blend of two, its beats, and when it starts."""
    rows = window(rng, source, duration_s)
    table = source.table[rows].astype(np.float64)
    x = table[:, rng.integers(table.shape[1])]
    if table.shape[1] == 2 and rng.random() < 0.2:
        x = table @ rng.normal(size=2)
    beats = source.beats[(source.beats >= rows.start) & (source.beats < rows.stop)]
    return x, beats - rows.start, rows.start / source.fs


def _labelled(rng: Generator, source: Source, group: str, mix: bool) -> SignalExample:
    x, beats, start_s = _piece(rng, source, rng.uniform(2.5, 10) if rng.random() < 0.2 else 26)
    speed = float(np.exp(rng.uniform(-0.25, 0.25)))
    if group == "ptbxl" and not mix and rng.random() < 0.2:
        speed = rng.uniform(1.3, 2.4)
    size = float(common.qrs_size(x, source.fs, beats)) if len(beats) else np.nan
    size = size if size > 0 else 3 * float(np.nan_to_num(x).std()) + 1e-6
    # Noise comes at a few rates, and the change of speed is applied to the sum.
    fs, end_s = source.fs, len(x) / source.fs
    clean_s = _beats_s(x, fs)
    own_s = _errors_s(clean_s, beats / fs, _SAME_BEAT_S, end_s)
    x = with_harmless_noise(rng, x, fs * speed, size)
    if mix:
        x, active, motion = _disturbed(rng, x, fs, size)
        found_s = _beats_s(x, fs)
    if rng.random() < 0.06:
        first = rng.integers(len(x))
        x[first : first + int(drawing.log_uniform(rng, 0.2, 8) * fs)] = np.nan

    def label(at_s: Floats) -> tuple[Floats, Floats, Floats]:
        at_s = at_s * speed
        near = (np.abs(at_s[:, None] - own_s) < 2.5).sum(axis=1)
        # Through cudb's tachycardias the detector also errs on a clean signal.
        failing = np.nan if group in ("cudb", "ptbxl", "aftdb") else 1.0
        noise = np.where(near >= 4, failing, np.where(_distance_s(at_s, own_s) < 1, np.nan, 0))
        if mix:
            noise[_noise_labels(at_s, fs, active, found_s, clean_s)] = 1
        spans = source.episodes["vf"]
        vf = common.within(at_s + start_s, spans).astype(np.float64)
        noise[common.within(at_s + start_s, spans, 1)] = np.nan
        moving = np.where((noise == 0) & (group != "cudb"), 0, np.nan)
        if mix:
            away_s = _distance_s(at_s, np.flatnonzero(active)[::10] / fs)
            vf[(vf == 1) & (away_s < 1)] = np.nan
            moving[away_s < 0.2] = motion
        return noise, vf, moving

    return _example(x, fs * speed, label, f"{group} mixed" if mix else group, source)


def _strip(rng: Generator, source: Source, label: str, *, varied: bool) -> SignalExample:
    x, fs = source.table[:, 0].astype(np.float64), source.fs
    if varied:
        x = x[window(rng, source, max(rng.uniform(0.7, 1) * len(x) / fs, 9))]
        fs *= float(np.exp(rng.uniform(-0.25, 0.25)))
        x = with_harmless_noise(rng, x, fs, 4 * x.std())
    group = "cinc varied" if varied else "cinc"
    return _example(x, fs, lambda _: (label == "~", 0, np.nan), group, source, label)


def _drawn(rng: Generator) -> SignalExample:
    fs = float(rng.choice(_RATES_HZ))
    n = int(fs * (rng.uniform(3, 10) if rng.random() < 0.3 else 22))
    x, _ = drawing.drawn_ecg(rng, n, fs, af=rng.random() < 0.12)
    if rng.random() < 0.8:
        return _example(with_harmless_noise(rng, x, fs, 1), fs, lambda _: (0, 0, 0), "drawn")
    mixed, active, _ = _disturbed(rng, x, fs, 1.2)
    marks = _beats_s(mixed, fs), _beats_s(x, fs)
    return _example(
        mixed, fs, lambda at: (_noise_labels(at, fs, active, *marks), 0, np.nan), "drawn mixed"
    )


def _no_ecg(rng: Generator, draw: Callable[[Generator, int, float], Floats]) -> SignalExample:
    fs = float(rng.choice(_RATES_HZ))
    x = draw(rng, int(fs * (rng.uniform(3, 10) if rng.random() < 0.3 else 18)), fs)
    if rng.random() < 0.3:
        x = x + x.std() * drawing.log_uniform(rng, 0.003, 0.04) * rng.normal(size=len(x))
    return _example(x, fs, lambda _: (1, 0, np.nan), "no ecg")


def _host(rng: Generator) -> tuple[Floats, Ints, float, Source | None]:
    """A readable ECG with QRS complexes of height 1, its beats, its rate and its source."""
    while True:
        if rng.random() < 0.25:
            fs, source = float(rng.choice(_RATES_HZ)), None
            x, beats_s = drawing.drawn_ecg(rng, int(22 * fs), fs)
            beats = (beats_s * fs).astype(np.int64)
        else:
            fs = (source := pick(rng, _holters())).fs
            x, beats, _ = _piece(rng, source, 22)
        if len(beats) >= 12 and not len(_errors_s(_beats_s(x, fs), beats / fs, _SAME_BEAT_S, 22)):
            return x / common.qrs_size(x, fs, beats), beats, fs, source


def _interrupted(rng: Generator, group: str) -> SignalExample:
    """An ECG that gives way to a true pause, a blocked amplifier, a loose lead or no ECG."""
    x, beats, fs, source = _host(rng)
    beat = rng.integers(2, len(beats) - 3)
    at = int(beats[beat] + 0.62 * (beats[beat + 1] - beats[beat]))
    if group == "pause":
        part = drawing.pause(rng, int(drawing.log_uniform(rng, 0.6, 8) * fs), fs)
    elif group == "blocked":
        part = drawing.blocked(rng, int(drawing.log_uniform(rng, 0.8, 6) * fs), fs)
        at = int(beats[beat] + rng.uniform(0, 0.8) * fs)
    else:
        draw = drawing.loose_lead if group == "loose" else drawing.no_ecg
        part = draw(rng, int(rng.uniform(4, 16) * fs), fs)
        part *= drawing.log_uniform(rng, 0.5, 6) / (np.ptp(part) or 1)
    n = len(part)
    x = np.concatenate([x[:at], x[at] + part - part[0], x[at:]])
    x[at + n :] += (part[-1] - part[0]) * np.exp(
        -np.arange(len(x) - at - n) / fs / rng.uniform(0.3, 2)
    )
    if rng.random() < 0.3:
        x += drawing.log_uniform(rng, 0.02, 0.25) * drawing.narrowband(rng, len(x), fs, 0, 0.25)
    spans = [] if group == "pause" else [(at / fs - 0.2, (at + n) / fs + 0.2)]
    return _example(
        x, fs, lambda at_s: (common.within(at_s, spans), 0, np.nan if spans else 0), group, source
    )


def _varied_vf(rng: Generator) -> SignalExample:
    """The few patients' VF, backwards or forwards, blended, swelling, and under mild noise."""
    source = pick(rng, sources("cudb"))
    start_s, end_s = max(source.episodes["vf"], key=np.ptp)
    fs = source.fs
    whole = source.table[int(start_s * fs) : int(end_s * fs), 0].astype(np.float64)
    n = min(int(14 * fs), len(whole))
    x, other = (whole[first : first + n] for first in rng.integers(len(whole) - n + 1, size=2))
    x = x[:: rng.choice([1, -1])] + rng.choice([0, 0, rng.uniform(-0.7, 0.7)]) * other
    x = np.nan_to_num(x) * np.exp(rng.uniform(0, 0.3) * drawing.narrowband(rng, n, fs, 0, 0.3))
    if rng.random() < 0.5:
        x += np.sqrt(8) * x.std() * disturbance(rng, n, fs, rng.uniform(8, 24))
    fs *= float(np.exp(rng.uniform(-0.2, 0.3)))
    x = with_harmless_noise(rng, x, fs, 2 * x.std())
    return _example(x, fs, lambda _: (np.nan, 1, np.nan), "varied vf", source)

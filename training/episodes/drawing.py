"""Draw what the databases lack: ideal and extreme ECGs, and signals that are no ECG."""

from functools import cache

import numpy as np
from numpy.random import Generator

from engine.arrays import Bools, Floats
from engine.datasets.generators import lorenz, rossler
from training.common import random_noise


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def coloured(rng: Generator, n: int, slope: float) -> Floats:
    """Noise of unit size whose power falls as the frequency to the power `slope`."""
    bins = np.fft.rfft(rng.normal(size=n + 2))
    x = np.fft.irfft(bins * np.arange(1, len(bins) + 1) ** (-slope / 2), n + 2)[:n]
    return np.asarray((x - x.mean()) / (x.std() or 1))


def narrowband(rng: Generator, n: int, fs: float, hz: float, width_hz: float) -> Floats:
    bins = np.fft.rfft(rng.normal(size=n))
    x = np.fft.irfft(bins / (1 + ((np.fft.rfftfreq(n, 1 / fs) - hz) / width_hz) ** 4), n)
    return np.asarray(x / x.std())


def sinus_intervals_s(rng: Generator, n: int, mean_s: float) -> Floats:
    """With breathing, slower waves and jitter, from none up to a child's sinus arrhythmia."""
    beats, room = np.arange(n), min(mean_s, 1.0) ** 1.5
    breaths = np.cumsum(1 + 0.2 * rng.normal(size=n)) * mean_s / log_uniform(rng, 3, 12)
    swing = log_uniform(rng, 0.005, 0.22) * np.sin(2 * np.pi * (breaths + rng.random()))
    swing += log_uniform(rng, 0.003, 0.08) * np.sin(beats * mean_s * 0.6 + 6 * rng.random())
    swing += log_uniform(rng, 0.003, 0.06) * coloured(rng, n, rng.uniform(1, 2))
    swing += log_uniform(rng, 0.002, 0.05) * rng.normal(size=n)
    return np.asarray(mean_s * np.exp(room * swing * (rng.random() > 0.05)))


def af_intervals_s(rng: Generator, n: int, mean_s: float) -> Floats:
    """Independent intervals, spread in one of several ways."""
    spread = [rng.normal(size=n), rng.uniform(-1.7, 1.7, n), rng.gamma(4, 0.5, n) - 2]
    swing = rng.uniform(0.13, 0.3) * spread[rng.integers(3)]
    return np.maximum(mean_s * (np.exp(swing) if rng.random() < 0.5 else 1 + swing), 0.27)


def with_ectopy(rng: Generator, rr_s: Floats) -> tuple[Floats, Bools]:
    """Make some beats early, at random or in bigeminy or trigeminy, with a pause after each."""
    early = rng.random(len(rr_s)) < log_uniform(rng, 0.02, 0.35)
    if rng.random() < 0.35:
        early = (np.arange(len(rr_s)) % rng.integers(2, 5) == 1) & (rng.random(len(rr_s)) < 0.93)
    early[1:] &= ~early[:-1]
    gained_s = early * rr_s * (rng.uniform(0.18, 0.42) + 0.025 * rng.normal(size=len(rr_s)))
    return rr_s - gained_s + np.roll(gained_s, 1) * rng.choice([1, rng.random()]), early


def humps(n: int, fs: float, at_s: Floats, waves: list[tuple[float, ...]], bell: bool) -> Floats:
    """Each of `waves` is a delay and a standard deviation in seconds, and a height."""
    x = np.zeros(n)
    for delay_s, sigma_s, height in waves:
        reach = int(4 * sigma_s * fs) + 1
        rows = np.round((at_s + delay_s) * fs).astype(int)[:, None] + np.arange(-reach, reach + 1)
        z = (rows / fs - at_s[:, None] - delay_s) / sigma_s
        shape = np.exp(-z * z / 2) if bell else np.cos(np.clip(z * 0.72, -1.57, 1.57)) ** 1.5
        inside = (rows >= 0) & (rows < n)
        x += np.bincount(rows[inside], height * shape[inside], n)
    return x


def drawn_ecg(rng: Generator, n: int, fs: float, *, af: bool = False) -> tuple[Floats, Floats]:
    """A readable ECG at 28 to 310 a minute, and its beats' times."""
    fast = not af and rng.random() < 0.25
    mean_s = rng.uniform(0.19, 0.4) if fast else log_uniform(rng, 0.42, 1.2 if af else 2.1)
    if not fast and rng.random() < 0.4:
        mean_s = rng.uniform(0.6, 1.0)
    count = int(n / fs / mean_s * 1.6) + 6
    rr_s = (af_intervals_s if af else sinus_intervals_s)(rng, count, mean_s)
    early = np.zeros(count, dtype=np.bool_)
    if not (af or fast) and rng.random() < 0.35:
        rr_s, early = with_ectopy(rng, rr_s)
    if not af and n > 15 * fs and rng.random() < 0.25:
        rr_s[int(rng.uniform(3, n / fs - 11) / mean_s)] = rng.uniform(1.8, 8)
    at_s = np.cumsum(rr_s) - rr_s[0] + rng.uniform(-0.5, 0.9)
    u = rng.uniform
    bell, pace = rng.random() < 0.6, min(mean_s / 0.8, 1.2) ** u(0.35, 0.8)
    width_s = u(0.007, 0.015) * (u(1.5, 2.6) if rng.random() < 0.2 and mean_s > 0.3 else 1)
    width_s *= u(0.5, 1) if fast else 1
    qrs = [(0, width_s, 1), (-2.6 * width_s, 0.8 * width_s, -u(0, 0.25))]
    qrs.append((2.6 * width_s, width_s, -(u(0, 1) ** 2)))
    tall = rng.random() < 0.15
    t_wave = (u(0.2, 0.32) * pace, u(0.025, 0.06) * pace, u(0.8, 2.6) if tall else u(-0.4, 0.6))
    p_wave = (-u(0.12, 0.22) * pace, u(0.016, 0.03) * pace, u(0.05, 0.35 if tall else 0.22))
    steady = np.std(rr_s) < 0.06 * mean_s
    waves = [*qrs, t_wave] if af or (steady and rng.random() < 0.3) else [*qrs, t_wave, p_wave]
    if steady and rng.random() < 0.1:
        waves = qrs[:1]
    wide = [(0, u(0.022, 0.04), u(0.7, 1.8)), (u(0.04, 0.08), 0.025, u(-0.6, 0.3))]
    wide.append((u(0.24, 0.32), 0.055, -u(0.25, 0.6)))
    early &= rng.random() < 0.6
    x = humps(n, fs, at_s[~early], waves, bell)
    x += rng.choice([-1, 1]) * humps(n, fs, at_s[early], wide, bell)
    times_s = np.arange(n) / fs
    x *= 1 + u(0, 0.15) * np.sin(times_s * u(1, 2))
    if af and rng.random() < 0.75:
        x += log_uniform(rng, 0.01, 0.09) * narrowband(rng, n, fs, u(4, 9), u(0.1, 1.2))
    if rng.random() < 0.8:
        x += log_uniform(rng, 0.002, 0.06) * rng.normal(size=n)
    if rng.random() < 0.3:
        x += u(0, 1) * np.sin(times_s * u(0.5, 3))
    return x, at_s[(at_s >= 0) & (at_s < (n - 1) / fs)]


def drawn_vf(rng: Generator, n: int, fs: float) -> Floats:
    """A wave of 3.5 to 7 Hz whose rate and size both wander."""
    hz = rng.uniform(3.5, 7) + rng.uniform(0.3, 0.9) * narrowband(rng, n, fs, 0.2, 1)
    phase = 2 * np.pi * np.cumsum(hz) / fs
    size = np.exp(rng.uniform(0.2, 0.45) * narrowband(rng, n, fs, 0.2, 0.6))
    wave = np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase + 6 * rng.random())
    return np.asarray(size * wave + rng.uniform(0, 0.06) * rng.normal(size=n))


def mains(rng: Generator, n: int, fs: float) -> Floats:
    hz = rng.choice([50, 60]) + rng.normal(0, 0.05)
    return np.asarray(np.sin(2 * np.pi * hz * np.arange(n) / fs + 6 * rng.random()))


def knocks(rng: Generator, n: int, fs: float) -> Floats:
    """Pulses or decaying jumps at random times, as a loose electrode gives."""
    at_s = rng.uniform(0, n / fs, 1 + rng.poisson(n / fs * log_uniform(rng, 0.15, 2)))
    sizes = np.exp(rng.choice([0.02, 0.15, 0.4, 0.9]) * rng.normal(size=len(at_s)))
    sizes *= rng.choice([-1, 1], len(at_s)) if rng.random() < 0.5 else 1
    lag_s = np.arange(-int(0.4 * fs), int(2 * fs)) / fs
    shape = np.exp(-((lag_s / log_uniform(rng, 0.005, 0.08)) ** 2) / 2)
    if rng.random() < 0.4:
        decay = np.exp(-np.abs(lag_s) / log_uniform(rng, 0.02, 0.4))
        shape = np.where(lag_s < 0, shape**4, decay * np.cos(lag_s * rng.uniform(0, 6) ** 2))
    x = np.zeros(n + len(shape))
    for first, size in zip((at_s * fs).astype(int), sizes, strict=True):
        x[first : first + len(shape)] += size * shape
    return x[int(0.4 * fs) :][:n]


def pulse_wave(rng: Generator, n: int, fs: float) -> Floats:
    """Blood pressure or a plethysmogram: each ejection runs off, rings and is reflected."""
    u, mean_s = rng.uniform, rng.uniform(0.45, 1.3)
    padded = n + int(4 * fs)
    rr_s = sinus_intervals_s(rng, int(padded / fs / mean_s * 1.5) + 5, mean_s)
    at_s = np.cumsum(rr_s)[rng.random(len(rr_s)) > rng.choice([0, 0.08])]
    eject_s = u(0.22, 0.36) * mean_s**0.5
    lag_s = np.arange(int(1.25 * eject_s * fs)) / fs
    flow = np.sin(np.pi * np.minimum(lag_s / eject_s, 1) ** u(0.5, 1))
    flow -= u(0, 0.4) * np.exp(-(((lag_s - eject_s) / 0.02) ** 2))
    s = 2j * np.pi * np.fft.rfftfreq(padded, 1 / fs)
    ring = s / (2 * np.pi * log_uniform(rng, 2.8, 12))
    response = 1 + log_uniform(rng, 0.5, 25) / (s + u(0.6, 4))
    response *= (1 + u(0, 0.45) * np.exp(-s * u(0.08, 0.36))) / (1 + u(0.4, 1.8) * ring + ring**2)
    beats = np.bincount((at_s * fs).astype(int), 1 + u(0, 0.1) * np.sin(at_s * u(1, 2)), padded)
    bins = np.fft.rfft(beats[:padded]) * np.fft.rfft(flow, padded) * response
    return np.fft.irfft(bins, padded)[-n - int(fs) : -int(fs)]


def loose_lead(rng: Generator, n: int, fs: float) -> Floats:
    hum = mains(rng, n, fs) * (1 + rng.random() ** 3 * coloured(rng, n, 2))
    x = rng.choice([0, 1, 1, 1, 1]) * knocks(rng, n, fs) + log_uniform(rng, 0.05, 1.5) * hum
    hiss = log_uniform(rng, 0.003, 0.1) * coloured(rng, n, rng.random())
    return np.asarray(x + x.std() * hiss)


def blocked(rng: Generator, n: int, fs: float) -> Floats:
    """An amplifier that a jolt drives to its rail, and that shows no beat until it recovers."""
    times_s, u = np.arange(n) / fs, rng.uniform
    rise_s, rail = log_uniform(rng, 0.01, 0.4), u(0.3, 1.5)
    x = (1 - np.exp(-((times_s / rise_s) ** 2))) * np.exp(-times_s / (u(0.15, 0.8) * n / fs))
    x *= np.cos(times_s * rng.choice([0, u(0, 5)]) * fs / n)
    x = np.clip(x / x.max(), -rail, rail) / min(rail, 1) * log_uniform(rng, 0.6, 6)
    return np.asarray(rng.choice([-1, 1]) * x + log_uniform(rng, 0.001, 0.02) * rng.normal(size=n))


def pause(rng: Generator, n: int, fs: float) -> Floats:
    """A quiet baseline, now and then with P or f waves that are not conducted."""
    x = log_uniform(rng, 0.002, 0.025) * coloured(rng, n, rng.uniform(0, 2))
    if (kind := rng.random()) < 0.3:
        at_s = np.arange(0.15, n / fs, rng.uniform(0.55, 1.1))
        x += humps(n, fs, at_s, [(0, rng.uniform(0.018, 0.03), rng.uniform(-0.12, 0.2))], bell=True)
    elif kind < 0.45:
        x += log_uniform(rng, 0.01, 0.05) * narrowband(rng, n, fs, rng.uniform(4, 8), 1)
    return x


@cache
def _orbits() -> Floats:
    return np.hstack([lorenz(60_000, start=(2, 3, 15)), rossler(60_000, start=(3, 1, 0))])


def no_ecg(rng: Generator, n: int, fs: float) -> Floats:
    """Chaos, a tone, noise, a pulse wave, breathing, or an electrode that hangs loose."""
    times_s, u, kind = np.arange(n) / fs, rng.uniform, rng.integers(12)
    if kind < 3:
        speed = rng.choice([100, log_uniform(rng, 30, 500)])
        rows = u(0, 40_000) + times_s * speed
        x = np.interp(rows, np.arange(60_000), _orbits()[:, rng.integers(6)])
    elif kind < 5:
        phase = 2 * np.pi * log_uniform(rng, 0.15, 25) * times_s + u(0, 6)
        tones = np.sin(phase) + u(0, 1) * np.sin(phase * u(1.2, 4))
        x = [np.sin(phase), np.sin(phase), tones, np.sign(np.sin(phase)), phase % 6.28]
        x = x[rng.integers(5)] + rng.choice([0, u(0, 0.3)]) * times_s
    elif kind == 5:
        x = coloured(rng, n, rng.choice([0, 1, 2, u(0, 3)]))
        x = np.round(x * u(0.3, 2)) if rng.random() < 0.2 else x
    elif kind == 6:
        hz = rng.choice([u(0.15, 0.6), u(0.6, 2.2), u(9, 30), 0])
        x = narrowband(rng, n, fs, hz, hz * u(0.1, 0.7) or u(1, 14))
    elif kind < 9:
        x = pulse_wave(rng, n, fs)
    elif kind == 9:
        x = random_noise(rng, rng.choice(["em", "em", "ma", "bw"]), fs, n)
    else:
        return loose_lead(rng, n, fs)
    if rng.random() < 0.5:
        x = x + x.std() * log_uniform(rng, 0.003, 0.1) * coloured(rng, n, u(0, 1))
    return np.asarray(x)

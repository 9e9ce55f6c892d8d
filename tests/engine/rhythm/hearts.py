"""Hearts drawn from Gaussians, whose P waves and atrial frequencies are known.

They share no code with the product's simulator.
"""

from dataclasses import dataclass

import numpy as np

from engine.record.record import Annotations, Record

PR_S = 0.17
# Each wave is a time from its beat and a width in seconds, and a height in mV in two leads.
P_WAVE = [(0, 0.022, (0.14, -0.07))]
NORMAL = [
    (-0.025, 0.007, (-0.1, 0.15)),
    (0, 0.009, (1.2, -0.7)),
    (0.026, 0.008, (-0.25, 0.1)),
    (0.25, 0.045, (0.3, 0.12)),
]
VENTRICULAR = [(0, 0.028, (1.5, 1.0)), (0.065, 0.025, (-0.5, -0.3)), (0.29, 0.06, (-0.55, -0.4))]


@dataclass
class Heart:
    record: Record
    beats_s: np.ndarray
    ectopic: np.ndarray
    p_s: np.ndarray


def train(times_s, beats_s, waves, sizes=None):
    x = np.zeros((len(times_s), 2))
    for beat_s, size in zip(
        beats_s, np.ones(len(beats_s)) if sizes is None else sizes, strict=True
    ):
        near = slice(*np.searchsorted(times_s, [beat_s - 0.2, beat_s + 0.6]))
        for at, width, height in waves:
            bell = np.exp(-0.5 * ((times_s[near] - beat_s - at) / width) ** 2)
            x[near] += size * np.outer(bell, height)
    return x


def noise(times_s, size_mv, rng):
    """Muscle noise up to 60 Hz that falls as 1/√f, five times as much wander, and some mains."""
    hz = np.fft.rfftfreq(len(times_s), times_s[1])
    spectrum = np.fft.rfft(rng.normal(size=(2, len(times_s))))

    def shaped(gain):
        x = np.fft.irfft(spectrum * gain, len(times_s)).T
        return x / x.std(axis=0)

    muscle = shaped((hz > 1) * (hz < 60) / np.sqrt(hz + 1))
    mains = 0.5 * np.sin(2 * np.pi * 50 * times_s)[:, None]
    return size_mv * (muscle + 5 * shaped((hz > 0.05) * (hz < 0.4)) + mains)


def as_record(x, fs, beats_s, symbols):
    labels = Annotations(beats_s, tuple(symbols), ("",) * len(beats_s))
    return Record.from_array(
        x, fs, name="drawn", channels=["II", "V1"], annotations={"atr": labels}
    )


def with_ectopy(
    seconds=120, fs=250, noise_mv=0.02, cycle_s=0.85, jitter_s=0.035, every=None, seed=0
):
    """Sinus rhythm that breathes and jitters, in which ventricular beats forestall some beats.

    With `every`, each so-manyth beat is ventricular; otherwise about one in five is.
    """
    rng = np.random.default_rng(seed)
    count = int((seconds - 2) / cycle_s)
    breathing = 0.03 * np.sin(2 * np.pi * 0.25 * cycle_s * np.arange(count))
    p_s = 0.1 + np.cumsum(cycle_s + breathing + jitter_s * rng.normal(size=count))
    p_s = p_s[p_s < seconds - 1]
    index = np.arange(len(p_s))
    ectopic = rng.random(len(p_s)) < 0.3 if every is None else index % every == every - 1
    ectopic &= ~np.roll(ectopic, 1) & (index > 0) & (index < len(p_s) - 1)
    beats_s = p_s + PR_S
    coupling_s = cycle_s * (0.62 + 0.015 * rng.normal(size=len(p_s)))
    beats_s = np.where(ectopic, np.roll(beats_s, 1) + coupling_s, beats_s)
    times_s = np.arange(seconds * fs) / fs
    sizes = 1 + 0.06 * np.sin(2 * np.pi * 0.25 * beats_s) + 0.02 * rng.normal(size=len(p_s))
    x = train(times_s, p_s, P_WAVE) + noise(times_s, noise_mv, rng)
    x += train(times_s, beats_s[~ectopic], NORMAL, sizes[~ectopic])
    x += train(times_s, beats_s[ectopic], VENTRICULAR, sizes[ectopic])
    return Heart(
        as_record(x, fs, beats_s, np.where(ectopic, "V", "N").tolist()), beats_s, ectopic, p_s
    )


def hidden_errors_ms(found, beats_s, ectopic, p_s):
    """For each hidden P wave, the error of ours and that of the midpoint. NaN is a miss.

    The midpoint is given the true P waves on either side, so it is as good as it can be.
    """
    hidden = np.flatnonzero(ectopic[1:-1] & np.isfinite(p_s[:-2] + p_s[2:])) + 1
    nearest = np.abs(found.beats_s[:, None] - beats_s[hidden]).argmin(axis=0)
    midpoints_s = (p_s[hidden - 1] + p_s[hidden + 1]) / 2
    return 1000 * (found.p_s[nearest] - p_s[hidden]), 1000 * (midpoints_s - p_s[hidden])


def in_fibrillation(first_hz, last_hz=None, seconds=60, fs=128, cycle_s=0.7, seed=0):
    """Irregular beats over saw-toothed waves, whose frequency glides. Returns the waves too."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(seconds * fs) / fs
    phase = 2 * np.pi * np.cumsum(np.linspace(first_hz, last_hz or first_hz, len(times_s))) / fs
    waves = np.outer(np.sin(phase) + 0.3 * np.sin(2 * phase), (0.04, 0.07))
    beats_s = np.cumsum(cycle_s * (0.55 + rng.gamma(3, 0.15, 4 * seconds)))
    beats_s = beats_s[beats_s < seconds - 0.2]
    x = waves + train(times_s, beats_s, NORMAL) + noise(times_s, 0.01, rng)
    return as_record(x, fs, beats_s, "N" * len(beats_s)), waves

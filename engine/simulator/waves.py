"""The pieces that a simulated ECG is laid together from, each fading to nothing at both ends."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.simulator.model import EcgModel

_JOIN_FADE_S = 0.02
_PR_FADE_S = 0.01
# A beat from the right ventricle's outflow tract: wide, pointing down and back, with its T wave
# opposed. A row is a Gaussian's time and width in s, and its X, Y and Z in units of the R vector.
_ECTOPIC_QRS = np.array(
    [
        [-0.042, 0.018, 0.10, 0.22, 0.10],
        [-0.004, 0.021, 0.30, 0.85, 0.70],
        [0.036, 0.019, 0.42, 0.42, 0.22],
    ]
)
_ECTOPIC_T = np.array([[0.170, 0.060, -0.07, -0.14, -0.12], [0.255, 0.046, -0.13, -0.27, -0.22]])
_SPIKE_AXIS = np.array([0.9, -0.8, 0.9])
_F_WAVE_HZ, _F_DRIFT_HZ = 6.2, 0.3
_F_WAVE_MV, _F_WAVE_LAGS_RAD = np.array([0.018, 0.04, 0.035]), np.array([0.0, 0.8, 2.0])


@dataclass(frozen=True, eq=False)
class Wave:
    """An (n, 3) stretch of X, Y and Z that begins `first` samples after its beat's R peak."""

    first: int
    xyz: Floats


def resting_vector(model: EcgModel) -> Floats:
    """The vector between beats, to which the waves are added."""
    return np.asarray(model.basis(np.zeros(1))[0])


def sinus_waves(model: EcgModel, rr_ms: float, fs: float) -> tuple[Wave, Wave]:
    """The atrial and the ventricular part of the model's beat, at a mean interval of `rr_ms`.

    The P wave and the QRS complex keep their widths. The ST segment and the T wave stretch so that
    QT follows the cube root of the interval (Fridericia's rule). The fades are complementary: at
    the model's own interval the parts add up to its periodic beat.
    """
    timing = model.timing
    qt_s = (timing.t_offset_s - timing.qrs_onset_s) * (rr_ms / model.rr_mean_ms) ** (1 / 3)
    j_s = timing.qrs_offset_s
    stretch = float(np.clip((timing.qrs_onset_s + qt_s - j_s) / (timing.t_offset_s - j_s), 0.3, 3))
    first = int(np.floor((timing.start_s - _JOIN_FADE_S) * fs))
    last = int(np.ceil((j_s + stretch * (timing.end_s + _JOIN_FADE_S - j_s)) * fs))
    clock_s = np.arange(first, last + 1) / fs
    times_s = np.where(clock_s > j_s, j_s + (clock_s - j_s) / stretch, clock_s)
    beat = model.basis(timing.phase_rad(times_s)) - resting_vector(model)
    beat *= _rise(times_s, timing.start_s, _JOIN_FADE_S) - _rise(
        times_s, timing.end_s, _JOIN_FADE_S
    )
    ventricular = _rise(times_s, timing.qrs_onset_s - 1.5 * _PR_FADE_S, _PR_FADE_S)
    return Wave(first, beat * (1 - ventricular)), Wave(first, beat * ventricular)


def ectopic_wave(size_mv: float, rr_ms: float, fs: float) -> Wave:
    """A premature ventricular beat, for a heart whose R vector is `size_mv` long."""
    stretch = min((rr_ms / 850) ** 0.5, 1.2)
    rows = np.vstack([_ECTOPIC_QRS, _ECTOPIC_T * [stretch, stretch, 1, 1, 1]])
    first = round(-0.15 * fs)
    times_s = np.arange(first, round(0.55 * stretch * fs) + 1) / fs
    gaussians = np.exp(-0.5 * ((times_s[:, None] - rows[:, 0]) / rows[:, 1]) ** 2)
    return Wave(first, size_mv * gaussians @ rows[:, 2:])


def pacing_spike(model: EcgModel, size_mv: float) -> Wave:
    """Two milliseconds, just before the QRS complex."""
    xyz = np.tile(size_mv * _SPIKE_AXIS, (max(round(0.002 * model.fs), 1), 1))
    return Wave(round(model.timing.qrs_onset_s * model.fs) - len(xyz), xyz)


def fibrillatory_waves(times_s: Floats, seed: int) -> Floats:
    """Sawtooth waves whose rate and size drift, after Stridh and Sörnmo (2001). Shape (n, 3)."""
    rng = np.random.default_rng([seed, 5])
    hz, shifts = rng.uniform(0.1, 0.9, (2, 4)), rng.uniform(0, 2 * np.pi, (2, 4))
    drift, swell = np.sin(2 * np.pi * times_s[:, None, None] * hz + shifts).transpose(1, 0, 2)
    phase = 2 * np.pi * _F_WAVE_HZ * times_s + drift @ (_F_DRIFT_HZ / hz[0])
    turning = phase[:, None] + _F_WAVE_LAGS_RAD
    teeth = sum(np.sin(k * turning) / k**2 for k in (1, 2, 3))
    return np.asarray(teeth * _F_WAVE_MV * (1 + 0.15 * swell.sum(axis=1))[:, None])


def _rise(times_s: Floats, middle_s: float, reach_s: float) -> Floats:
    """A column that rises smoothly from 0 to 1 within `reach_s` of `middle_s`."""
    angle = np.pi / 2 * np.clip((times_s - middle_s) / reach_s, -1, 1)
    return np.asarray((1 + np.sin(angle))[:, None] / 2)

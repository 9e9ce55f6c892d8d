"""When each simulated beat comes, and from where."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.simulator.model import AF, EcgModel
from engine.simulator.settings import SimulationSettings
from engine.simulator.weibull import Weibull

BREATHING_HZ, MAYER_HZ = 0.25, 0.1
_COUPLING = (0.62, 0.72)
# An atrial beat resets the sinus node, so the pause after it does not make up for it.
_ATRIAL_COUPLING, _ATRIAL_PAUSE = (0.6, 0.75), 1.12
_MOST_SWING = 0.35


@dataclass(frozen=True, eq=False)
class Schedule:
    """In samples. A `ventricular` beat forestalls the one that is `due`, and comes at `r_peak`."""

    due: Ints
    r_peak: Ints
    ventricular: Bools
    atrial: Bools


def schedule(model: EcgModel, settings: SimulationSettings, rr_ms: float) -> Schedule:
    timing_rng, ectopy_rng, atrial_rng = (
        np.random.default_rng([settings.seed, n]) for n in (0, 1, 4)
    )
    atrial_share = 0.0 if model.rhythm == AF else settings.supraventricular
    count = math.ceil(1000 * settings.duration_s / rr_ms / (1 - 0.3 * atrial_share))
    spread = _relative_intervals(model.intervals.shape, settings.variability, count, timing_rng)
    # One beat before the record and a few after it lend their edges to the first and last samples.
    intervals = np.concatenate([[1], spread, [1, 1]]) * rr_ms * model.fs / 1000
    ventricular = np.zeros(len(intervals) + 1, dtype=bool)
    ventricular[2 + _apart(count, round(settings.ectopy * count), ectopy_rng)] = True
    atrial = np.zeros_like(ventricular)
    atrial[2 + _apart(count, round(atrial_share * count), atrial_rng)] = True
    atrial &= ~(ventricular | np.roll(ventricular, 1) | np.roll(ventricular, -1))
    intervals[atrial[1:]] *= atrial_rng.uniform(*_ATRIAL_COUPLING, atrial.sum())
    intervals[atrial[:-1]] *= _ATRIAL_PAUSE
    due = np.append(0, np.cumsum(intervals)) - 0.5 * intervals[0]
    due += _swing_ms(due / model.fs, settings, rr_ms) * model.fs / 1000
    early = (1 - ectopy_rng.uniform(*_COUPLING, len(due))) * np.append(0, intervals)
    whole = (np.round(each).astype(np.int64) for each in (due, due - early * ventricular))
    return Schedule(next(whole), next(whole), ventricular, atrial)


def _apart(count: int, many: int, rng: np.random.Generator) -> Ints:
    """Some of 0 … count − 1. Spreading sorted draws by their rank keeps any two from meeting."""
    many = min(many, count // 2)
    return np.asarray(np.sort(rng.choice(count - many, many, replace=False)) + np.arange(many))


def _swing_ms(times_s: Floats, settings: SimulationSettings, rr_ms: float) -> Floats:
    """How far each beat moves, so that the intervals swing by each rhythm's amplitude."""
    if settings.breathing_ms + settings.mayer_ms > _MOST_SWING * rr_ms:
        raise InputError(
            f"at this heart rate the two rhythms may swing by {_MOST_SWING * rr_ms:.0f} ms together"
        )
    moved_ms = np.zeros(len(times_s))
    for hz, size_ms in ((BREATHING_HZ, settings.breathing_ms), (MAYER_HZ, settings.mayer_ms)):
        if size_ms:
            moved_ms += (
                size_ms
                / 2
                / math.sin(math.pi * hz * rr_ms / 1000)
                * np.sin(2 * np.pi * hz * times_s)
            )
    return moved_ms


def _relative_intervals(
    shape: float, variability: float, count: int, rng: np.random.Generator
) -> Floats:
    """Weibull draws of mean 1, one from each of `count` equally likely strata, in random order.

    Independent draws would let a short strip's heart rate stray by several per cent.
    """
    if variability == 0:
        return np.ones(count)
    probability = (rng.permutation(count) + rng.uniform(size=count)) / count
    draws = Weibull(max(shape / variability, 1.5), 1.0).quantile(probability)
    draws = np.maximum(draws, 0.45 * draws.mean())
    return np.asarray(draws / draws.mean())

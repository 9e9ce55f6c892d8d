"""Finding noise, atrial fibrillation, and ventricular flutter or fibrillation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.signal.windows import running_quantile


@dataclass(frozen=True, eq=False)
class SignalQuality:
    """`noisy` has shape (leads, steps), and `vf` (steps,)."""

    step_s: float
    noisy: Bools
    vf: Bools


def assess_signal(ecg: CleanEcg) -> SignalQuality:
    steps = int(len(ecg.table) / ecg.fs) + 1
    return SignalQuality(1.0, np.zeros((ecg.table.shape[1], steps), bool), np.zeros(steps, bool))


def atrial_evidence(ecg: CleanEcg, r_peak: Ints) -> NDArray[np.float32]:
    return np.zeros((len(r_peak), 0), np.float32)


def find_af(times_s: Floats, evidence: NDArray[np.float32] | None, broken: Bools) -> Bools:
    intervals = np.maximum(np.diff(times_s), 1e-3)
    irregular = np.full(len(times_s), len(intervals) >= 6)
    for lag in (1, 2, 3) if irregular.any() else ():
        change = np.abs(np.log(intervals[lag:] / intervals[:-lag]))
        irregular &= np.pad(running_quantile(change, 20, 0.25), (1, lag), mode="edge") > 0.06
    return irregular

"""Where each lead cannot be read, and where the ventricles flutter or fibrillate."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.cleaning import CleanEcg
from engine.beats.episodes.leads import standard_leads
from engine.beats.episodes.signal_network import STEP_S, signal_inputs, signal_odds
from engine.beats.episodes.smoothing import likeliest_states
from engine.beats.network import Singles, load_network, sigmoid

_NOISE_BIAS, _NOISE_SWITCH_COST = 0.5, 4.0
_VF_BIAS, _VF_SWITCH_COST = 0.0, 14.0
_SUREST = 4.0
_DROPOUT_S, _STILL_S = 0.4, 0.06
_MOST_STILLS_PER_S = 0.25


@dataclass(frozen=True, eq=False)
class SignalQuality:
    """Verdicts for each step of `step_s` from the first sample.

    `noisy` has the shape (leads, steps), and `vf` the shape (steps,).
    """

    step_s: float
    noisy: Bools
    vf: Bools


def assess_signal(ecg: CleanEcg) -> SignalQuality:
    """Judge one stretch. Unit, gain, polarity and sampling rate do not matter."""
    odds, present = lead_odds(ecg)
    return verdicts(ecg, odds, present)


def lead_odds(ecg: CleanEcg) -> tuple[Singles, Bools]:
    """The log odds of noise and VF, (leads, steps, 2), and which steps were recorded."""
    leads, network = standard_leads(ecg), load_network("signal")
    inputs = list(map(signal_inputs, leads.waves, leads.hum, leads.recorded))
    odds = np.stack([signal_odds(network, cells, cues) for cells, cues in inputs])
    return odds, np.stack([cues[:, 0] > 0.5 for _, cues in inputs])


def verdicts(ecg: CleanEcg, odds: Singles, present: Bools) -> SignalQuality:
    noise, vf = np.clip(odds + np.float32([_NOISE_BIAS, _VF_BIAS]), -_SUREST, _SUREST).transpose(
        2, 0, 1
    )
    # A lead that shows only noise has no say against one that shows VF.
    say = (1.01 - sigmoid(noise) * sigmoid(-vf)) * present
    in_vf = likeliest_states((say * vf).sum(axis=0) / (say.sum(axis=0) + 1e-9), _VF_SWITCH_COST)
    noisy = np.array([likeliest_states(each, _NOISE_SWITCH_COST) for each in noise * present])
    for verdict, lead in zip(noisy, ecg.table.T, strict=True):
        for start_s, end_s in _dropouts_s(lead, ecg.fs):
            verdict[int(start_s / STEP_S) : int(end_s / STEP_S) + 1] = True
    return SignalQuality(STEP_S, noisy & ~in_vf, in_vf)


def _dropouts_s(lead: Floats, fs: float) -> Floats:
    """Where a lead holds one value long enough to hide a beat, though too briefly for a gap.

    A drawn or coarsely rounded ECG is still between all its beats, and has no dropouts.
    """
    probes = lead[:: max(int(_DROPOUT_S * fs / 5), 1)]
    same = probes[1:] == probes[:-1]
    if not (same[:-3] & same[1:-2] & same[2:-1] & same[3:]).any():
        return np.empty((0, 2))
    edges_s = np.flatnonzero(np.diff(lead, prepend=np.nan, append=np.nan) != 0) / fs
    held_s = np.diff(edges_s)
    if (held_s >= _STILL_S).sum() > max(_MOST_STILLS_PER_S * len(lead) / fs, 1):
        return np.empty((0, 2))
    runs = np.flatnonzero(held_s >= _DROPOUT_S)
    return np.column_stack([edges_s[runs], edges_s[runs + 1]])

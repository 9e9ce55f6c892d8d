"""Where each lead cannot be read, and where the ventricles flutter or fibrillate."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.cleaning import CleanEcg
from engine.beats.episodes.leads import RATE_HZ, StandardLeads, standard_leads
from engine.beats.episodes.signal_network import STEP_S, signal_inputs, signal_odds
from engine.beats.episodes.smoothing import likeliest_states
from engine.beats.network import Singles, load_network, sigmoid

_NOISE_BIAS, _NOISE_SWITCH_COST = 0.0, 4.0
_VF_BIAS, _VF_SWITCH_COST = 0.0, 14.0
_UNSEEN_WEIGHT, _UNSEEN_VF_ODDS = 0.5, -0.4
_SUREST = 4.0
_DROPOUT_S, _STILL_S = 0.4, 0.06
_MOST_STILLS_PER_S = 0.25


@dataclass(frozen=True, eq=False)
class SignalQuality:
    """Verdicts for each step of `step_s` from the first sample.

    `noisy` has the shape (leads, steps), and `vf` the shape (steps,). `leads` is the signal as it
    was judged, which `atrial_evidence` can use again.
    """

    step_s: float
    noisy: Bools
    vf: Bools
    leads: StandardLeads


def assess_signal(ecg: CleanEcg) -> SignalQuality:
    """Judge one stretch. Unit, gain, polarity and sampling rate do not matter."""
    leads = standard_leads(ecg)
    odds, present = lead_odds(ecg, leads)
    noise = np.clip(odds[..., 0] + _NOISE_BIAS, -_SUREST, _SUREST)
    vf = np.clip(odds[..., 1] + _VF_BIAS, -_SUREST, _SUREST)
    # A lead that shows only noise says little against VF, so an episode outlasts a jolt.
    say = (1 - sigmoid(noise) * sigmoid(-vf)) * present
    evidence = (say * vf).sum(axis=0) + _UNSEEN_WEIGHT * _UNSEEN_VF_ODDS
    in_vf = likeliest_states(evidence / (say.sum(axis=0) + _UNSEEN_WEIGHT), _VF_SWITCH_COST)
    noisy = np.array([likeliest_states(each, _NOISE_SWITCH_COST) for each in noise * present])
    for verdict, lead in zip(noisy, ecg.table.T, strict=True):
        for start_s, end_s in _dropouts_s(lead, ecg.fs):
            verdict[int(start_s / STEP_S) : int(end_s / STEP_S) + 1] = True
    return SignalQuality(STEP_S, noisy & ~in_vf, in_vf, leads)


def lead_odds(ecg: CleanEcg, leads: StandardLeads) -> tuple[Singles, Bools]:
    """The log odds of noise and VF, (leads, steps, 2), and which steps were recorded."""
    network, recorded = load_network("signal"), ecg.recorded_at(RATE_HZ, leads.waves.shape[1])
    inputs = [signal_inputs(leads, lead, where) for lead, where in enumerate(recorded)]
    odds = np.stack([signal_odds(network, cells, cues) for cells, cues in inputs])
    return odds, np.stack([cues[:, 0] > 0.5 for _, cues in inputs])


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

"""Where each lead cannot be read, and where the ventricles flutter or fibrillate."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools
from engine.beats.cleaning import CleanEcg
from engine.beats.episodes.leads import RATE_HZ, StandardLeads, standard_leads
from engine.beats.episodes.signal_network import STEP_S, signal_inputs, signal_odds
from engine.beats.episodes.smoothing import likeliest_states
from engine.beats.flat_lines import dropouts_s
from engine.beats.network import Singles, load_network, sigmoid
from engine.beats.timeline import runs

_NOISE_BIAS, _NOISE_SWITCH_COST = -0.6, 3.0
_MOTION_BIAS, _MOTION_SWITCH_COST = 2.0, 25.0
_SHORTEST_MOTION_S, _LONGEST_STRIP_S = 20.0, 65.0
_VF_SWITCH_COST = 14.0
_UNSEEN_WEIGHT, _UNSEEN_VF_ODDS = 0.5, -0.4
_SUREST = 4.0


@dataclass(frozen=True, eq=False)
class SignalQuality:
    """Verdicts for each step of `step_s` from the first sample.

    `noisy` has the shape (leads, steps). `motion` is the part of it in which the beats still show,
    but not well enough to be measured. `vf` has the shape (steps,). `leads` is the signal as it was
    judged, which `atrial_evidence` can use again.
    """

    step_s: float
    noisy: Bools
    motion: Bools
    vf: Bools
    leads: StandardLeads


def assess_signal(ecg: CleanEcg) -> SignalQuality:
    """Judge one stretch. Unit, gain, polarity and sampling rate do not matter."""
    leads = standard_leads(ecg)
    odds, present = lead_odds(ecg, leads)
    noise_odds, vf_odds, motion_odds = odds.transpose(2, 0, 1) * present
    vf = _in_vf(vf_odds, noise_odds, present)
    noisy = np.array([_in_noise(each) for each in noise_odds + _NOISE_BIAS * present])
    for verdict, lead in zip(noisy, ecg.table.T, strict=True):
        for start_s, end_s in dropouts_s(lead, ecg.fs):
            verdict[int(start_s / STEP_S) : int(end_s / STEP_S) + 1] = True
    motion = (
        np.array([_in_motion(each) for each in motion_odds + _MOTION_BIAS * present]) & ~noisy & ~vf
    )
    return SignalQuality(STEP_S, (noisy | motion) & ~vf, motion, vf, leads)


def lead_odds(ecg: CleanEcg, leads: StandardLeads) -> tuple[Singles, Bools]:
    """The log odds of noise, VF and motion, (leads, steps, 3), and which steps were recorded."""
    network, recorded = load_network("signal"), ecg.recorded_at(RATE_HZ, leads.waves.shape[1])
    inputs = [signal_inputs(leads, lead, where) for lead, where in enumerate(recorded)]
    odds = np.stack([signal_odds(network, cells, cues) for cells, cues in inputs])
    return odds, np.stack([cues[:, 0] > 0.5 for _, cues in inputs])


def _in_noise(odds: Singles) -> Bools:
    noisy = likeliest_states(np.clip(odds, -_SUREST, _SUREST), _NOISE_SWITCH_COST)
    # Noise starts and ends within a step, and one false beat there would spoil two intervals.
    return np.asarray(np.convolve(noisy, [1, 1, 1])[1:-1] > 0)


def _in_motion(odds: Singles) -> Bools:
    """Lasting motion, in which a few false beats are sure to come, though none can be named.

    A short strip is all that its user has, and is read wherever it can be.
    """
    moving = np.zeros(len(odds), dtype=np.bool_)
    if len(odds) * STEP_S > _LONGEST_STRIP_S:
        found = likeliest_states(np.clip(odds, -_SUREST, _SUREST), _MOTION_SWITCH_COST)
        for first, stop in runs(found).tolist():
            # One that reaches an end of the stretch may go on beyond it.
            cut_short = first == 0 or stop == len(odds)
            moving[first:stop] = cut_short or (stop - first) * STEP_S >= _SHORTEST_MOTION_S
    return moving


def _in_vf(odds: Singles, noise_odds: Singles, present: Bools) -> Bools:
    """The leads' common verdict, in which one with plain beats outweighs two without."""
    # A lead that shows only noise says little against VF, so an episode outlasts a jolt.
    say = (1 - sigmoid(noise_odds) * sigmoid(-odds)) * present
    votes = (say * np.clip(odds, -3 * _SUREST, _SUREST)).sum(axis=0)
    mean = (votes + _UNSEEN_WEIGHT * _UNSEEN_VF_ODDS) / (say.sum(axis=0) + _UNSEEN_WEIGHT)
    return likeliest_states(np.maximum(mean, -_SUREST), _VF_SWITCH_COST)

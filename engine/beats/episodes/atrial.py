"""What comes before each QRS complex: a P wave that repeats, or waves that never do."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.beats.episodes.leads import RATE_HZ, StandardLeads, snippets, standard_leads
from engine.beats.network import Network, Singles, load_network, relu
from engine.signal.windows import neighbour_products, running_quantile

EVIDENCE = 8
SIGNED_INPUTS = 31  # The first inputs, which change sign with the lead.
ATRIAL_INPUTS = SIGNED_INPUTS + 30
UNREAD_WORTH = -30
_BEFORE_R = (-45, -3)  # In samples at 100 Hz, as is the next.
_QRS = (-8, 11)
_P_WAVE = slice(8, 19)  # Of the slopes: from 0.29 to 0.07 s before R.
_REACH = 4


def atrial_evidence(ecg: CleanEcg, r_peak: Ints, leads: StandardLeads | None = None) -> Singles:
    """A few learned numbers for each beat, in shape (beats, EVIDENCE), that `find_af` reads.

    `leads` saves time, if `assess_signal` has made them already.
    """
    if not len(r_peak):
        return np.zeros((0, EVIDENCE), np.float32)
    inputs = atrial_inputs(ecg, r_peak, leads or standard_leads(ecg))
    return pooled_evidence(load_network("af"), inputs)


def pooled_evidence(network: Network, inputs: Singles) -> Singles:
    """The readable leads' evidence, each weighted by how much the network finds in it."""
    found = network.conv("atrial2", relu(network.conv("atrial1", inputs)))
    worth = found[..., :1] + UNREAD_WORTH * (1 - inputs[..., -1:])
    weights = np.exp(worth - worth.max(axis=0))
    return np.asarray((weights * found[..., 1:]).sum(axis=0) / weights.sum(axis=0), np.float32)


def atrial_inputs(ecg: CleanEcg, r_peak: Ints, leads: StandardLeads) -> Singles:
    """In shape (leads, beats, ATRIAL_INPUTS). The last is 1, and all are 0 in an unread lead."""
    centres = np.asarray(r_peak * (RATE_HZ / ecg.fs), np.float64)
    inputs = np.stack([_lead_inputs(wave, centres) for wave in leads.waves])
    rows = np.clip(r_peak, 0, len(ecg.recorded) - 1)
    return np.asarray(inputs * ecg.recorded[rows].T[:, :, None], np.float32)


def _lead_inputs(wave: Singles, centres: Floats) -> Singles:
    qrs = snippets(wave, centres, *_QRS)
    height = np.ptp(qrs, axis=1).astype(np.float64) + 1e-7
    usual = running_quantile(height, 2 * _REACH).astype(np.float32)[:, None]
    smooth = np.convolve(wave, np.array([0.25, 0.5, 0.25], np.float32))[1:-1]
    # Slopes are free of the baseline, and the compression keeps one wild beat out of the means.
    slopes = np.arcsinh(np.diff(snippets(smooth, centres, *_BEFORE_R)[:, ::2]) * (40 / usual))
    shared, power = _local_mean(slopes), _local_mean(slopes * slopes)
    shared_power = _pair_means(shared * shared)
    scatter = np.maximum(_pair_means(power) - shared_power, 0)
    p_wave = slopes[:, _P_WAVE] - slopes[:, _P_WAVE].mean(axis=1, keepdims=True)
    p_likeness = _likeness(p_wave, 0.02)
    qrs_likeness = _likeness((qrs - qrs.mean(axis=1, keepdims=True)) / usual, 1e-3)
    columns = [
        shared,
        p_wave,
        np.log((shared_power + 0.003) / (scatter + 0.003)) / 2,
        np.log(scatter + 0.003) / 2 + 1,
        p_likeness[:, _REACH - 1 : _REACH + 1],
        np.sort(p_likeness)[:, [-1, -3, -5]],
        np.log((p_wave * p_wave).mean(axis=1, keepdims=True) + 0.003) / 2,
        np.log(1.02 - np.sort(qrs_likeness)[:, [-1, -4]]) / 2 + 1,
        np.clip(2 * np.log(height[:, None] / usual), -2, 2),
        np.ones((len(slopes), 1)),
    ]
    return np.hstack(columns, dtype=np.float32)


def _pair_means(rows: Singles) -> Singles:
    return (rows[:, ::2] + rows[:, 1::2]) / 2


def _local_mean(rows: Singles) -> Singles:
    sums = np.cumsum(np.vstack([np.zeros_like(rows[:1]), rows]), axis=0, dtype=np.float64)
    width = min(2 * _REACH + 1, len(rows))
    first = np.clip(np.arange(len(rows)) - _REACH, 0, len(rows) - width)
    return np.asarray((sums[first + width] - sums[first]) / width, np.float32)


def _likeness(rows: Singles, least_energy: float) -> Singles:
    """Each row's correlation with its neighbours, the earliest first."""
    unit = rows / np.sqrt((rows * rows).sum(axis=1, keepdims=True) + least_energy)
    return np.delete(neighbour_products(unit, _REACH), _REACH, axis=1)

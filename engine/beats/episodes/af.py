"""Atrial fibrillation, from the intervals and, where there is an ECG, the atrial evidence."""

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.episodes.smoothing import likeliest_states
from engine.beats.network import Network, Singles, load_network, relu
from engine.beats.timeline import runs
from engine.signal.windows import cut, running_quantile

INTERVAL_INPUTS = 12
DILATIONS = (2, 4, 8, 16)
MARGIN_BEATS = 8
_REACH = 8
_BIAS, _SWITCH_COST = 0.7, 20.0
_SUREST = 4.0
_LEAST_ODDS, _LEAST_INTERVAL_ODDS = 1.7, 1.0
_INTERVALS_SHARE = 0.3
_FEWEST_INTERVALS = 8
_BLOCK_BEATS = 20_000


def find_af(times_s: Floats, evidence: Singles | None, broken: Bools) -> Bools:
    """Which beats lie in AF.

    `evidence` comes from `atrial_evidence`, and is None for a list of intervals. `broken[i]` says
    that the interval which ends at beat i spans a gap or noise.
    """
    inputs = interval_inputs(times_s, broken)
    known = inputs[:, 1] > 0
    if known.sum() < _FEWEST_INTERVALS:
        return np.zeros(len(times_s), dtype=np.bool_)
    odds = by_intervals = af_odds(load_network("af_intervals"), inputs)
    if evidence is not None:
        # The waves alone mislead where the P wave is faint or keeps changing.
        by_both = af_odds(load_network("af"), np.hstack([inputs, evidence]))
        odds = by_both + _INTERVALS_SHARE * (by_intervals - by_both)
    odds, by_intervals = np.clip([odds, by_intervals], -_SUREST, _SUREST)
    in_af = likeliest_states((odds + _BIAS) * known, _SWITCH_COST)
    # Hours of frequent ectopy hold some minute that looks like AF, so a brief spell must be plain.
    if in_af.mean() < 0.5:
        for first, stop in runs(in_af).tolist():
            irregular = by_intervals[first:stop].mean() >= _LEAST_INTERVAL_ODDS
            in_af[first:stop] = irregular and odds[first:stop].mean() >= _LEAST_ODDS
    return in_af


def af_odds(network: Network, inputs: Singles) -> Singles:
    """The log odds of AF at each beat."""
    padded, parts = np.pad(inputs, ((MARGIN_BEATS, MARGIN_BEATS), (0, 0))), []
    context = sum(DILATIONS) + 1
    for first in range(0, len(padded), _BLOCK_BEATS):
        start = max(first - context, 0)
        x = relu(network.conv("merge", padded[start : first + _BLOCK_BEATS + context]))
        for layer, dilation in enumerate(DILATIONS):
            x += relu(network.conv(f"context{layer}", x, dilation=dilation))
        parts.append(network.conv("odds", x)[first - start :][:_BLOCK_BEATS, 0])
    return np.concatenate(parts)[MARGIN_BEATS:-MARGIN_BEATS]


def interval_inputs(times_s: Floats, broken: Bools) -> Singles:
    """How each interval stands to those near it, in shape (beats, INTERVAL_INPUTS).

    Ectopic beats make intervals that recur, or that make up for each other. AF makes neither.
    """
    inputs = np.zeros((len(times_s), INTERVAL_INPUTS), np.float32)
    inputs[:, 0] = 1
    rr_s = np.diff(times_s, prepend=np.nan)
    known = np.flatnonzero((rr_s > 0) & ~broken)
    if len(known) < 2:
        return inputs
    logs = np.log(rr_s[known])
    usual = running_quantile(logs, _REACH)
    padded = np.pad(logs, _REACH, constant_values=np.nan)
    around = cut(padded, np.arange(len(logs), dtype=np.int64), 0, 2 * _REACH + 1)
    apart = np.abs(around - logs[:, None])
    before = np.where(np.isnan(around[:, _REACH - 1]), logs, around[:, _REACH - 1])
    recurring = np.sort(apart)[:, [2, 5]]
    pair = np.logaddexp(logs, before) - np.log(2)
    sizes = np.column_stack([apart[:, _REACH - 3 : _REACH], recurring, np.abs(pair - usual)])
    columns = [
        np.ones(len(logs)),
        np.clip(2 * (usual + 0.3), -3, 3),
        np.clip(4 * (logs - usual), -3, 3),
        np.arcsinh(20 * np.clip(logs - usual, -1, 1)) / 2,
        np.arcsinh(20 * np.clip(logs - before, -1, 1)) / 2,
        np.nan_to_num(np.arcsinh(30 * np.minimum(sizes, 1)) - 1.2),
    ]
    inputs[known, 1:] = np.column_stack(columns)
    return inputs

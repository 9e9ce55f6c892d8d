"""Run the networks that tell each beat's origin, and decide which intervals to trust."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.beats.network import Network, Singles, load_network, relu, sigmoid
from engine.beats.origins.features import shape_features, timing_features
from engine.beats.origins.likeness import Likeness
from engine.beats.origins.shapes import QRS, SPIKE
from engine.signal.windows import running_quantile
from engine.steps import Steps

CLASSES = "NSVPX"
DILATIONS = (1, 2, 1, 4, 8)
SHAPE_NETWORKS, TIMING_NETWORK = ("origins_waves", "origins_summary"), "origins_timing"
_N, _S, _V, _P, _X = range(len(CLASSES))
_BLOCK_BEATS, _MARGIN_BEATS = 1200, 60
_PACED_DOUBT, _PACED_REACH = 4.0, 15
_LEAST_CHANCE, _MOST_HARM = 0.15, 50.0
_TEMPERATURE = 1.25  # On new patients the networks are a little too sure.


@dataclass(frozen=True, eq=False)
class Origins:
    """Per beat. `doubt` is the chance that `origin` is wrong.

    `trusted` says whether the interval that ends at the beat may enter N-N.
    """

    origin: NDArray[np.str_]
    doubt: Floats
    trusted: Bools


def classify_origins_steps(
    times_s: Floats, shapes: Singles | None, broken: Bools, in_af: Bools
) -> Steps[Origins]:
    """Origins from the beats' times, and from their `beat_shapes` if there is a waveform.

    An interval is `broken` if beats may be missing from it. Timing alone does not tell where an
    odd beat comes from, so without `shapes` it is X.
    """
    n = len(times_s)
    networks = list(map(load_network, [TIMING_NETWORK] if shapes is None else SHAPE_NETWORKS))
    scores = np.empty((n, len(CLASSES) + 1), np.float32)
    blocks = -(-n // _BLOCK_BEATS)
    for block in range(blocks):
        yield block / blocks
        start, stop = n * block // blocks, n * (block + 1) // blocks
        wide = slice(max(start - _MARGIN_BEATS, 0), stop + _MARGIN_BEATS)
        known = None if shapes is None else shapes[wide]
        found = beat_scores(networks, times_s[wide], known, broken[wide])
        scores[start:stop] = found[start - wide.start : stop - wide.start]
    return decide(scores, times_s, broken, in_af, timing_only=shapes is None)


def beat_scores(
    networks: Sequence[Network], times_s: Floats, shapes: Singles | None, broken: Bools
) -> Singles:
    """For each beat a logit of each class, and last the logit that its interval is truly N-N."""
    timing = timing_features(times_s, broken)
    leads = None if shapes is None else lead_features(shapes, timing)
    scores: Singles = np.mean([_run(each, timing, leads) for each in networks], axis=0)
    if shapes is None:
        return scores
    # Beats of one shape have one origin, so each is moved halfway to its kind's odds of V.
    conducted = np.logaddexp(scores[:, _N], scores[:, _S])
    odds = scores[:, [_V]] - conducted[:, None]
    qrs = np.nan_to_num(shapes[:, :, QRS] - shapes[:, :, QRS].mean(axis=2, keepdims=True))
    qrs /= np.abs(qrs).mean(axis=(0, 2), keepdims=True) + np.float32(1e-30)
    like = Likeness(qrs.reshape(len(qrs), -1))
    scores[:, [_V]] += (like.mean(odds) - odds) / 2
    # Without a spike, pacing looks much like a bundle branch block. It must be sure, and last.
    paced = (scores[:, _P] - conducted).astype(np.float64)
    lasting = np.minimum(paced, running_quantile(paced, _PACED_REACH)) - _PACED_DOUBT
    if len(paced) < 4 * _PACED_REACH:
        lasting = np.minimum(lasting, -_PACED_DOUBT)
    # A notch may pass for a spike now and then, but a pacemaker leads most beats of its shape.
    spiked = like.mean(np.nan_to_num(shapes[:, :, SPIKE]).max(axis=1, keepdims=True))[:, 0] > 0.7
    scores[:, _P] = conducted + np.where(spiked, paced, lasting)
    return scores


def lead_features(shapes: Singles, timing: Singles) -> tuple[Singles, Bools]:
    """The features in shape (leads, beats, features), and which leads show each beat."""
    shown = np.isfinite(shapes[:, :, 0].T)
    shown[0] |= ~shown.any(axis=0)
    found = {
        lead: shape_features(np.nan_to_num(shapes[beats, lead]), timing[beats])
        for lead, beats in enumerate(shown)
        if beats.any()
    }
    features = np.zeros((*shown.shape, next(iter(found.values())).shape[1]), np.float32)
    for lead, rows in found.items():
        features[lead, shown[lead]] = rows
    return features, shown


def _run(network: Network, timing: Singles, leads: tuple[Singles, Bools] | None) -> Singles:
    state = network.dense("timing", timing)
    if leads is not None:
        features, shown = leads
        views = network.dense("view", relu(network.dense("lead", features)))
        # Each lead's first number says how much it is to be heeded.
        heed = (sigmoid(views[..., :1]) + np.float32(1e-3)) * shown[..., None]
        views = relu(views[..., 1:]) * shown[..., None]
        mean = (heed * views).sum(axis=0) / heed.sum(axis=0)
        state += network.dense("merge", np.hstack([mean, views.max(axis=0)]))
    state = relu(state)
    for layer, dilation in enumerate(DILATIONS):
        state += relu(network.conv(f"context.{layer}", state, dilation=dilation))
    return network.dense("scores", state)


def decide(
    scores: Singles, times_s: Floats, broken: Bools, in_af: Bools, *, timing_only: bool
) -> Origins:
    """The likeliest origins, and the intervals that are unlikely to spoil a measure."""
    logits = scores[:, :-1].astype(np.float64)
    chances = np.exp((logits - logits.max(axis=1, keepdims=True)) / _TEMPERATURE)
    chances /= chances.sum(axis=1, keepdims=True)
    if timing_only:
        chances[:, _X] = np.where(in_af, 0, 1 - chances[:, _N])
        chances[:, _N], chances[:, _S:_X] = 1 - chances[:, _X], 0
    chances[in_af, _N] += chances[in_af, _S]  # In AF no beat is early, since none is due.
    chances[in_af, _S] = 0
    origin = np.array(list(CLASSES))[chances.argmax(axis=1)]
    trusted = _trusted(sigmoid(scores[:, -1]), times_s, origin == "N", broken)
    return Origins(origin, np.maximum(1 - chances.max(axis=1), 0), trusted)


def _trusted(chance: Singles, times_s: Floats, normal: Bools, broken: Bools) -> Bools:
    """A doubtful interval is kept if it is like its neighbours, since it can then do no harm."""
    trusted = ~broken & (chance > _LEAST_CHANCE)
    kept = np.flatnonzero(trusted[1:] & normal[1:] & normal[:-1]) + 1
    if len(kept) > 4:
        rr_s = times_s[kept] - times_s[kept - 1]
        usual_s = running_quantile(np.abs(np.diff(rr_s, prepend=rr_s[1])), 40, 0.7) + 0.004
        swing = np.abs(rr_s - running_quantile(rr_s, 2)) / usual_s
        trusted[kept] = (1 - chance[kept]) * swing**2 < _MOST_HARM
    return trusted

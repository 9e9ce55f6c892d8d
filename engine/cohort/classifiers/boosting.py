"""Gradient-boosted trees, grown by scikit-learn and kept as plain arrays."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.classifiers.scorers import Forest
from engine.cohort.classifiers.splits import deal_folds, fair_weights, fewest_units
from engine.record.limits import IN_BROWSER

_PARTS = 3
_FEWEST_TO_PART = 15
_TREES, _DEPTH, _RATE = 120, 3, 0.15
_BINS = 24
_FEATURES_TRIED = 0.05


def boosted_forest(z: Floats, is_positive: Bools, units: Ints, rng: np.random.Generator) -> Forest:
    """The mean of three models, each of which leaves out a third of the units.

    Boosting fits its own records almost perfectly, whatever their weights, so on new ones it
    leans to the more uniform group. The records left out show by how much, and set the bias.
    """
    if fewest_units(units, is_positive) < _FEWEST_TO_PART:
        return _joined([_grown(z, is_positive, units, rng)])
    dealt, unseen, parts = deal_folds(units, is_positive, _PARTS, rng), np.empty(len(z)), []
    for fold in range(_PARTS):
        train = dealt != fold
        parts.append(_grown(z[train], is_positive[train], units[train], rng))
        unseen[~train] = parts[-1].log_odds(z[~train])
    forest = _joined(parts)
    return replace(forest, bias=forest.bias - _balance_point(unseen, is_positive))


def _balance_point(log_odds: Floats, is_positive: Bools) -> float:
    """The threshold nearest to the ROC curve's corner, on a curve that is smoothed a little."""
    cuts = np.linspace(log_odds.min(), log_odds.max(), 201)
    called = (1 + np.tanh(log_odds[:, None] - cuts)) / 2
    missed, false_alarms = 1 - called[is_positive].mean(axis=0), called[~is_positive].mean(axis=0)
    return float(cuts[np.hypot(missed, false_alarms).argmin()])


def _grown(z: Floats, is_positive: Bools, units: Ints, rng: np.random.Generator) -> Forest:
    from sklearn.ensemble import HistGradientBoostingClassifier
    from threadpoolctl import threadpool_limits

    model = HistGradientBoostingClassifier(
        learning_rate=_RATE,
        max_iter=_TREES,
        max_depth=_DEPTH,
        min_samples_leaf=min(max(len(z) // 10, 1), 15),
        max_features=max(_FEATURES_TRIED, min(20 / z.shape[1], 1.0)),
        max_bins=_BINS,
        early_stopping=False,
        random_state=int(rng.integers(2**31)),
    )
    # scikit-learn's own weighted quantiles take longer than the boosting, so it is given ranks.
    edges = _bin_edges(z)
    ranks = np.column_stack([np.searchsorted(*pair) for pair in zip(edges.T, z.T, strict=True)])
    # Such small trees gain nothing from threads, which on a busy machine wait for each other.
    with nullcontext() if IN_BROWSER else threadpool_limits(1, "openmp"):
        model.fit(ranks.astype(np.float64), is_positive, fair_weights(units, is_positive))
    forest = forest_of(model)
    return replace(forest, threshold=edges[forest.threshold.astype(np.intp), forest.feature])


def _bin_edges(z: Floats) -> Floats:
    """For each column, quantiles that lie halfway to the next higher value."""
    ordered = np.sort(z, axis=0)
    below = ordered[np.arange(1, _BINS) * len(z) // _BINS]
    above = np.array([np.where(ordered > row, ordered, np.inf).min(axis=0) for row in below])
    return np.asarray(np.where(np.isfinite(above), (below + above) / 2, below))


def forest_of(model: Any) -> Forest:
    """A fitted model's trees. scikit-learn has no public way to them."""
    trees = []
    for (predictor,) in model._predictors:
        nodes = predictor.nodes
        leaf, value = nodes["is_leaf"].astype(bool), nodes["value"].copy()
        left, right = (np.where(leaf, -1, nodes[k].astype(np.int64)) for k in ("left", "right"))
        for node in np.flatnonzero(~leaf)[::-1]:  # Children come after their parent.
            children = [left[node], right[node]]
            value[node] = value[children] @ nodes["count"][children] / nodes["count"][node]
        feature = np.where(leaf, 0, nodes["feature_idx"]).astype(np.int64)
        threshold = np.where(leaf, 0.0, nodes["num_threshold"])
        trees.append(Forest(feature, threshold, left, right, value, np.zeros(1, np.int64), 0.0))
    summed = _joined(trees)
    bias = float(model._baseline_prediction.item())
    return replace(summed, value=summed.value * len(trees), bias=bias)


def _joined(forests: list[Forest]) -> Forest:
    """The forest whose log-odds are the mean of these."""
    starts = np.cumsum([0, *(len(each.left) for each in forests[:-1])])

    def nodes(name: str) -> Ints:
        indices = zip((getattr(each, name) for each in forests), starts, strict=True)
        return np.concatenate([np.where(each < 0, -1, each + start) for each, start in indices])

    return Forest(
        np.concatenate([each.feature for each in forests]),
        np.concatenate([each.threshold for each in forests]),
        nodes("left"),
        nodes("right"),
        np.concatenate([each.value for each in forests]) / len(forests),
        nodes("roots"),
        float(np.mean([each.bias for each in forests])),
    )

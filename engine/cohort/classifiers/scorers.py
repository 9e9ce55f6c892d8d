"""Trained models as plain arrays, which score scaled features without scikit-learn.

A score above one half means the positive group. `parts` shares one record's score, less that of
an average record, among the features.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Linear:
    weights: Floats
    bias: float

    def __call__(self, z: Floats) -> Floats:
        return z @ self.weights + self.bias

    def parts(self, z: Floats) -> Floats:
        return z * self.weights


@dataclass(frozen=True, eq=False)
class Logistic:
    """Features count up to `limit` standard deviations, so that one wild value cannot decide."""

    weights: Floats
    bias: float
    limit: float

    def __call__(self, z: Floats) -> Floats:
        return _chance(np.clip(z, -self.limit, self.limit) @ self.weights + self.bias)

    def parts(self, z: Floats) -> Floats:
        """In proportion to each feature's share of the log-odds."""
        shares = np.clip(z, -self.limit, self.limit) * self.weights
        return _as_score(shares, self.bias)


def _chance(log_odds: Floats) -> Floats:
    return np.asarray((1 + np.tanh(log_odds / 2)) / 2)


def _as_score(shares: Floats, start: float) -> Floats:
    """Shares of the log-odds, scaled so that they add up to the change of score from `start`."""
    change = _chance(np.array([start + shares.sum(), start])) @ [1, -1]
    return np.asarray(shares * (change / shares.sum() if abs(shares.sum()) > 1e-9 else 0.25))


@dataclass(frozen=True, eq=False)
class RadialNetwork:
    """Gaussian neurons of one `width` at `centres`, in the space of the components `axes`."""

    axes: Floats
    centres: Floats
    width: float
    weights: Floats
    bias: float

    def __call__(self, z: Floats) -> Floats:
        return activations(z @ self.axes.T, self.centres, self.width) @ self.weights + self.bias

    def parts(self, z: Floats) -> Floats:
        """Each feature's gradient, summed along the straight way from the average record."""
        way = np.outer((np.arange(64) + 0.5) / 64, z) @ self.axes.T
        pulls = activations(way, self.centres, self.width) * self.weights
        gradients = (pulls @ self.centres - pulls.sum(axis=1)[:, None] * way) / self.width**2
        return np.asarray(z * (gradients.mean(axis=0) @ self.axes))


def squared_distances(points: Floats, centres: Floats) -> Floats:
    squares = (points**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1)
    return np.asarray(np.maximum(squares - 2 * points @ centres.T, 0))


def activations(points: Floats, centres: Floats, width: float) -> Floats:
    return np.exp(-squared_distances(points, centres) / (2 * width**2))


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes from the root on, each after its parent. A leaf's `left` and `right` are −1.

    A record goes `left` if its `feature` is at most `threshold`. `records` counts those that
    reached a node in training, and `positives` those of the positive group. `score` is that
    group's share of their weight.
    """

    feature: Ints
    threshold: Floats
    left: Ints
    right: Ints
    score: Floats
    records: Ints
    positives: Ints

    def __call__(self, z: Floats) -> Floats:
        return self.score[self.paths(z)[:, -1]]

    def paths(self, z: Floats) -> Ints:
        """Each record's node (rows) at each depth (columns). At its leaf it stays."""
        nodes, rows = [np.zeros(len(z), dtype=np.int64)], np.arange(len(z))
        while (inner := self.left[at := nodes[-1]] >= 0).any():
            low = z[rows, self.feature[at]] <= self.threshold[at]
            nodes.append(np.where(inner, np.where(low, self.left[at], self.right[at]), at))
        return np.column_stack(nodes)

    def parts(self, z: Floats) -> Floats:
        """Each question on the record's way gets the change of score that its answer made."""
        path, parts = self.paths(z[None])[0], np.zeros(len(z))
        np.add.at(parts, self.feature[path[:-1]], np.diff(self.score[path]))
        return parts


@dataclass(frozen=True, eq=False)
class Forest:
    """Trees laid out as `Tree`'s, one after another, which begin at `roots`.

    The log-odds are `bias` plus the `value` of each tree's leaf. An inner node's `value` is the
    mean over the training records that reached it.
    """

    feature: Ints
    threshold: Floats
    left: Ints
    right: Ints
    value: Floats
    roots: Ints
    bias: float

    def __call__(self, z: Floats) -> Floats:
        return _chance(self.log_odds(z))

    def log_odds(self, z: Floats) -> Floats:
        *_, leaves = self._levels(z)
        return np.asarray(self.value[leaves].sum(axis=1) + self.bias)

    def parts(self, z: Floats) -> Floats:
        """In proportion to the change of log-odds that the questions on each feature made."""
        path, shares = np.concatenate(list(self._levels(z[None]))), np.zeros(len(z))
        np.add.at(shares, self.feature[path[:-1]], np.diff(self.value[path], axis=0))
        return _as_score(shares, self.value[self.roots].sum() + self.bias)

    def _levels(self, z: Floats) -> Iterator[Ints]:
        """At each depth, each record's node (rows) in each tree (columns)."""
        at, rows = np.tile(self.roots, (len(z), 1)), np.arange(len(z))[:, None]
        yield at
        while (inner := self.left[at] >= 0).any():
            low = z[rows, self.feature[at]] <= self.threshold[at]
            yield (at := np.where(inner, np.where(low, self.left[at], self.right[at]), at))


Scorer = Linear | Logistic | RadialNetwork | Tree | Forest

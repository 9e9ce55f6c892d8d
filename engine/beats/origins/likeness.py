"""Which beats look alike, so that one beat can be judged by what its kind does."""

import numpy as np

from engine.beats.network import Singles
from engine.signal.windows import spread_evenly

TINY = 1e-6
_ANCHORS = 80


class Likeness:
    """Soft clusters of rows. `crowd` counts the rows like each one, itself included.

    `scatter` is the `unlikeness` that rows of one shape show. To save time each row is compared
    only with the oddest rows, and with a sample that stands for the rest.
    """

    def __init__(self, rows: Singles) -> None:
        nearest = np.minimum(*(unlikeness(rows, np.roll(rows, k, axis=0)) for k in (1, 2)))
        self.scatter = np.float32(min(0.015 + 1.5 * np.median(nearest), 0.3))
        order = np.argsort(-unlikeness(rows, rows.mean(axis=0, keepdims=True)))
        odd, rest = order[:_ANCHORS], order[_ANCHORS:]
        sample = rest[spread_evenly(len(rest), _ANCHORS)]
        self._anchors, sizes = np.append(odd, sample), energy(rows) + TINY
        like = rows @ (rows[self._anchors].T * (2 / self.scatter))
        like /= sizes[:, None] + sizes[self._anchors]
        like -= 1 / self.scatter
        self._like = np.exp(np.maximum(like, -20, out=like), out=like)
        like[:, _ANCHORS:] *= len(rest) / max(len(sample), 1)
        total = like.sum(axis=1)
        self.crowd = np.maximum(total, 1)
        self._own = self.crowd - total

    def mean(self, values: Singles) -> Singles:
        """Each column's mean over the rows like each row."""
        sums = self._like @ values[self._anchors] + self._own[:, None] * values
        return np.asarray(sums / self.crowd[:, None])


def unlikeness(a: Singles, b: Singles) -> Singles:
    """0 for equal rows, 1 for unrelated ones and 2 for opposite ones."""
    return np.asarray(energy(a - b) / (energy(a) + energy(b) + TINY))


def energy(rows: Singles) -> Singles:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def centred(rows: Singles) -> Singles:
    return np.asarray(rows - rows.mean(axis=1, keepdims=True))

"""Meshes over the plane of an attractor, and the distance between two sets of points on one.

The plane is a grid of 2**bits by 2**bits bins. A point is given by its bin, numbered
`x * 2**bits + y`.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints

MESHES = ("quadtree", "uniform")
MEASURES = ("hellinger", "correlation")


@dataclass(frozen=True, eq=False)
class Quadtree:
    """Square cells that tile the grid. `x`, `y` (the lowest corner) and `side` are in bins."""

    x: Ints
    y: Ints
    side: Ints
    cell_of_bin: Ints

    def __len__(self) -> int:
        return len(self.side)


def build_quadtree(bins: Ints, bits: int) -> Quadtree:
    """Split each square in four until it holds no more points than the mean occupied bin.

    The paper says "the mean value of the cells". Only the mean of the occupied ones comes near
    the number of cells that it reports.
    """
    counts = [np.bincount(bins, minlength=4**bits).reshape(2**bits, 2**bits)]
    most = len(bins) / np.count_nonzero(counts[0])
    for _ in range(bits):
        rows = counts[-1][::2] + counts[-1][1::2]
        counts.append(rows[:, ::2] + rows[:, 1::2])
    cell = np.full((1, 1), -1, dtype=np.int64)
    leaves = np.empty((0, 3), dtype=np.int64)
    for level in range(bits, -1, -1):
        x, y = np.nonzero((cell < 0) & ((counts[level] <= most) | (level == 0)))
        cell[x, y] = len(leaves) + np.arange(len(x))
        leaves = np.vstack([leaves, np.column_stack([x, y, np.ones_like(x)]) << level])
        if level:
            cell = cell.repeat(2, axis=0).repeat(2, axis=1)
    return Quadtree(leaves[:, 0], leaves[:, 1], leaves[:, 2], cell.ravel())


class MeshReference:
    """The reference's count `p` in each cell of a mesh, against which a window's `g` is compared.

    A point counts by its weight. Sums over cells are taken as sums over the window's points
    (Σ p·g is the weighted sum of `p` at each point), so the cost does not grow with the cells.
    """

    def __init__(self, cells: Ints, weights: Floats, n_cells: int) -> None:
        self._counts = np.bincount(cells, weights, n_cells).astype(np.float64)
        self._total = float(weights.sum())
        self._scatter = float(self._counts @ self._counts) - self._total**2 / n_cells
        self._scratch = np.zeros(n_cells)

    def correlation(self, cells: Ints, weights: Floats) -> float:
        """Pearson's correlation of `p` and `g`; NaN if either is the same in every cell."""
        total = weights.sum()
        mean = total / len(self._counts)
        product = weights @ self._counts[cells] - self._total * mean
        scatter = (weights @ self._own_counts(cells, weights) - total * mean) * self._scatter
        return float(product / math.sqrt(scatter)) if scatter > 0 else math.nan

    def overlap(self, cells: Ints, weights: Floats) -> float:
        """Bhattacharyya's coefficient, Σ √(p·g) / √(Σp · Σg)."""
        shared = weights @ np.sqrt(self._counts[cells] / self._own_counts(cells, weights))
        return float(shared / math.sqrt(self._total * weights.sum()))

    def _own_counts(self, cells: Ints, weights: Floats) -> Floats:
        """For each point, `g` in its cell."""
        np.add.at(self._scratch, cells, weights)
        counts = self._scratch[cells]
        self._scratch[cells] = 0.0
        return counts


class MeshComparison:
    """A reference on each of `MESHES`, and how far a window lies from it by one of `MEASURES`."""

    def __init__(self, bins: Ints, bits: int, measure: str) -> None:
        self.quadtree = tree = build_quadtree(bins, bits)
        self._bits, self._measure = bits, measure
        weights = self._weights(bins)
        self._on_quadtree = MeshReference(tree.cell_of_bin[bins], weights, len(tree))
        self._on_grid = MeshReference(bins, weights, 4**bits)

    def scores(self, bins: Ints) -> list[float]:
        """A window's distance on each mesh, not yet capped at 1."""
        pairs = (self._on_quadtree, self.quadtree.cell_of_bin[bins]), (self._on_grid, bins)
        weights = self._weights(bins)
        if self._measure == "correlation":
            return [1 - min(each.correlation(cells, weights), 1) for each, cells in pairs]
        return [math.sqrt(max(1 - each.overlap(cells, weights), 0)) for each, cells in pairs]

    def _weights(self, bins: Ints) -> Floats:
        if self._measure == "correlation":
            return np.ones(len(bins))
        # Most points rest on the diagonal, between beats, where only noise tells them apart.
        off_diagonal = np.abs((bins >> self._bits) - (bins & (2**self._bits - 1)))
        return np.asarray(np.sqrt(off_diagonal + 0.25))

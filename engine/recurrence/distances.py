"""The one definition of distance, which every fast path must reproduce to the last bit.

States are held as arrays of shape (coordinates, n). A *cost* is a distance before its square
root: it is summed in float64 from the first coordinate to the last, and orders pairs as the
distance does. A *limit* is the largest cost that still recurs.
"""

import numpy as np

from engine.arrays import Floats


def operations(norm: str) -> tuple[np.ufunc, np.ufunc]:
    """What turns a difference into a term of the cost, and what joins two terms."""
    return np.square if norm == "euclidean" else np.abs, np.maximum if norm == "maximum" else np.add


def costs(first: Floats, second: Floats, norm: str) -> Floats:
    """The costs between states, broadcast over every axis but the first."""
    magnitude, combine = operations(norm)
    total: Floats = first[0] - second[0]
    magnitude(total, out=total)
    term = np.empty_like(total)
    for a, b in zip(first[1:], second[1:], strict=True):
        np.subtract(a, b, out=term)
        combine(total, magnitude(term, out=term), out=total)
    return total


def cost_table(first: Floats, second: Floats, norm: str) -> Floats:
    """The cost from each of `first` to each of `second`, in shape (first, second)."""
    return costs(first[:, :, None], second[:, None, :], norm)


def to_distance(cost: Floats, norm: str) -> Floats:
    return np.sqrt(cost) if norm == "euclidean" else cost


def to_limit(radius: Floats, norm: str, *, strict: bool) -> Floats:
    """The largest cost whose distance is at most `radius` (or, if `strict`, below it).

    Squaring the radius would not do: several costs round to the same square root.
    """
    radius = np.minimum(radius, 1e150)
    if strict:
        radius = np.nextafter(radius, -1)
    limit = radius
    if norm == "euclidean":
        limit = np.square(radius)
        limit = np.where(np.sqrt(limit) > radius, np.nextafter(limit, 0), limit)
        for _ in range(2):
            above = np.nextafter(limit, np.inf)
            limit = np.where(np.sqrt(above) <= radius, above, limit)
    return np.where(radius >= 0, limit, -1.0)

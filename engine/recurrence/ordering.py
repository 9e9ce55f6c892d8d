"""Put like states side by side, so that the boxes around a few of them are small."""

import numpy as np

from engine.arrays import Floats, Ints

_LEAF = 8


def pad(states: Floats, multiple: int) -> Floats:
    """Lengthen to a multiple with states that recur with nothing."""
    padded = np.full((len(states), -(-states.shape[1] // multiple) * multiple), np.nan)
    padded[:, : states.shape[1]] = states
    return padded


def tree_order(states: Floats, block: int) -> Ints:
    """The order of a k-d tree's leaves, within each `block` of states (a power of two)."""
    order, size = np.arange(states.shape[1]), block
    while size > _LEAF:
        groups = states.take(order, axis=1).reshape(len(states), -1, size)
        low, high = boxes(groups[:, :, :: max(size // 16, 1)].reshape(len(states), -1), 16)
        widest = (high - low).argmax(axis=0)
        ranks = groups[widest, np.arange(len(widest))].argsort(axis=1)
        ranks += np.arange(0, len(order), size)[:, None]
        order, size = order.take(ranks.reshape(-1)), size // 2
    return order


def in_tree_order(states: Floats) -> Floats:
    """The same states, none of them NaN, for work to which their order is nothing."""
    count = states.shape[1]
    block = 1 << min(max(count.bit_length() - 2, 0), 15)
    order = tree_order(pad(states, block), block)
    ordered: Floats = states.take(order[order < count], axis=1)
    return ordered


def whole_tree_order(states: Floats) -> Ints:
    """`tree_order` of any number of states, as one tree."""
    count = states.shape[1]
    block = 1 << (count - 1).bit_length()
    order = tree_order(pad(states, block), block)
    return order.compress(order < count)


def boxes(states: Floats, size: int) -> tuple[Floats, Floats]:
    """The corners of the box around each `size` states, a power of two."""
    low = high = states
    while size > 1:
        low, high = np.fmin(low[:, ::2], low[:, 1::2]), np.fmax(high[:, ::2], high[:, 1::2])
        size //= 2
    return low, high

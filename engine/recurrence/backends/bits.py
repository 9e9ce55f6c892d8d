"""Rearrange bands of bits so that each kind of line runs along the words."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from engine.recurrence.matrix import BAND, Words

# For each power of two, the bits whose position has that power in it.
STAGES = tuple(
    (step, sum(1 << bit for bit in range(BAND) if bit & step)) for step in (1, 2, 4, 8, 16, 32)
)


def shear(words: Words) -> Words:
    """Line the diagonals up. Bit j of line i moves to line i − j + the bits in a line."""
    lines, count = words.shape
    margin = BAND * count
    padded = np.zeros((lines + 2 * margin, count), np.uint64)
    padded[margin : margin + lines] = words
    flat = padded[margin - BAND : margin + lines].reshape(-1)
    moved = np.empty_like(flat)
    for step, mask in STAGES:
        reach = step * count
        np.bitwise_xor(flat[:-reach], flat[reach:], out=moved[:-reach])
        moved[-reach:] = flat[-reach:]
        moved &= np.uint64(mask)
        flat ^= moved
    # Each word lies 64 lines further on than the one before.
    return as_strided(padded, (lines + margin, count), (8 * count, 8 * (margin + 1))).copy()


def transpose(words: Words) -> Words:
    """Swap the lines and the bits of an array in shape (lines, words), in whole blocks of 64."""
    lines, count = words.shape
    blocks = flip(words.reshape(-1, BAND, count).transpose(1, 0, 2).copy())
    return blocks.transpose(2, 0, 1).reshape(BAND * count, lines // BAND)


def flip(blocks: Words) -> Words:
    """In place, bit j of `blocks[i, …]` and bit i of `blocks[j, …]` change places."""
    swapped = np.empty(blocks.size // 2, np.uint64)
    for step, mask in STAGES:
        pairs = blocks.reshape(BAND // (2 * step), 2, -1)
        low, high = pairs[:, 0], pairs[:, 1]
        swapped = np.left_shift(high, np.uint64(step), out=swapped.reshape(high.shape))
        swapped ^= low
        swapped &= np.uint64(mask)
        low ^= swapped
        swapped >>= np.uint64(step)
        high ^= swapped
    return blocks


def bit_range(start: np.ndarray, stop: np.ndarray) -> Words:
    """Words with bits `start` to `stop` set. Either may lie outside the word."""
    one = np.uint64(1)
    below_start, below_stop = (
        (one << np.clip(end, 0, BAND).astype(np.uint64)) - one for end in (start, stop)
    )
    words: Words = below_stop & ~below_start
    return words

"""Rearrange bands of bits so that each kind of line runs along the words."""

import numpy as np

from engine.arrays import Bools
from engine.recurrence.grid import BAND, Words

# For each power of two, the bits whose position has that power in it.
STAGES = tuple(
    (step, sum(1 << bit for bit in range(BAND) if bit & step)) for step in (1, 2, 4, 8, 16, 32)
)


def pack(flags: Bools) -> Words:
    return np.packbits(flags.reshape(-1), bitorder="little").view(np.uint64)


def unpack(words: Words) -> Bools:
    return np.unpackbits(words.view(np.uint8), bitorder="little").view(np.bool_)


def shear(bands: Words) -> Words:
    """Line the diagonals up: row j of column i moves to column i − j + 64·len(bands)."""
    count, width = bands.shape
    sheared = np.zeros((count, width + BAND * count), np.uint64)
    for index, band in enumerate(bands):
        sheared[index, BAND * (count - index) :][:width] = band
    flat = sheared.reshape(-1)
    moved = np.empty_like(flat)
    for step, mask in STAGES:
        np.bitwise_xor(flat[:-step], flat[step:], out=moved[:-step])
        moved[-step:] = flat[-step:]
        moved &= np.uint64(mask)
        flat ^= moved
    return sheared


def transpose(bands: Words) -> Words:
    """One line of words for each row, in shape (64·len(bands), words), running over the columns."""
    count, width = bands.shape
    padded = np.zeros((count, width + -width % BAND), np.uint64)
    padded[:, :width] = bands
    blocks = padded.reshape(-1, BAND).T.copy()
    for step, mask in STAGES:
        pairs = blocks.reshape(BAND // (2 * step), 2, -1)
        low, high = pairs[:, 0], pairs[:, 1]
        swapped = high << np.uint64(step)
        swapped ^= low
        swapped &= np.uint64(mask)
        low ^= swapped
        swapped >>= np.uint64(step)
        high ^= swapped
    return blocks.reshape(BAND, count, -1).transpose(1, 0, 2).reshape(BAND * count, -1)


def bit_range(start: np.ndarray, stop: np.ndarray) -> Words:
    """Words with bits `start` to `stop` set. Either may lie outside the word."""
    one = np.uint64(1)
    below_start, below_stop = (
        (one << np.clip(end, 0, BAND).astype(np.uint64)) - one for end in (start, stop)
    )
    words: Words = below_stop & ~below_start
    return words

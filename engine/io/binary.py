"""Samples that lie in a file as a plain array, read by window."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.answers import unit_question
from engine.record import limits
from engine.record.record import Channel, Record

_BLOCK_BYTES = 1 << 23
INT24 = "V3"
"""Three bytes with the lowest first, for which NumPy has no type."""


@dataclass(frozen=True, eq=False)
class StoredArray:
    """`n_samples` of each channel from byte `offset` on, as numbers of NumPy's type `dtype`.

    A value is (count - `zero`) × its channel's gain, and a count of `gap` is a missing sample.
    The channels take turns, unless each is stored whole (`by_channel`).
    """

    path: Path
    offset: int
    dtype: str
    n_samples: int
    gains: Sequence[float]
    zero: int = 0
    gap: int | None = None
    by_channel: bool = False

    def record(
        self, name: str, fs: float, channels: Sequence[Channel], notices: Sequence[str] = ()
    ) -> Record:
        if self.n_samples <= 0:
            raise InputError("it holds no samples")
        limits.require_at_most(self.n_samples, limits.MAX_SAMPLES, "samples")
        question = unit_question(channels)
        return Record(
            name,
            limits.require_rate(fs),
            self.n_samples,
            tuple(channels),
            self._fetch,
            notices=tuple(notices),
            questions=(question,) if question else (),
        )

    def _fetch(self, start: int, stop: int, channels: Sequence[int]) -> Floats:
        width, wanted = len(self.gains), list(channels)
        table = np.empty((stop - start, len(wanted)), order="F")
        with self.path.open("rb") as file, np.errstate(all="ignore"):
            if self.by_channel:
                for place, index in enumerate(wanted):
                    first = index * self.n_samples + start
                    table[:, place] = self._counts(file, first, stop - start)
            else:
                step = max(_BLOCK_BYTES // (8 * width), 1)
                for first in range(start, stop, step):
                    n = min(step, stop - first)
                    rows = self._counts(file, first * width, n * width).reshape(n, width)
                    table[first - start : first - start + n] = rows[:, wanted]
            if self.gap is not None:
                table[table == self.gap] = np.nan
            table -= self.zero
            table *= np.take(self.gains, wanted)
        table[np.isinf(table)] = np.nan
        return table

    def _counts(self, file: BinaryIO, first: int, n: int) -> Floats:
        size = np.dtype(self.dtype).itemsize
        file.seek(self.offset + first * size)
        raw = file.read(n * size)
        if len(raw) < n * size:
            raise InputError(f"{self.path.name} has become shorter since it was opened")
        if self.dtype != INT24:
            return np.frombuffer(raw, self.dtype).astype(np.float64)
        words = np.zeros((n, 4), np.uint8)
        words[:, 1:] = np.frombuffer(raw, np.uint8).reshape(n, 3)
        return np.asarray(words.view("<i4")[:, 0] >> 8, np.float64)

"""Cut a long signal into overlapping stretches, so that memory and each step stay small."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.timeline import Episode, flattened

_STRETCH_S = 240
_CONTEXT_S = 10
_SEAM_S = 0.15


@dataclass(frozen=True, eq=False)
class Stretch:
    """Samples `start` to `stop` of a signal, inside a `table` that begins at sample `origin`."""

    table: Floats
    origin: int
    start: int
    stop: int
    seam: int

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.stop

    def own_episodes(self, episodes: Iterable[Episode], fs: float) -> tuple[Episode, ...]:
        """Its part of some episodes that are timed from `origin`, in the signal's own time."""
        by_s = self.origin / fs
        shifted = (Episode(e.kind, e.start_s + by_s, e.end_s + by_s) for e in episodes)
        return flattened(shifted, self.start / fs, self.stop / fs)

    def claims(self, r_peak: Ints, earlier: Ints) -> Bools:
        """Which of its beats belong to this stretch, given those kept from the one before.

        Two stretches may place one peak a sample apart. So each looks a little way back over the
        seam, and leaves what the earlier one has taken.
        """
        first = self.start - self.seam
        if len(earlier):
            first = max(first, int(earlier[-1]) + self.seam)
        return (r_peak >= first) & (r_peak < self.stop)


def stretches(
    fetch: Callable[[int, int], Floats],
    fs: float,
    start: int,
    stop: int,
    leads: int,
    wanted: tuple[float, float] = (-math.inf, math.inf),
) -> Iterator[Stretch]:
    """Cover `start` to `stop` with at least one stretch. `fetch` may be asked past the end.

    Stretches that do not reach into the `wanted` samples are skipped.
    """
    _keep_freed_memory()
    length, context = round(_STRETCH_S * fs / min(leads, 4)), round(_CONTEXT_S * fs)
    for first in range(start, max(stop, start + 1), length):
        last, origin = min(first + length, stop), max(first - context, 0)
        seam = round(_SEAM_S * fs) if first > start else 0
        if first < wanted[1] and last > wanted[0]:
            yield Stretch(fetch(origin, last + context), origin, first, last, seam)


@cache
def _keep_freed_memory() -> None:
    """Have one stretch use the memory that the last has freed, which saves a tenth of the time.

    glibc gives free memory back to the system beyond twice the largest block freed so far (see
    M_MMAP_THRESHOLD in mallopt(3)), and each page then faults in again. This one is never touched.
    """
    if sys.platform == "linux":
        np.empty(2**24, np.uint8)

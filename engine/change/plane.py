"""A channel of a record as points in a plane, and as bins of a grid, read a block at a time."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.record.record import Record, filtered_samples
from engine.signal.filters import Filters
from engine.steps import Steps

BLOCK_SAMPLES = 2**17


@dataclass(frozen=True, eq=False)
class Plane:
    """One channel as points (x(t), x(t + delay)), read on demand."""

    record: Record
    channel: int
    filters: Filters
    delay_samples: int

    def samples(self, start: int, stop: int) -> Floats:
        return filtered_samples(self.record, self.filters, start, stop, [self.channel])[:, 0]

    def points(self, start_s: float, end_s: float) -> Floats:
        x = self.samples(*self.record.span(start_s, end_s - start_s))
        return np.column_stack([x[: -self.delay_samples], x[self.delay_samples :]])


@dataclass(frozen=True)
class PlaneBins:
    """2**bits by 2**bits bins, which span `limits` on both axes."""

    plane: Plane
    limits: tuple[float, float]
    bits: int

    def bins(self, start: int, stop: int) -> Ints:
        """The bin of each point of a stretch; negative where a sample is missing."""
        x, (low, high) = self.plane.samples(start, stop), self.limits
        scaled = np.clip((x - low) / (high - low), 0, 1) * (2**self.bits - 1)
        levels = np.where(np.isfinite(x), scaled, -(4**self.bits)).astype(np.int64)
        delay = self.plane.delay_samples
        return np.asarray((levels[:-delay] << self.bits) + levels[delay:])


def limits_steps(spans: list[tuple[Plane, tuple[int, int]]]) -> Steps[tuple[float, float]]:
    """The lowest and the highest value within the spans of samples."""
    blocks = [
        (plane, first, min(first + BLOCK_SAMPLES, stop))
        for plane, (start, stop) in spans
        for first in range(start, stop, BLOCK_SAMPLES)
    ]
    low, high = math.inf, -math.inf
    for done, (plane, *block) in enumerate(blocks):
        yield done / len(blocks)
        x = plane.samples(*block)
        x = x[np.isfinite(x)]
        low, high = float(x.min(initial=low)), float(x.max(initial=high))
    return low, high

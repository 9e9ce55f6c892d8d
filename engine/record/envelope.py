"""The least and greatest sample under each pixel, so that drawing loses no peak."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.record.record import Record
from engine.steps import Steps, finish

_BLOCK_VALUES = 2**19
# Long enough to hold a beat at 30 a minute.
_PROBE_S = 2.0
_MOST_PROBE_SAMPLES = 8192
_REMOTE_PROBES = 8


@dataclass(frozen=True, eq=False)
class Envelope:
    """`low` and `high` have shape (bins, channels), with NaN where a bin is all gap.

    `times_s` is the middle of each bin. In a `raw` envelope each bin is one sample. One that is
    not `exact` saw only a stretch of each bin.
    """

    times_s: Floats
    low: Floats
    high: Floats
    raw: bool = False
    exact: bool = True


def envelope(
    record: Record, start: int, stop: int, pixels: int, channels: Sequence[str | int] | None = None
) -> Envelope:
    """Samples `start` to `stop` in `pixels` bins, or themselves if they are at most two a pixel."""
    return finish(envelope_steps(record, start, stop, pixels, channels))


def envelope_steps(
    record: Record, start: int, stop: int, pixels: int, channels: Sequence[str | int] | None = None
) -> Steps[Envelope]:
    start, pixels = min(max(start, 0), record.n_samples), max(pixels, 1)
    stop = min(max(stop, start), record.n_samples)
    if stop - start <= 2 * pixels:
        values = record.samples(start, stop, channels)
        return Envelope(record.times(start, stop), values, values, raw=True)
    edges = _edges(start, stop, pixels)
    width = len(record.channels if channels is None else channels)
    low, high = np.full((2, pixels, width), np.nan)
    block = _BLOCK_VALUES // max(width, 1)
    for first in range(start, stop, block):
        last = min(first + block, stop)
        values = record.samples(first, last, channels)
        bins = slice(edges.searchsorted(first, "right") - 1, edges.searchsorted(last))
        cuts = np.maximum(edges[bins] - first, 0).astype(np.intp)
        low[bins] = np.fmin(low[bins], np.fmin.reduceat(values, cuts))
        high[bins] = np.fmax(high[bins], np.fmax.reduceat(values, cuts))
        yield (last - start) / (stop - start)
    return Envelope(_middles_s(record, edges), low, high)


def overview(record: Record, pixels: int = 1000, channel: str | int | None = None) -> Envelope:
    """One channel of the whole record, from two seconds of each bin if the record is long.

    A remote record gets only a few bins, since each costs a request.
    """
    return finish(overview_steps(record, pixels, channel))


def overview_steps(
    record: Record, pixels: int = 1000, channel: str | int | None = None
) -> Steps[Envelope]:
    chosen = [record.channel_index(channel)]
    probe = min(max(round(_PROBE_S * (record.fs or 0)), 256), _MOST_PROBE_SAMPLES)
    bins = _REMOTE_PROBES if record.remote else max(pixels, 1)
    if record.fs is None or record.n_samples <= 4 * bins * probe:
        return (yield from envelope_steps(record, 0, record.n_samples, pixels, chosen))
    edges = _edges(0, record.n_samples, bins)
    low, high = np.empty((2, bins, 1))
    for place, first in enumerate(edges[:-1].tolist()):
        values = record.samples(first, first + probe, chosen)
        low[place], high[place] = np.fmin.reduce(values), np.fmax.reduce(values)
        if record.remote or place % 16 == 0:
            yield place / bins
    return Envelope(_middles_s(record, edges), low, high, exact=False)


def _edges(start: int, stop: int, bins: int) -> Ints:
    return start + np.arange(bins + 1, dtype=np.int64) * (stop - start) // bins


def _middles_s(record: Record, edges: Ints) -> Floats:
    middles = (edges[:-1] + edges[1:] - 1) / 2
    if record.times_s is None:
        return middles / record.require_fs()
    return record.times_s[middles.astype(np.intp)]

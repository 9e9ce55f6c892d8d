"""Where a lead holds one value, which no heart does."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Ints
from engine.record.record import Record

_FLAT_S, _DROPOUT_S, _STILL_S = 2.0, 0.4, 0.06
_MOST_STILLS_PER_S, _LEAST_JUMP = 0.25, 0.002


def lead_samples(record: Record, leads: Sequence[int], start: int, stop: int) -> Floats:
    """A filter would draw its tail over a flat line or a dropout, so there they become gaps."""
    table = record.samples(start, stop, leads)
    if record.unfiltered is None or not len(table):
        return table
    table, fs = table.copy(), record.require_fs()
    for lead, raw in zip(table.T, record.unfiltered.samples(start, stop, leads).T, strict=True):
        brief = np.round(dropouts_s(raw, fs) * fs).astype(np.int64)
        for first, last in [*flat_lines(raw, fs), *brief]:
            lead[first:last] = np.nan
    return table


def flat_lines(lead: Floats, fs: float) -> Ints:
    """A value held for seconds is a loose electrode or a saturated amplifier. Shape (lines, 2)."""
    probes = lead[:: max(int(_FLAT_S * fs / 8), 1)]
    if len(probes) < 8 or np.convolve(probes[1:] == probes[:-1], np.ones(7)).max() < 7:
        return np.empty((0, 2), np.int64)
    edges = np.concatenate([[0], np.flatnonzero(lead[1:] != lead[:-1]) + 1, [len(lead)]])
    return np.column_stack([edges[:-1], edges[1:]])[np.diff(edges) >= _FLAT_S * fs]


def dropouts_s(lead: Floats, fs: float) -> Floats:
    """Where a lead holds one value long enough to hide a beat, though too briefly for a gap.

    A drawn or coarsely rounded ECG is still between all its beats, and has no dropouts. Nor has
    a simulated one that comes to rest without a jump.
    """
    probes = lead[:: max(int(_DROPOUT_S * fs / 5), 1)]
    same = probes[1:] == probes[:-1]
    if not (same[:-3] & same[1:-2] & same[2:-1] & same[3:]).any():
        return np.empty((0, 2))
    edges = np.flatnonzero(np.diff(lead, prepend=np.nan, append=np.nan) != 0)
    held_s = np.diff(edges) / fs
    if (held_s >= _STILL_S).sum() > max(_MOST_STILLS_PER_S * len(lead) / fs, 1):
        return np.empty((0, 2))
    spans = np.column_stack([edges[:-1], edges[1:]])[held_s >= _DROPOUT_S]
    jumps = np.abs(lead.take(spans, mode="clip") - lead.take(spans - 1, mode="clip"))
    return np.asarray(spans[jumps.max(axis=1) > _LEAST_JUMP * np.ptp(probes)] / fs)

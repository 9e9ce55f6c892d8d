"""Group beats by shape and origin, as Holter programs do, so that many can be judged at once."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.leads import table_leads
from engine.beats.memory import once
from engine.beats.network import Singles
from engine.beats.table import ORIGINS, BeatTable
from engine.beats.timeline import NO_INTERVALS
from engine.phase.poincare import sample_at
from engine.record.record import Record
from engine.signal.filters import band_pass
from engine.signal.spectrum import bridge_gaps
from engine.signal.windows import spread_evenly
from engine.steps import Steps, part

OFFSETS_S = np.linspace(-0.24, 0.36, 76)
_COMPARED = (OFFSETS_S > -0.1) & (OFFSETS_S < 0.16)
_BLOCK_S, _CONTEXT_S = 300.0, 2.0
_BAND_HZ = (0.7, 35.0)
_ALIKE = 0.9
_MOST_SHAPES, _TRIED, _DRAWN = 8, 300, 25


@dataclass(frozen=True, eq=False)
class BeatGroup:
    """Beats of one origin that look alike, or with `mixed` those that are like no others.

    `examples` holds some of them in the chosen lead at `OFFSETS_S`, in shape (beats, offsets).
    """

    origin: str
    mixed: bool
    times_s: Floats
    examples: Singles


def beat_groups_steps(record: Record, channel: int, table: BeatTable) -> Steps[list[BeatGroup]]:
    """The readable beats' groups: by origin, and within it the largest first."""
    leads, blocks = table_leads(record, channel)[:2], []
    edges_s = np.append(np.arange(0, record.duration_s, _BLOCK_S), np.inf)
    for index, (first, stop) in enumerate(pairwise(np.searchsorted(table.times_s, edges_s))):
        if len(times_s := table.times_s[first:stop]):
            make = partial(_shapes_steps, record, leads, times_s)
            steps = once(record, ("shapes", channel, index), make, times_s)
            blocks.append((yield from part(steps, first / len(table), stop / len(table))))
    if not blocks:
        return []
    shapes, readable = np.concatenate(blocks), ~table.beats_in(NO_INTERVALS)
    kinds = _kinds(shapes[:, _COMPARED], np.flatnonzero(readable))
    groups = []
    for origin in ORIGINS:
        own = readable & (table.origin == origin)
        numbers, counts = np.unique(kinds[own], return_counts=True)
        for number in numbers[np.lexsort((-counts, numbers < 0))]:
            beats = np.flatnonzero(own & (kinds == number))
            examples = shapes[beats[spread_evenly(len(beats), _DRAWN)], :, 0].astype(np.float32)
            groups.append(BeatGroup(origin, bool(number < 0), table.times_s[beats], examples))
    return groups


def _shapes_steps(record: Record, leads: list[int], times_s: Floats) -> Steps[Singles]:
    """In shape (beats, offsets, leads), and in half precision, since a day has many."""
    yield 0.0
    fs = record.require_fs()
    start = max(round((times_s[0] - _CONTEXT_S) * fs), 0)
    table = bridge_gaps(record.samples(start, round((times_s[-1] + _CONTEXT_S) * fs), leads))
    smooth = band_pass(table, fs, low_hz=_BAND_HZ[0], high_hz=min(_BAND_HZ[1], 0.4 * fs))
    rows = np.clip((times_s[:, None] + OFFSETS_S) * fs - start, 0, len(table) - 1)
    shapes: Singles = np.clip(np.nan_to_num(sample_at(smooth, rows)), -6e4, 6e4).astype(np.float16)
    return shapes


def _kinds(shapes: Singles, left: Ints) -> Ints:
    """A number for each shape among those `left`, and −1 for any other.

    Each round takes the commonest shape of those not yet taken, so that a rare one gets its turn.
    """
    centred = shapes.astype(np.float32)
    centred -= centred.mean(axis=1, keepdims=True)
    units = centred.reshape(len(shapes), -1)
    units /= np.linalg.norm(units, axis=1, keepdims=True) + 1e-20
    kinds = np.full(len(shapes), -1)
    for number in range(_MOST_SHAPES):
        tried = units[left[spread_evenly(len(left), _TRIED)]]
        alike = tried @ tried.T > _ALIKE
        if alike.sum(axis=1).max(initial=0) < 2:
            break
        usual = tried[alike[alike.sum(axis=1).argmax()]].mean(axis=0)
        taken = units[left] @ usual > _ALIKE * np.linalg.norm(usual)
        kinds[left[taken]], left = number, left[~taken]
    return kinds

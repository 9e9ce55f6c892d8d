"""Which beats a reviewer should see first."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.review.applying import named_beats
from engine.beats.table import NORMAL, BeatTable
from engine.beats.timeline import AF, NO_INTERVALS
from engine.record.edits import Edits

# However sure the classifier is, a swing that weighs on the measures is worth a look.
_LEAST_DOUBT = 0.02
# The doubt of a normal beat whose interval is left out, which no origin expresses.
_DISTRUST = 0.3


def doubtful_beats(table: BeatTable, edits: Edits | None = None) -> Ints:
    """The beats that nobody has labelled by hand, by how much a look at each may mend.

    That is its doubt, times the change in the logarithm of N-N RMSSD if it were let into the
    series or taken out.
    """
    if len(table) < 3:
        return np.empty(0, np.int64)
    normal = table.origin == NORMAL
    nn_ms = np.pad(table.nn_ms, 2, constant_values=np.nan)
    rr_ms = np.pad(table.rr_ms, 1, constant_values=np.nan)
    before_ms = np.where(np.roll(normal, 1), rr_ms[:-1], np.nan)
    after_ms = np.where(np.roll(normal, -1), rr_ms[1:], np.nan)
    swings = np.diff([nn_ms[:-3], before_ms, after_ms, nn_ms[3:]], axis=0) ** 2
    counted = normal & table.trusted & (np.isfinite(nn_ms[1:-2]) | np.isfinite(nn_ms[2:-1]))
    weight = _rmssd_change(np.diff(nn_ms) ** 2, swings, np.where(counted, -1, 1))
    distrusted = normal & ~table.trusted & np.isfinite(before_ms)
    least = np.where(distrusted, _DISTRUST, _LEAST_DOUBT)
    score = np.maximum(table.doubt, least) * (weight + 1 / len(table))
    score[table.beats_in(NO_INTERVALS)] = 0
    score[table.beats_in([AF])] = 0  # No origin there enters N-N.
    if edits is not None:
        seen = named_beats(table.times_s, (at for at, _ in (*edits.relabel, *edits.add)))
        score[seen[seen >= 0]] = 0
    return np.argsort(-score, kind="stable")[: np.count_nonzero(score)]


def _rmssd_change(squares: Floats, swings: Floats, sign: Ints) -> Floats:
    """`swings` are the three squared differences that each beat takes part in."""
    total, count = np.nansum(squares) + 1, np.isfinite(squares).sum() + 1
    new_total = np.maximum(total + sign * np.nansum(swings, axis=0), 1)
    new_count = np.maximum(count + sign * np.isfinite(swings).sum(axis=0), 1)
    return np.asarray(np.abs(np.log(new_total / new_count * (count / total))) / 2)

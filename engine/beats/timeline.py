"""Episodes: the stretches of a record that are not plain, readable rhythm."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from engine.arrays import Bools, Floats, Ints

GAP, NOISE, AF, VF, EXCLUDED = "gap", "noise", "af", "vf", "excluded"
EPISODE_KINDS = {
    EXCLUDED: "excluded",
    GAP: "gaps",
    VF: "ventricular flutter or fibrillation",
    NOISE: "noise",
    AF: "atrial fibrillation",
}
"""Each kind in words. Where two overlap, the earlier one holds."""
UNREADABLE = (GAP, NOISE)
UNUSABLE = (EXCLUDED, GAP, NOISE)
NO_INTERVALS = (*UNUSABLE, VF)


@dataclass(frozen=True)
class Episode:
    """A stretch of a record, in seconds from its start.

    `kind` is `gap` (nothing was recorded), `noise` (no lead can be read), `af` (atrial
    fibrillation), `vf` (ventricular flutter or fibrillation) or `excluded` (by the user).
    """

    kind: str
    start_s: float
    end_s: float


def runs(flags: Bools) -> Ints:
    """The first index of each run of true values and the one after its last, as (runs, 2)."""
    padded = np.concatenate([[False], flags, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges.astype(np.int64).reshape(-1, 2)


def episodes_of(kind: str, spans_s: Floats) -> list[Episode]:
    return [Episode(kind, start_s, end_s) for start_s, end_s in spans_s.tolist()]


def flattened(episodes: Iterable[Episode], start_s: float, end_s: float) -> tuple[Episode, ...]:
    """The episodes within a window: in order, none over another, and like neighbours joined."""
    given = [each for each in episodes if each.end_s > start_s and each.start_s < end_s]
    if not given:
        return ()
    edges = np.unique(np.clip([(e.start_s, e.end_s) for e in given], start_s, end_s))
    kinds = np.full(max(len(edges) - 1, 0), "", dtype="U8")
    for kind in reversed(EPISODE_KINDS):
        kinds[overlapping(given, [kind], edges[:-1], edges[1:])] = kind
    found, first = [], 0
    for kind, alike in groupby(kinds.tolist()):
        last = first + len(list(alike))
        if kind:
            found.append(Episode(kind, float(edges[first]), float(edges[last])))
        first = last
    return tuple(found)


def overlapping(
    episodes: Iterable[Episode], kinds: Collection[str], starts_s: Floats, ends_s: Floats
) -> Bools:
    """Which of some spans, or moments, reach into an episode of those kinds."""
    firsts_s, lasts_s = np.sort(_spans_s(episodes, kinds), axis=0).T
    begun = np.searchsorted(firsts_s, ends_s, "left")
    return np.asarray(begun > np.searchsorted(lasts_s, starts_s, "right"))


def covered_s(
    episodes: Iterable[Episode], kinds: Collection[str], starts_s: Floats, ends_s: Floats
) -> Floats:
    """How long each of some spans lies in episodes of those kinds, which must be `flattened`."""
    spans_s = _spans_s(episodes, kinds)
    if not len(spans_s):
        return np.zeros(np.shape(starts_s))
    lengths_s = np.diff(spans_s)[:, 0]
    totals_s = np.cumsum(np.column_stack([0 * lengths_s, lengths_s]))
    before_s, after_s = (np.interp(at_s, spans_s.ravel(), totals_s) for at_s in (starts_s, ends_s))
    return np.asarray(after_s - before_s)


def _spans_s(episodes: Iterable[Episode], kinds: Collection[str]) -> Floats:
    spans_s = [(each.start_s, each.end_s) for each in episodes if each.kind in kinds]
    return np.array(spans_s, dtype=np.float64).reshape(-1, 2)

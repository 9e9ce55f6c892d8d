"""Of two minutes of AF from one patient, which is the last (T) and which the one before (S)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.af.atrial import of_usual_origin
from engine.af.termination import AfTermination
from engine.arrays import Floats
from engine.beats.timeline import NO_INTERVALS
from engine.results import AnalysisResult, Columns, as_rows
from engine.signal.snippets import cut, span

PAPER_RATE_HZ = 128
"""The "milliseconds" of Yang (2009) are samples at this rate."""
_VERY_FAST_MS = 50 * 1000 / PAPER_RATE_HZ
_FAST_MS = 75 * 1000 / PAPER_RATE_HZ
_SHAPE_RATE_HZ = 250
_SHAPE_S = (-0.12, 0.25)  # Any longer, and at 170 beats a minute it would hold the next beat.
_SLACK_S = 0.08
_FARTHEST = 0.35
_REASONS = {
    2: f"both mean intervals are under {_VERY_FAST_MS:.0f} ms, so the slower record is T",
    3: "one skewness is over twice or under half the other, so the more skewed record is T",
    4: f"neither mean interval is over {_FAST_MS:.0f} ms, so the faster record is T",
    5: f"a mean interval is over {_FAST_MS:.0f} ms, so the more skewed record is T",
}
BEAT_TIMES_S = span(*_SHAPE_S, _SHAPE_RATE_HZ) / _SHAPE_RATE_HZ


@dataclass(frozen=True, eq=False)
class Profile:
    """What the rules need of a record: R-R's mean and skewness, and the median beat."""

    rr_mean_ms: float
    rr_skewness: float
    beat: Floats


@dataclass(frozen=True, eq=False)
class AfPair(AnalysisResult):
    """`groups` says which of two records ends the AF (T) and which is the minute before (S).

    `rule` is the number of the rule of Yang (2009) that decided, and `reason` its words.
    `shape_distance` is 0 for equal beats and 1 for unrelated ones, and `alike` says whether it is
    small enough for one patient. `profiles` hold each record's `rr_mean_ms` and `rr_skewness`.
    """

    groups: tuple[str, str]
    rule: int
    reason: str
    shape_distance: float
    alike: bool
    profiles: tuple[Profile, Profile]

    def _table(self) -> Columns:
        return as_rows(
            {"group": group, "rr_mean_ms": each.rr_mean_ms, "rr_skewness": each.rr_skewness}
            | self._row()
            for group, each in zip(self.groups, self.profiles, strict=True)
        )


def af_pair(first: AfTermination, second: AfTermination) -> AfPair:
    """Say which of one patient's two minutes ends the AF, by the rules of Yang (2009).

    Parameters
    ----------
    first, second
        Results of `af_termination`, in either order.

    Returns
    -------
    AfPair
        Its `groups` are T for the one that ends the AF, and S for the minute before.

    Examples
    --------
    >>> record = heartloop.read("sample:mitdb208")
    >>> both = [heartloop.af_termination(record, start_s=s, duration_s=20) for s in (0, 20)]
    >>> sorted(heartloop.af_pair(*both).groups)
    ['S', 'T']
    """
    a, b = profile(first), profile(second)
    last, rule = which_terminates(a, b)
    distance = shape_distance(a, b)
    groups = ("S", "T") if last else ("T", "S")
    return AfPair(groups, rule, _REASONS[rule], distance, distance <= _FARTHEST, (a, b))


def profile(termination: AfTermination) -> Profile:
    minute = termination.activity.last_minute
    fs = 1 / (minute.times_s[1] - minute.times_s[0])
    table = termination.table.between(minute.times_s[0], minute.times_s[-1])
    usual = of_usual_origin(table) & ~table.beats_in(NO_INTERVALS)
    beats = (table.times_s[usual] - minute.times_s[0]) * fs
    snippets = cut(minute.signal, beats if len(beats) else np.zeros(1), BEAT_TIMES_S * fs)
    beat = np.median(snippets - snippets.mean(axis=1, keepdims=True), axis=0)
    return Profile(termination.rr_mean_ms, termination.rr_skewness, beat)


def which_terminates(a: Profile, b: Profile) -> tuple[int, int]:
    """Which of a pair is T (0 or 1), and the number of Yang's (2009) rule that decides.

    Rule 1 is the pairing. 2: if both means are under 50 samples, the slower is T. 3: if one
    skewness is over twice or under half the other, the greater is T. 4: if neither mean is over
    75 samples, the faster is T. 5: otherwise the greater skewness is T.
    """
    slower, more_skewed = int(b.rr_mean_ms > a.rr_mean_ms), int(b.rr_skewness > a.rr_skewness)
    longest_ms = max(a.rr_mean_ms, b.rr_mean_ms)
    if longest_ms < _VERY_FAST_MS:
        return slower, 2
    if not 0.5 <= (a.rr_skewness / b.rr_skewness if b.rr_skewness else math.inf) <= 2:
        return more_skewed, 3
    if longest_ms <= _FAST_MS:
        return 1 - slower, 4
    return more_skewed, 5


def shape_distance(a: Profile, b: Profile) -> float:
    """How unlike two median beats are at their best shift: 0 if equal, 1 if unrelated.

    It is |a − b| / √(|a|² + |b|²), as an RMS over the leads so that a small lead counts as much
    as a large one. Records with different numbers of leads are infinitely far apart.
    """
    if a.beat.shape != b.beat.shape:
        return math.inf
    slack = round(_SLACK_S * _SHAPE_RATE_HZ)
    shifts = np.arange(-slack, slack + 1, dtype=np.int64)
    shifted = cut(b.beat, shifts, np.arange(len(b.beat), dtype=np.int64))
    energy = (a.beat**2).sum(axis=0) + (b.beat**2).sum(axis=0)
    error = ((shifted - a.beat) ** 2).sum(axis=1) / np.maximum(energy, 1e-300)
    return math.sqrt(error.mean(axis=1).min())


def pair_up(profiles: Sequence[Profile]) -> list[tuple[int, int]]:
    """Pair records by the shape of their beats, the nearest first. One like no other is left."""
    candidates = sorted(
        (shape_distance(profiles[i], profiles[j]), i, j)
        for j in range(len(profiles))
        for i in range(j)
    )
    pairs: list[tuple[int, int]] = []
    taken: set[int] = set()
    for distance, i, j in candidates:
        if distance <= _FARTHEST and not taken & {i, j}:
            pairs.append((i, j))
            taken |= {i, j}
    return sorted(pairs)

"""The beat table: a record's beats and episodes, which every analysis reads."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.beats.analysis import Beats
from engine.beats.timeline import (
    AF,
    EXCLUDED,
    GAP,
    NO_INTERVALS,
    NOISE,
    UNREADABLE,
    UNUSABLE,
    VF,
    Episode,
    covered_s,
    flattened,
    overlapping,
)
from engine.errors import InputError
from engine.results import AnalysisResult

Letters = NDArray[np.str_]
NORMAL, SUPRAVENTRICULAR, VENTRICULAR, PACED, UNKNOWN = "NSVPX"
ORIGINS = {
    NORMAL: "normal",
    SUPRAVENTRICULAR: "supraventricular",
    VENTRICULAR: "ventricular",
    PACED: "paced",
    UNKNOWN: "unknown",
}
_PER_BEAT = ("times_s", "origin", "doubt", "trusted", "before_ms")
_LONGEST_BURST_S = 30.0


@dataclass(frozen=True, eq=False)
class BeatTable(AnalysisResult, columns=("times_s", "origin", "doubt", "trusted", "before_ms")):
    """The beats of a window in order of time, and its episodes.

    `times_s` count from the record's start, to a fraction of a sample. `origin` is N (normal or
    bundle branch block), S (supraventricular), V (ventricular), P (paced) or X (unknown), and
    `doubt` runs from 0 to 1 as that gets less sure. `before_ms` is the interval that ends at each
    beat, and `trusted` says whether it may count as normal-to-normal. `rr_ms` and `nn_ms` are what
    measures take. `waves` holds the marks of each beat, unless the record has no waveform.
    `labelled` is true if the beats come from annotations. `lead_noise` says where the chosen lead
    cannot be read, whether or not another lead stood in for it. `motion` is the part of that in
    which its beats still show. `stray_edits_s` are the times of
    edits that name no beat.
    """

    window_s: tuple[float, float]
    times_s: Floats = field(repr=False)
    origin: Letters = field(repr=False)
    doubt: Floats = field(repr=False)
    trusted: Bools = field(repr=False)
    before_ms: Floats = field(repr=False)
    episodes: tuple[Episode, ...] = field(repr=False)
    waves: Beats | None = field(default=None, repr=False)
    labelled: bool = False
    lead_noise: tuple[Episode, ...] = field(default=(), repr=False)
    motion: tuple[Episode, ...] = field(default=(), repr=False)
    stray_edits_s: tuple[float, ...] = field(default=(), repr=False)

    def __len__(self) -> int:
        return len(self.times_s)

    @cached_property
    def rr_ms(self) -> Floats:
        """From each beat to the next, and NaN across a gap, noise, VF or an excluded stretch."""
        return np.where(self._intervals_in(NO_INTERVALS), np.nan, self.before_ms[1:])

    @cached_property
    def nn_ms(self) -> Floats:
        """`rr_ms`, but NaN in AF, beside a beat that is not normal, and where not `trusted`."""
        normal = self.origin == NORMAL
        kept = normal[:-1] & normal[1:] & self.trusted[1:] & ~self._intervals_in([AF])
        return np.where(kept, self.rr_ms, np.nan)

    @property
    def noise_share(self) -> float:
        """The share of the window that is noise or a gap."""
        return self.share(UNREADABLE)

    @property
    def af_burden(self) -> float:
        """The share of the window's usable part that is AF, and NaN if no part is usable."""
        usable = 1 - self.share(UNUSABLE)
        return min(self.share([AF]) / usable, 1.0) if usable > 1e-9 else math.nan

    @property
    def lead_is_off(self) -> bool:
        """Whether the chosen lead holds no signal in the window. Any beats are other leads'."""
        return self.lead_noise == (Episode(GAP, *self.window_s),)

    def require_waves(self) -> Beats:
        if self.waves is None:
            raise InputError("a list of intervals has no waves")
        return self.waves

    def share(self, kinds: Collection[str]) -> float:
        """The share of the window that lies in episodes of those kinds."""
        start_s, end_s = self.window_s
        inside_s = covered_s(self.episodes, kinds, np.array(start_s), np.array(end_s))
        return min(float(inside_s) / (end_s - start_s), 1.0) if end_s > start_s else 0.0

    def beats_in(self, kinds: Collection[str]) -> Bools:
        """Which beats lie in an episode of those kinds."""
        return overlapping(self.episodes, kinds, self.times_s, self.times_s)

    def select(self, which: Bools | Ints | slice) -> "BeatTable":
        """Some of the beats, by mask, indices or slice. Their `before_ms` stay as they are."""
        columns = {name: getattr(self, name)[which] for name in _PER_BEAT}
        waves = None if self.waves is None else self.waves.select(which)
        return replace(self, waves=waves, **columns)

    def between(self, start_s: float, end_s: float) -> "BeatTable":
        """The table of a shorter window."""
        inside = (self.times_s >= start_s) & (self.times_s <= end_s)
        return self.select(inside).framed(start_s, end_s)

    def framed(self, start_s: float, end_s: float) -> "BeatTable":
        """The same beats, with the episodes cut to a shorter window."""
        return replace(
            self,
            window_s=(start_s, end_s),
            episodes=flattened(self.episodes, start_s, end_s),
            lead_noise=flattened(self.lead_noise, start_s, end_s),
            motion=flattened(self.motion, start_s, end_s),
            stray_edits_s=tuple(at for at in self.stray_edits_s if start_s <= at <= end_s),
        )

    def readable(self) -> "BeatTable":
        """The table without what was detected where there is no ECG to read.

        Most peaks in a burst of noise or in `motion` are beats, so they stay, with their origin
        unknown. Those of a loose lead, or of a signal that is no ECG, are not.
        """
        longest_s = min(_LONGEST_BURST_S, 0.999 * (self.window_s[1] - self.window_s[0]))
        unread = [replace(e, kind=NOISE) for e in self.episodes if e.kind in UNREADABLE]
        # An excluded stretch holds over noise, and so cuts the motion out of it.
        unread += [replace(e, kind=EXCLUDED) for e in self.motion]
        cut = flattened(unread, *self.window_s)
        lost = [e for e in cut if e.kind == NOISE and e.end_s - e.start_s > longest_s]
        lost += [e for e in self.episodes if e.kind != NOISE]
        marked = replace(self, origin=np.where(self.beats_in([NOISE]), UNKNOWN, self.origin))
        return marked.select(~overlapping(lost, (GAP, NOISE, VF), self.times_s, self.times_s))

    def _intervals_in(self, kinds: Collection[str]) -> Bools:
        return overlapping(self.episodes, kinds, self.times_s[:-1], self.times_s[1:])


def intervals_before_ms(times_s: Floats) -> Floats:
    return np.diff(times_s, prepend=np.nan) * 1000


def joined(tables: Sequence[BeatTable]) -> BeatTable:
    """The tables of successive windows as one."""
    window_s = (tables[0].window_s[0], tables[-1].window_s[1])
    waves = [each.waves for each in tables if each.waves is not None]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in tables]) for name in _PER_BEAT
    }
    return replace(
        tables[0],
        window_s=window_s,
        episodes=flattened((e for each in tables for e in each.episodes), *window_s),
        lead_noise=flattened((e for each in tables for e in each.lead_noise), *window_s),
        motion=flattened((e for each in tables for e in each.motion), *window_s),
        waves=Beats.joined(waves) if waves else None,
        **columns,
    )

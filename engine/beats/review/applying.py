"""Apply a record's edits to its beat table, without detecting again."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.analysis import Beats, marked_beats_steps
from engine.beats.from_labels import lacks_a_beat
from engine.beats.memory import once
from engine.beats.table import BeatTable, intervals_before_ms, joined
from engine.beats.timeline import AF, EXCLUDED, NOISE, VF, Episode, flattened
from engine.beats.waves.delineation import MARKS
from engine.record.edits import REACH_S, Edits, Label, Span, without
from engine.record.record import Record
from engine.steps import Steps, part

_CONTEXT_S = 5.0
_NEW = -1


def edited_steps(table: BeatTable, record: Record, channel: str | int | None) -> Steps[BeatTable]:
    """The table with the record's edits, and the waves of the beats that those bring in."""
    if not record.edits:
        return table
    table = applied(table, record.edits)
    if table.waves is None:
        return table
    start_s, end_s = table.window_s
    spans = [*record.edits.include, *((at, at) for at, _ in record.edits.add)]
    spans = [(a, b) for a, b in spans if b >= start_s and a <= end_s]
    marks = np.array([getattr(table.waves, name) for name in MARKS])
    r_peak, lead = table.waves.r_peak, record.channel_index(channel)
    for from_s, to_s in spans:
        own = slice(
            np.searchsorted(table.times_s, from_s), table.times_s.searchsorted(to_s, "right")
        )
        around = r_peak[
            slice(*table.times_s.searchsorted([from_s - _CONTEXT_S, to_s + _CONTEXT_S]))
        ]
        if len(r_peak[own]):
            make = partial(_waves_steps, record, lead, around)
            found = yield from part(once(record, ("waves", lead, from_s), make, around), 0, 0)
            rows = np.searchsorted(found.r_peak, r_peak[own])
            marks[:, own] = [getattr(found, name)[rows] for name in MARKS]
    return replace(table, waves=Beats.of(table.waves.fs, r_peak, marks))


def applied(table: BeatTable, edits: Edits) -> BeatTable:
    """An added beat takes the place of any that its time names, and has no waves yet.

    The intervals beside an edited beat are trusted, since someone has looked at them, unless they
    are so long that a beat must still be missing.
    """
    start_s, end_s = table.window_s
    add = [each for each in edits.add if start_s <= each[0] <= end_s]
    removed = named_beats(table.times_s, edits.remove)
    kept = np.delete(np.arange(len(table)), removed[removed >= 0])
    replaced = named_beats(table.times_s[kept], (at for at, _ in add))
    kept = np.delete(kept, replaced[replaced >= 0])
    both = joined([table.select(kept), _added(table, add)])
    order = np.argsort(both.times_s, kind="stable")
    both, was = both.select(order), np.append(kept, np.full(len(add), _NEW))[order]

    labelled = named_beats(both.times_s, (at for at, _ in edits.relabel))
    letters = np.array([origin for _, origin in edits.relabel], dtype="U1")
    origin, seen = both.origin.copy(), was == _NEW
    origin[labelled[labelled >= 0]] = letters[labelled >= 0]
    seen[labelled[labelled >= 0]] = True

    # A list's own intervals are finer than its times, so only those that changed are taken anew.
    changed = (was == _NEW) | (np.diff(was, prepend=_NEW) != 1)
    changed[1:] |= was[:-1] == _NEW
    before_ms = np.where(changed, intervals_before_ms(both.times_s), both.before_ms)
    looked_at = changed | seen | np.roll(seen, 1)
    asked_s = np.array([*edits.remove, *(at for at, _ in edits.relabel)])
    return replace(
        both,
        origin=origin,
        doubt=np.where(seen, 0.0, both.doubt),
        trusted=np.where(looked_at, ~lacks_a_beat(before_ms, origin), both.trusted),
        before_ms=before_ms,
        episodes=edited_episodes(table.episodes, edits, table.window_s),
        lead_noise=edited_episodes(table.lead_noise, edits, table.window_s),
        stray_edits_s=tuple(asked_s[np.append(removed, labelled) < 0].tolist()),
    )


def named_beats(beats_s: Floats, times_s: Iterable[float]) -> Ints:
    """The index of the beat that each time names, or −1 where none is near enough."""
    asked_s = np.fromiter(times_s, np.float64)
    if not len(beats_s):
        return np.full(len(asked_s), -1)
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, asked_s)
    return np.where(np.abs(beats_s[nearest] - asked_s) <= REACH_S, nearest, -1)


def edited_episodes(
    episodes: tuple[Episode, ...], edits: Edits, window_s: Span
) -> tuple[Episode, ...]:
    cuts = {NOISE: edits.include, VF: edits.include, AF: edits.not_af}
    found = [Episode(EXCLUDED, *span) for span in edits.exclude]
    for each in episodes:
        left = without([(each.start_s, each.end_s)], cuts.get(each.kind, ()))
        found += (Episode(each.kind, *span) for span in left)
    return flattened(found, *window_s)


def _added(table: BeatTable, add: list[Label]) -> BeatTable:
    times_s, n, waves = np.array([at for at, _ in add], dtype=np.float64), len(add), table.waves
    if waves is not None:
        last = round(table.window_s[1] * waves.fs) - 1
        r_peak = np.minimum(np.round(times_s * waves.fs), last).astype(np.int64)
        waves = Beats.of(waves.fs, r_peak, np.full((len(MARKS), n), np.nan))
    origin = np.array([origin for _, origin in add], dtype="U1")
    sure, trusted = np.zeros(n), np.ones(n, dtype=np.bool_)
    return BeatTable(table.window_s, times_s, origin, sure, trusted, np.full(n, np.nan), (), waves)


def _waves_steps(record: Record, lead: int, r_peak: Ints) -> Steps[Beats]:
    fs = record.require_fs()
    return marked_beats_steps(record, [lead], r_peak[0] / fs, (np.ptp(r_peak) + 1) / fs, r_peak)

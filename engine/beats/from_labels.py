"""The beat table of a list of intervals, and of a record's annotations."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.from_signal import interpret_steps
from engine.beats.table import (
    NORMAL,
    PACED,
    SUPRAVENTRICULAR,
    UNKNOWN,
    VENTRICULAR,
    BeatTable,
    Letters,
    intervals_before_ms,
)
from engine.beats.timeline import AF, GAP, VF, Episode, episodes_of, flattened, runs
from engine.errors import InputError
from engine.record.record import BEAT_SYMBOLS, Annotations, Record
from engine.signal.windows import running_quantile
from engine.steps import Steps

_ORIGIN_OF_SYMBOL = (
    dict.fromkeys("NLRB", NORMAL)
    | dict.fromkeys("VrFE", VENTRICULAR)
    | dict.fromkeys("AaJSejn", SUPRAVENTRICULAR)
    | dict.fromkeys("/f", PACED)
)
_KIND_OF_RHYTHM = {"(AFIB": AF, "(VF": VF, "(VFIB": VF, "(VFL": VF}
_MISSED_BEAT = 1.75


def annotation_set(record: Record, annotator: str) -> Annotations:
    key = annotator.removeprefix(".")
    if key not in record.annotations:
        known = ", ".join(record.annotations) or "none"
        raise InputError(f"{record.name} has no annotations {annotator!r}; it has {known}")
    return record.annotations[key]


def origins_of_symbols(symbols: Iterable[str]) -> Letters:
    """Origins from WFDB's beat codes. A fusion beat goes with the part that is not normal."""
    return np.array([_ORIGIN_OF_SYMBOL.get(symbol, UNKNOWN) for symbol in symbols], dtype="U1")


def labelled_beats(labels: Annotations) -> tuple[Floats, Letters]:
    times_s, first = np.unique(labels.beat_times_s, return_index=True)
    return times_s, origins_of_symbols(s for s in labels.symbols if s in BEAT_SYMBOLS)[first]


def with_labels(table: BeatTable, labels: Annotations) -> BeatTable:
    """A table of the labels' beats, given their origins, and their rhythms if they state any."""
    times_s, origin = labelled_beats(labels)
    origin = origin[np.searchsorted(times_s, table.times_s - 1e-3)]
    stated = _labelled_episodes(labels)
    states_rhythm = any(note.startswith("(") for note in labels.notes)
    found = [each for each in table.episodes if not (states_rhythm and each.kind == AF)]
    return replace(
        table,
        origin=origin,
        trusted=~lacks_a_beat(table.before_ms, origin),
        episodes=flattened(found + stated, *table.window_s),
        labelled=True,
    )


def listed_table_steps(record: Record, labels: Annotations | None) -> Steps[BeatTable]:
    """The table of a whole record of intervals, or of its `labels`."""
    if labels is None:
        times_s, before_ms = _listed_beats(record)
        # A record that is nothing but beat labels has its intervals from them.
        labels = next((e for e in record.annotations.values() if _are_of(e, times_s)), None)
    else:
        times_s = labelled_beats(labels)[0]
        before_ms = intervals_before_ms(times_s)
    window_s = (float(times_s.min(initial=0)), float(times_s.max(initial=record.duration_s)))
    gaps = episodes_of(GAP, times_s[runs(np.isnan(before_ms[1:]))])
    n, every = len(times_s), np.ones(len(times_s), dtype=np.bool_)
    episodes = flattened(gaps, *window_s)
    table = BeatTable(
        window_s, times_s, np.full(n, NORMAL), np.zeros(n), every, before_ms, episodes
    )
    table = yield from interpret_steps(table, every, classify=labels is None)
    return table if labels is None else with_labels(table, labels)


def _listed_beats(record: Record) -> tuple[Floats, Floats]:
    given_ms, ends_s = record.samples()[:, 0], record.times()
    if not len(given_ms):
        return ends_s, given_ms
    given_ms = np.where(np.isfinite(given_ms) & (given_ms > 0), given_ms, np.nan)
    first_s = ends_s[0] - np.nan_to_num(given_ms[0]) / 1000
    return np.append(first_s, ends_s), np.append(np.nan, given_ms)


def _are_of(labels: Annotations, beats_s: Floats) -> bool:
    times_s = labelled_beats(labels)[0]
    nearest = np.searchsorted(times_s, beats_s - 1e-3)
    if not len(nearest) or nearest[-1] >= len(times_s):
        return False
    return bool(np.abs(times_s[nearest] - beats_s).max() < 1e-3)


def _labelled_episodes(labels: Annotations) -> list[Episode]:
    """A rhythm's note holds until the next one, and brackets enclose flutter or fibrillation."""
    found = []
    ends_s = {"+": math.inf, "]": math.inf}
    for index in reversed(range(len(labels.symbols))):
        symbol = labels.symbols[index]
        if symbol in ("+", "[", "]"):
            time_s = float(labels.times_s[index])
            if symbol == "[":
                found.append(Episode(VF, time_s, ends_s["]"]))
            elif symbol == "+" and (kind := _KIND_OF_RHYTHM.get(labels.notes[index].strip("\0 "))):
                found.append(Episode(kind, time_s, ends_s["+"]))
            ends_s[symbol] = time_s
    return found


def lacks_a_beat(before_ms: Floats, origin: Letters) -> Bools:
    """Which intervals are so long, beside the normal ones around, that a beat must be missing."""
    normal = origin == NORMAL
    between = np.flatnonzero(normal[1:] & normal[:-1] & np.isfinite(before_ms[1:])) + 1
    long = np.zeros(len(origin), dtype=np.bool_)
    if len(between):
        long[between] = before_ms[between] > _MISSED_BEAT * running_quantile(before_ms[between], 5)
    return long

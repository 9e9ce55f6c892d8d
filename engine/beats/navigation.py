"""Find one's way about a record: by its annotations, or by the beats detected in it."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.building import beat_table_steps
from engine.record.record import Annotations, Record
from engine.steps import Steps, part

MEANINGS = {
    "N": "normal beat",
    "L": "left bundle branch block beat",
    "R": "right bundle branch block beat",
    "B": "bundle branch block beat",
    "A": "atrial premature beat",
    "a": "aberrated atrial premature beat",
    "J": "junctional premature beat",
    "S": "supraventricular premature beat",
    "V": "ventricular premature beat",
    "r": "R-on-T ventricular beat",
    "F": "fusion of ventricular and normal",
    "e": "atrial escape beat",
    "j": "junctional escape beat",
    "n": "supraventricular escape beat",
    "E": "ventricular escape beat",
    "/": "paced beat",
    "f": "fusion of paced and normal",
    "Q": "unclassified beat",
    "?": "beat not classified",
    "[": "ventricular flutter starts",
    "!": "ventricular flutter wave",
    "]": "ventricular flutter ends",
    "x": "blocked P wave",
    "(": "wave onset",
    ")": "wave offset",
    "p": "P peak",
    "t": "T peak",
    "u": "U peak",
    "^": "pacing spike",
    "|": "QRS-like artefact",
    "~": "signal quality changes",
    "+": "rhythm changes",
    "s": "ST segment changes",
    "T": "T wave changes",
    "*": "systole",
    "D": "diastole",
    "=": "measurement",
    '"': "comment",
}
"""What WFDB's annotation codes stand for."""

ANY = "any"
NOTE = "note:"
_SEARCH_S = 60.0
_PROBES, _PROBE_S = 7, 3.0
_NAMED_BY_NOTE = ("+", '"', "")


@dataclass(frozen=True, eq=False)
class AnnotationIndex:
    """The `places` and `times_s` of each type: `ANY`, a code, or `NOTE` and a rhythm or comment.

    Codes come before notes, and common ones first.
    """

    annotations: Annotations
    places: dict[str, Ints]
    times_s: dict[str, Floats]

    @classmethod
    def of(cls, annotations: Annotations) -> "AnnotationIndex":
        found: dict[str, list[int]] = defaultdict(list)
        for place, (symbol, note) in enumerate(
            zip(annotations.symbols, annotations.notes, strict=True)
        ):
            found[symbol].append(place)
            if symbol in _NAMED_BY_NOTE and (text := note.strip("\0 ")):
                found[NOTE + text].append(place)
        by_count = sorted(found, key=lambda kind: (kind.startswith(NOTE), -len(found[kind])))
        places = {ANY: np.arange(len(annotations.times_s), dtype=np.int64)}
        places |= {kind: np.array(found[kind], dtype=np.int64) for kind in by_count if kind}
        times_s = {kind: annotations.times_s[each] for kind, each in places.items()}
        return cls(annotations, places, times_s)

    def legible(self, start_s: float, end_s: float, most: int, keep: str) -> list[int]:
        """The places of at most `most` annotations in a stretch of time.

        If there are more, the commonest codes are left out, but the type `keep` is only thinned.
        """
        stretch = self.between(start_s, end_s)

        def within(kind: str) -> Ints:
            places = self.places[kind]
            return places[slice(*places.searchsorted([stretch.start, stretch.stop]))]

        if stretch.stop - stretch.start <= most:
            return list(range(stretch.start, stretch.stop))
        kept = within(keep) if keep in self.places and keep != ANY else np.empty(0, np.int64)
        kept = kept[:: len(kept) // (most + 1) + 1]
        codes = takewhile(lambda kind: not kind.startswith(NOTE), self.places)
        for places in sorted(map(within, codes), key=len):
            if len(kept) + len(places) <= most:
                kept = np.union1d(kept, places)
        return [int(place) for place in kept]

    def between(self, start_s: float, end_s: float) -> slice:
        """The annotations in a stretch of time."""
        times_s = self.annotations.times_s
        return slice(int(times_s.searchsorted(start_s)), int(times_s.searchsorted(end_s, "right")))

    def rhythm_at(self, time_s: float) -> str:
        """The note of the last change of rhythm before a time, such as `(AFIB`."""
        earlier = int(self.times_s["+"].searchsorted(time_s)) if "+" in self.places else 0
        return self.annotations.notes[self.places["+"][earlier - 1]].strip("\0 ") if earlier else ""


def neighbour(times_s: Floats, from_s: float, direction: int) -> float | None:
    """The first of sorted times after `from_s` (direction 1), or the last before it (-1)."""
    side: Literal["left", "right"] = "right" if direction > 0 else "left"
    place = times_s.searchsorted(from_s, side) - (direction < 0)
    return float(times_s[place]) if 0 <= place < len(times_s) else None


def counts_per_bin(times_s: Floats, start_s: float, end_s: float, bins: int) -> Ints:
    """How many of sorted times fall in each of equal bins, of which the last holds its end."""
    places = times_s.searchsorted(np.linspace(start_s, end_s, bins + 1))
    places[-1] = times_s.searchsorted(end_s, "right")
    return np.diff(places).astype(np.int64)


def neighbour_beat_steps(
    record: Record, channel: int, types: str, from_s: float, direction: int
) -> Steps[float | None]:
    """The time of the next or previous detected beat whose type is one of the letters `types`.

    After `origin:` the letters are origins. It reads no further than it must.
    """
    if direction > 0:
        starts_s = np.arange(max(from_s, 0), record.duration_s, _SEARCH_S)
    else:
        starts_s = np.arange(from_s, 0, -_SEARCH_S) - _SEARCH_S
    for done, start_s in enumerate(starts_s.tolist()):
        length_s = _SEARCH_S + min(start_s, 0)
        steps = beat_table_steps(record, channel, start_s=max(start_s, 0), duration_s=length_s)
        table = yield from part(steps, done / len(starts_s), (done + 1) / len(starts_s))
        beats = table.require_waves()
        column = table.origin if types.startswith("origin:") else beats.type
        times_s = beats.r_peak[np.isin(column, list(types.removeprefix("origin:")))] / beats.fs
        if (found := neighbour(times_s, from_s, direction)) is not None:
            return found
    return None


def typical_span_mv(record: Record) -> float:
    """The height of a tall ECG lead, from a few short stretches, or 0 if there is none.

    A scale taken from this stays the same all through a record, whatever artefacts it holds.
    """
    leads = [index for index, channel in enumerate(record.channels) if channel.is_ecg]
    if record.fs is None or not leads or not record.n_samples:
        return 0.0
    length = max(round(_PROBE_S * min(record.fs, 20_000)), 1)
    latest = 0 if record.remote else max(record.n_samples - length, 0)
    starts = sorted({latest * step // (_PROBES - 1) for step in range(_PROBES)})
    probes = [record.samples(start, start + length, leads) for start in starts]
    spans = np.array([np.fmax.reduce(each) - np.fmin.reduce(each) for each in probes])
    live = [lead[np.isfinite(lead) & (lead > 0)] for lead in spans.T]
    typical = [np.median(lead) for lead in live if len(lead)]
    return float(np.quantile(typical, 0.8)) if typical else 0.0

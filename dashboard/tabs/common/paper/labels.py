"""The annotation sets on show, and what Previous and Next can look for."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from dashboard.session.jobs import explain
from dashboard.settings.records import RecordsSettings
from engine.arrays import Floats
from engine.beats.navigation import ANY, MEANINGS, NOTE, AnnotationIndex, counts_per_bin
from engine.errors import InputError
from engine.record.appearance import holds_ecg
from engine.record.record import Record

NONE = "none"
DETECTED = {
    "detected:origin:V": "Ventricular beat (detected)",
    "detected:origin:S": "Supraventricular beat (detected)",
    "detected:W": "Wide beat (detected)",
    "detected:X": "Unreadable beat (detected)",
    "detected:NWX": "Any beat (detected)",
}
"""Searches that need no annotations. After the colon stand the types or origins to stop at."""

_MAX_LABELS = 1500
_MAX_KINDS = 200
_LABEL_LENGTH = 24
_OVERVIEW_BINS = 600


def annotation_index(record: Record, annotator: str) -> AnnotationIndex:
    return AnnotationIndex.of(record.annotations[annotator])


@dataclass(frozen=True, eq=False)
class ShownAnnotations:
    """The settings' choices, resolved for one record. `problems` say which sets did not load."""

    annotators: list[str]
    annotator: str
    second: str
    indexes: dict[str, AnnotationIndex]
    kinds: dict[str, str]
    find: str
    problems: list[str]

    @classmethod
    def choose(
        cls,
        record: Record,
        channel: int,
        settings: RecordsSettings,
        load: Callable[[Record, str], AnnotationIndex],
    ) -> "ShownAnnotations":
        names, lead = list(record.annotations), record.channels[channel]
        # LUDB has an annotator for each lead, named after it.
        wishes = (settings.annotator, "atr", lead.name.lower(), *names, NONE)
        first = next(name for name in wishes if name in (*names, NONE))
        second = settings.second_annotator if settings.second_annotator in names else NONE
        indexes: dict[str, AnnotationIndex] = {}
        problems = []
        for name in (first, second):
            try:
                indexes |= {} if name == NONE else {name: load(record, name)}
            except (InputError, OSError) as error:
                problems.append(f"The annotations {name} could not be read: {explain(error)}")
        times_s = indexes[first].times_s if first in indexes else {}
        kinds = {kind: _title(kind, len(times_s[kind])) for kind in islice(times_s, _MAX_KINDS)}
        kinds |= DETECTED if record.fs and (lead.is_ecg or holds_ecg(record, channel)) else {}
        find = next((kind for kind in (settings.find, "V", *kinds) if kind in kinds), "")
        return cls(names, first, second, indexes, kinds, find, problems)

    @property
    def sought_s(self) -> Floats:
        """The times of the annotations that Previous and Next go to."""
        if not self.find or self.find in DETECTED:
            return np.empty(0)
        return self.indexes[self.annotator].times_s[self.find]

    def drawing(self, from_s: float, to_s: float, whole_s: float) -> dict[str, Any]:
        return {
            "annotators": self.annotators,
            "annotator": self.annotator,
            "second": self.second,
            "kinds": [list(pair) for pair in self.kinds.items()],
            "find": self.find,
            "found": counts_per_bin(self.sought_s, 0, whole_s, _OVERVIEW_BINS).astype(np.int32),
            "lanes": [self._lane(name, from_s, to_s) for name in self.indexes],
        }

    def _lane(self, name: str, from_s: float, to_s: float) -> dict[str, Any]:
        index = self.indexes[name]
        every = index.annotations
        places = index.legible(from_s, to_s, _MAX_LABELS, self.find)
        labels = [_label(float(every.times_s[i]), every.symbols[i], every.notes[i]) for i in places]
        return {"name": name, "labels": labels, "rhythm": index.rhythm_at(from_s)[:_LABEL_LENGTH]}


def _label(time_s: float, symbol: str, note: str) -> list[Any]:
    """An annotation's time, its code, what is written above the leads, and its meaning."""
    note = note.strip("\0 ")[:200]
    text = note[:_LABEL_LENGTH] if note and symbol in ("+", '"', "") else symbol
    return [time_s, symbol, text, ": ".join(filter(None, (MEANINGS.get(symbol), note)))]


def _title(kind: str, count: int) -> str:
    if kind == ANY:
        return f"Any annotation ({count:,})"
    meaning = f" {MEANINGS[kind]}" if kind in MEANINGS else ""
    return f"{kind.removeprefix(NOTE)[:60]} ({count:,}){meaning}"

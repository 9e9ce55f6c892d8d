"""Turn what a reviewer does on the paper into edits. static/viewer/review.js sends it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.beats.building import beat_table_steps
from engine.beats.cleaning import clean
from engine.beats.detection.timing import fine_times_s
from engine.beats.review.applying import named_beats
from engine.beats.table import NORMAL, ORIGINS, BeatTable
from engine.beats.timeline import AF, EXCLUDED, GAP, NO_INTERVALS, NOISE, VF
from engine.errors import InputError
from engine.record.edits import REACH_S, Edits
from engine.record.record import Record
from engine.steps import finish

_CONTEXT_S = 4.0


@dataclass(frozen=True)
class EditOutcome:
    """`beat_s` is the beat to leave selected."""

    edits: Edits
    words: str
    beat_s: float | None = None


@dataclass(frozen=True)
class BeatEditor:
    """Works on the minutes that are on screen, whose beats are known already."""

    record: Record
    channel: int
    annotations: str | None
    edits: Edits

    def apply(self, message: Mapping[str, Any]) -> EditOutcome:
        """Raises `InputError`, in words for the reviewer, where the edit cannot be made."""
        action = message["edit"]
        if action in ("exclude", "include", "not_af"):
            start_s, end_s = sorted(map(self._inside, message["stretch"]))
            return self._mark(action, start_s, end_s)
        time_s = self._inside(message["time"])
        if action == "add":
            time_s = self._free(self._peak_s(time_s))
            return EditOutcome(self.edits.adding(time_s, NORMAL), "Added a beat.", time_s)
        table = self._table(time_s, time_s)
        (beat,) = named_beats(table.times_s, [time_s])
        if beat < 0:
            raise InputError("There is no beat here.")
        time_s, origin = float(table.times_s[beat]), str(table.origin[beat])
        if action == "remove":
            return EditOutcome(self.edits.removing([time_s]), "Removed the beat.", time_s)
        if action == "move":
            to_s = self._inside(message["to"])
            to_s = self._free(self._peak_s(to_s) if message.get("snap") else to_s, time_s)
            moved = self.edits.removing([time_s]).adding(to_s, origin)
            return EditOutcome(moved, f"Moved the beat by {1000 * (to_s - time_s):+.0f} ms.", to_s)
        if table.beats_in([NOISE])[beat]:
            raise InputError("This beat lies in noise. Drag over the stretch to take it back.")
        origin = message["origin"] if message.get("origin") in ORIGINS else origin
        labelled = self.edits.relabelling([time_s], origin)
        return EditOutcome(labelled, f"Labelled as {ORIGINS[origin]}.", time_s)

    def _mark(self, action: str, start_s: float, end_s: float) -> EditOutcome:
        if end_s - start_s < 0.001:
            raise InputError("Drag over a stretch first.")
        length = f"{end_s - start_s:.1f} s"
        if action == "exclude":
            return EditOutcome(self.edits.marking(action, start_s, end_s), f"Excluded {length}.")
        kinds = {each.kind for each in self._table(start_s, end_s, 0).episodes}
        if action == "not_af":
            if AF not in kinds:
                raise InputError("There is no AF in this stretch.")
            return EditOutcome(self.edits.marking(action, start_s, end_s), f"No AF for {length}.")
        # One step at a time: an excluded stretch may lie over noise that should stay out.
        if EXCLUDED in kinds:
            return EditOutcome(self.edits.unexcluding(start_s, end_s), "No longer excluded.")
        if not kinds & {NOISE, VF}:
            raise InputError(
                "Nothing here can be taken back." + " A gap holds no signal." * (GAP in kinds)
            )
        return EditOutcome(self.edits.marking(action, start_s, end_s), f"Took back {length}.")

    def _table(self, start_s: float, end_s: float, context_s: float = _CONTEXT_S) -> BeatTable:
        from_s = max(min(start_s - context_s, self.record.duration_s - 1e-3), 0)
        window = (from_s, end_s + context_s - from_s)
        return finish(beat_table_steps(self.record, self.channel, *window, self.annotations))

    def _inside(self, time_s: Any) -> float:
        return min(max(float(time_s), 0.0), self.record.duration_s)

    def _free(self, time_s: float, own_s: float | None = None) -> float:
        """The time, if a beat can be put there."""
        table = self._table(time_s, time_s)
        others_s = table.times_s[table.times_s != own_s]
        if (np.abs(others_s - time_s) <= REACH_S).any():
            raise InputError(f"Another beat lies within {1000 * REACH_S:.0f} ms of here.")
        if any(e.start_s < time_s < e.end_s for e in table.episodes if e.kind in NO_INTERVALS):
            raise InputError("No beat counts in this stretch. Drag over it to take it back.")
        return time_s

    def _peak_s(self, time_s: float) -> float:
        """The main deflection near a time, placed as those of the beats around it are."""
        if (fs := self.record.fs) is None:
            return time_s
        start = max(round((time_s - _CONTEXT_S - 1) * fs), 0)
        x = self.record.samples(start, round((time_s + _CONTEXT_S + 1) * fs), [self.channel])
        times_s = np.union1d(self._table(time_s, time_s).times_s, [time_s])
        near = np.clip(np.round(times_s * fs).astype(np.int64) - start, 0, len(x) - 1)
        peaks_s = fine_times_s(clean(x, fs), near) + start / fs
        return self._inside(peaks_s[np.searchsorted(times_s, time_s)])

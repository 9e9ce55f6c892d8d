"""The beat-to-beat intervals in a Garmin FIT file, through fitdecode."""

from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import fitdecode
import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.damage import reading_as
from engine.io.tabular.intervals import interval_list
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Record
from engine.steps import Steps

_MESSAGES_A_STEP = 300
_SILENCE_S = 4
# A watch writes one kind or the other, and both hold milliseconds.
_INTERVAL_MESSAGES = ("hrv", "beat_intervals")


class _IntervalLog:
    """Intervals have no times, but lie between messages that do. Only those show a pause."""

    def __init__(self) -> None:
        self.intervals_ms: list[float] = []
        self._ends_s: dict[int, float] = {}
        self._n_stamped, self._silent = 0, False
        self._last_stamp_s = self._stamp_before_latest_s = 0.0

    def stamp(self, time_s: float) -> None:
        """The latest interval ended about now. A silence is a gap just before the next one."""
        first, self._n_stamped = self._n_stamped, len(self.intervals_ms)
        if first < self._n_stamped:
            self._ends_s[self._n_stamped - 1] = time_s
            self._stamp_before_latest_s = self._last_stamp_s
            if self._silent:
                self._ends_s[first] = time_s - sum(self.intervals_ms[first + 1 :]) / 1000
        elif time_s - self._stamp_before_latest_s > _SILENCE_S:
            self._ends_s.pop(first - 1, None)  # It may have ended long before its stamp.
        self._silent, self._last_stamp_s = first == self._n_stamped, time_s

    @property
    def times_s(self) -> Floats | None:
        """The end of each interval, or NaN."""
        times_s = np.full(len(self.intervals_ms), np.nan)
        times_s[list(self._ends_s)] = list(self._ends_s.values())
        return times_s if len(self._ends_s) > 2 else None


def read_fit(path: Path, answers: Answers) -> Steps[Record]:
    limits.require_loadable(path)
    logs, notices = {name: _IntervalLog() for name in _INTERVAL_MESSAGES}, list[str]()
    size, lenient = path.stat().st_size, fitdecode.ErrorHandling.IGNORE
    with path.open("rb") as file:
        frames = iter(fitdecode.FitReader(file, processor=None, error_handling=lenient))
        try:
            while True:
                with reading_as("Garmin FIT"):
                    frame = None
                    for frame in islice(frames, _MESSAGES_A_STEP):
                        _take(frame, logs, notices)
                if frame is None:
                    break
                yield file.tell() / size
        except InputError:
            # A watch whose battery ran out leaves a file with no end.
            if not any(log.intervals_ms for log in logs.values()):
                raise
            notices.append(f"It is cut short or damaged, and was read up to byte {file.tell():,}.")
    log = max(logs.values(), key=lambda each: len(each.intervals_ms))
    if not log.intervals_ms:
        raise InputError(
            "this FIT file holds no beat-to-beat intervals, and a pulse cannot stand in for them; "
            "record with a chest strap, and with the watch's Log HRV setting on"
        )
    intervals_ms, times_s = np.array(log.intervals_ms, dtype=np.float64), log.times_s
    notices += ["Its intervals have no times, so they show no gaps."] * (times_s is None)
    record = interval_list(path.stem, intervals_ms, "ms", guessed=False, times=times_s)
    return replace(record, notices=(*dict.fromkeys(notices), *record.notices))


def _take(frame: Any, logs: dict[str, _IntervalLog], notices: list[str]) -> None:
    if isinstance(frame, fitdecode.FitCRC) and frame.crc and not frame.matched:
        notices.append("Its checksum is wrong, so it may be damaged.")
    if not isinstance(frame, fitdecode.FitDataMessage):
        return
    if frame.name in logs:
        values = frame.get_raw_value("time", fallback=None)
        # A message has room for several intervals, and what it does not use reads as None.
        values = values if isinstance(values, tuple) else (values,)
        logs[frame.name].intervals_ms += [float(each) for each in values if each]
    if frame.name in ("record", "beat_intervals"):
        time_s = frame.get_raw_value("timestamp", fallback=None)
        for log in logs.values() if isinstance(time_s, int) else ():
            log.stamp(time_s)

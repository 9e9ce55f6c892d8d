"""Records whose signals are stored in frames, each signal at a rate of its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.record import limits
from engine.record.questions import Question
from engine.record.record import Annotations, Channel, Record, find_channel

ReadFrames = Callable[[int, int, Sequence[int]], list[Floats]]
"""Reads frames `start` to `stop` of some signals, each at its own rate."""


@dataclass(frozen=True, eq=False)
class Frames:
    rate_hz: float
    count: int
    channels: Sequence[Channel]
    per_frame: Sequence[int]
    read: ReadFrames

    def record(
        self,
        name: str,
        channel: str | int | None,
        annotations: Mapping[str, Annotations],
        comments: Sequence[str] = (),
        notices: Sequence[str] = (),
    ) -> Record:
        """A record at the rate of `channel`, whose samples are therefore exactly the file's."""
        if not self.count or not self.channels:
            raise InputError("it holds no samples")
        chosen = find_channel(self.channels, channel) or 0
        step = self.per_frame[chosen]
        fs = limits.require_rate(float(f"{self.rate_hz * step:.13g}"))
        others = [
            f"{each.name} ({self.rate_hz * own:g} Hz)"
            for each, own in zip(self.channels, self.per_frame, strict=True)
            if own != step
        ]
        questions: tuple[Question, ...] = ()
        if others:
            pace = f"the {fs:g} Hz of {self.channels[chosen].name}"
            notices = [*notices, f"Resampled to {pace}: {', '.join(others)}."]
        if others and channel is None:
            text = "The channels have different rates. Which one should keep its own?"
            questions = (Question("channel", text, tuple(each.name for each in self.channels)),)
        return Record(
            name,
            fs,
            self.count * step,
            tuple(self.channels),
            lambda start, stop, signals: self._fetch(step, start, stop, signals),
            annotations,
            tuple(comments),
            tuple(notices),
            questions=questions,
        )

    def _fetch(self, step: int, start: int, stop: int, signals: Sequence[int]) -> Floats:
        first, last = start // step, -(-stop // step)
        if any(self.per_frame[index] < step for index in signals):
            last = min(last + 1, self.count)  # Interpolation needs the next sample too.
        distinct = sorted(set(signals))
        n_values = (last - first) * sum(self.per_frame[index] for index in distinct)
        limits.require_at_most(n_values, limits.MAX_VALUES, "values in this window")
        columns = dict(zip(distinct, self.read(first, last, distinct), strict=True))
        table = np.empty((stop - start, len(signals)), order="F")
        window = (start - first * step, stop - first * step)
        for place, index in enumerate(signals):
            table[:, place] = _at_rate(columns[index], self.per_frame[index], step, *window)
        return table


def _at_rate(values: Floats, own: int, step: int, start: int, stop: int) -> Floats:
    """Slower signals are interpolated, and faster ones averaged as WFDB's own tools do."""
    if own == step:
        return values[start:stop]
    scaled = np.arange(start, stop + 1, dtype=np.int64) * own
    if own < step:
        return np.interp(scaled[:-1] / step, np.arange(len(values)), values)
    edges = (scaled // step).astype(np.intp)
    means: Floats = np.add.reduceat(values[: edges[-1]], edges[:-1]) / np.diff(edges)
    return means

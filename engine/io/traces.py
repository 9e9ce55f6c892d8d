"""A record from channels that are held whole, each with a rate and a length of its own."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.answers import unit_question
from engine.io.frames import Frames
from engine.record import limits
from engine.record.privacy import is_personal
from engine.record.questions import Answers
from engine.record.record import Annotations, Channel, Record, find_channel
from engine.record.units import standard_unit

_MOST_PER_FRAME = 1_000_000


@dataclass(frozen=True, eq=False)
class Trace:
    """`unit` is spelled as in the file."""

    name: str
    unit: str
    fs: float
    values: Floats


def record_from_traces(
    name: str, traces: Sequence[Trace], answers: Answers, notices: Sequence[str] = ()
) -> Record:
    """The traces start together. One that ends early ends in a gap."""
    traces = [each for each in traces if len(each.values)]
    if not traces:
        raise InputError("it holds no samples")
    limits.require_at_most(len(traces), limits.MAX_CHANNELS, "channels")
    units = [standard_unit(each.unit) for each in traces]
    names = distinct_names(each.name for each in traces)
    channels = [Channel(title, unit) for title, (unit, _) in zip(names, units, strict=True)]
    per_frame = _samples_per_frame([limits.require_rate(each.fs) for each in traces])
    chosen = find_channel(channels, answers.channel) or 0

    def read(start: int, stop: int, wanted: Sequence[int]) -> list[Floats]:
        columns = []
        for index in wanted:
            values, own = traces[index].values, per_frame[index]
            column, held = np.full((stop - start) * own, np.nan), values[start * own : stop * own]
            column[: len(held)] = held
            if own < per_frame[chosen]:  # Its last sample stands until the next would be due.
                column[len(held) : max(len(values) + 2 - start * own, 0)] = values[-1]
            with np.errstate(all="ignore"):
                column *= units[index][1]
            columns.append(np.where(np.isinf(column), np.nan, column))
        return columns

    lengths = [(len(each.values), own) for each, own in zip(traces, per_frame, strict=True)]
    count = max(-(-n // own) for n, own in lengths)
    frames = Frames(traces[chosen].fs / per_frame[chosen], count, channels, per_frame, read)
    record = frames.record(name, answers.channel, {}, (), notices)
    return replace(
        record,
        fs=float(f"{traces[chosen].fs:.12g}"),
        n_samples=max(n for n, own in lengths if own == per_frame[chosen]),
        questions=(*record.questions, *filter(None, [unit_question(channels)])),
    )


def _samples_per_frame(rates_hz: Sequence[float]) -> list[int]:
    """The smallest whole numbers that are to each other as the rates are."""
    ratios = [Fraction(max(rates_hz) / rate).limit_denominator(10_000) for rate in rates_hz]
    fastest = math.lcm(*(ratio.numerator for ratio in ratios))
    if fastest > _MOST_PER_FRAME:
        raise InputError("its channels' sampling rates have no common step")
    return [int(fastest / ratio) for ratio in ratios]


def distinct_names(names: Iterable[str]) -> list[str]:
    """An empty name becomes `ch` and its index, and one that is taken gets a number."""
    seen, distinct = Counter[str](), list[str]()
    for index, given in enumerate(names):
        name = " ".join(given.split())[:80] or f"ch{index}"
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct


def with_markers(record: Record, markers: Iterable[tuple[float, str]]) -> Record:
    """Add the (time in s, text) pairs that fall within the record as comment annotations."""
    kept = sorted(each for each in markers if 0 <= each[0] <= record.duration_s)
    times_s = np.array([at_s for at_s, _ in kept], dtype=np.float64)
    notes = tuple("…" if is_personal(text[:200]) else text[:200] for _, text in kept)
    labels = Annotations(times_s, ('"',) * len(kept), notes)
    return replace(record, annotations={"markers": labels}) if kept else record


def segment_notices(n_segments: int) -> list[str]:
    text = (
        f"It was recorded in {n_segments:,} segments, which are joined end to end. Markers show "
        "where, and an interval across a join is not a true one."
    )
    return [text] * (n_segments > 1)

"""XDF, the recordings of Lab Streaming Layer, through pyxdf.

Each stream has a clock of its own, so a record is one stream, with the markers of the others.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyxdf

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.damage import reading_as, unlogged
from engine.io.laboratory.arrival_times import sample_places
from engine.io.tabular.intervals import interval_list
from engine.io.traces import Trace, distinct_names, record_from_traces, with_markers
from engine.record import limits
from engine.record.channel_names import names_ecg, names_interval, names_lead
from engine.record.questions import Answers, Question
from engine.record.record import Channel, Record
from engine.record.units import seconds_per

_MAGIC = b"XDF:"
_HEADER, _SAMPLES, _CLOCK_OFFSET = 2, 3, 4
_CLOCK_OFFSET_BYTES = 22
# The fewest bytes that a value takes.
_VALUE_BYTES = {"int8": 1, "int16": 2, "string": 2, "int32": 4, "float32": 4}
# A device's clock and the computer's agree this well. Beyond it, the nominal rate is wrong.
_SAME_RATE = 0.002
_CLOCK_RESET_S = 5.0
_FASTEST_INTERVALS_HZ = 5


@dataclass(frozen=True, eq=False)
class _Stream:
    """`nominal_hz` is zero if the samples come irregularly. Markers are text, in `values`."""

    title: str
    names: list[str]
    units: list[str]
    nominal_hz: float
    times_s: Floats
    values: Any

    @property
    def interval_column(self) -> int | None:
        found = (index for index, name in enumerate(self.names) if names_interval(name))
        sampled = self.nominal_hz > _FASTEST_INTERVALS_HZ or any(map(names_lead, self.names))
        return None if sampled else next(found, None)

    @property
    def is_recording(self) -> bool:
        named = self.interval_column is not None or names_lead(self.lead)
        return len(self.times_s) > 1 and (self.nominal_hz > 0 or named)

    @property
    def lead(self) -> str:
        return next(filter(names_lead, self.names), self.names[self.interval_column or 0])


def read_xdf(path: Path, answers: Answers) -> Record:
    limits.require_loadable(path)
    with reading_as("XDF"), unlogged("pyxdf.pyxdf"):
        loaded, notices = _load(path.read_bytes())
        streams = [_stream(each) for each in loaded if len(each["time_stamps"])]
    texts = [each for each in streams if isinstance(each.values, list)]
    usable = [each for each in streams if each not in texts and each.is_recording]
    if not usable:
        raise InputError("none of its streams is a signal or a list of intervals")
    names = iter(distinct_names(name for each in usable for name in each.names))
    usable = [replace(each, names=[next(names) for _ in each.names]) for each in usable]
    stream = max(usable, key=lambda each: _merit(each, answers))
    with np.errstate(all="ignore"):
        if stream.interval_column is None:
            record = _signal(path.stem, stream, texts, answers)
        else:
            record = _intervals(path.stem, stream, stream.interval_column, answers)
    questions = record.questions
    if others := [each.title for each in usable if each is not stream]:
        notices.append(
            f"It is the stream {stream.title}, without: {', '.join(others)} (--channel)."
        )
    if others and answers.channel is None:
        text = "It holds several streams. The one with which channel should be read?"
        questions += (Question("channel", text, tuple(each.lead for each in usable)),)
    return replace(record, notices=(*notices, *record.notices), questions=questions)


def _merit(stream: _Stream, answers: Answers) -> tuple[float, ...]:
    intervals = stream.interval_column is not None
    return (
        str(answers.channel).casefold() in map(str.casefold, stream.names),
        answers.kind == ("intervals" if intervals else "signal"),
        not intervals and names_ecg(stream.title),
        any(map(names_ecg, stream.names)),
        any(map(names_lead, stream.names)),
        intervals,
        stream.nominal_hz,
    )


def _signal(name: str, stream: _Stream, texts: Sequence[_Stream], answers: Answers) -> Record:
    notices = []
    if np.diff(stream.times_s).min() < -_CLOCK_RESET_S and stream.nominal_hz > 0:
        places, fs = np.arange(len(stream.times_s), dtype=np.float64), stream.nominal_hz
        notices.append("Its time stamps jump back, so they show no gaps.")
    else:
        places, fs = sample_places(stream.times_s)
    n_samples, n_held = places[-1] + 1, len(places)
    limit = min(limits.MAX_VALUES, len(stream.names) * (100 * n_held + 100_000))
    limits.require_at_most(n_samples * len(stream.names), limit, "values with its gaps")
    if n_samples > n_held:
        notices.append(f"Its times skip {n_samples - n_held:,.0f} samples, which are kept as gaps.")
    if abs(limits.require_rate(fs) - stream.nominal_hz) <= _SAME_RATE * fs:
        fs = stream.nominal_hz
    else:
        fs, stated = (
            float(f"{fs:.6g}"),
            f"{stream.nominal_hz:g} Hz" if stream.nominal_hz else "no rate",
        )
        notices.append(f"It states {stated}, and is read at the {fs:g} Hz of its times (--fs).")
    table = np.full((len(stream.names), int(n_samples)), np.nan)
    table[:, places.astype(np.intp)] = stream.values.T
    traces = [
        Trace(title, unit, fs, values)
        for title, unit, values in zip(stream.names, stream.units, table, strict=True)
    ]
    markers: list[tuple[float, str]] = []
    for each in texts:
        times_s = np.interp(each.times_s, stream.times_s, places / fs, np.nan, np.nan)
        markers += zip(times_s.tolist(), map(" ".join, each.values), strict=True)
    return with_markers(record_from_traces(name, traces, answers, notices), markers)


def _intervals(name: str, stream: _Stream, column: int, answers: Answers) -> Record:
    unit = stream.units[column] if seconds_per(stream.units[column]) else answers.unit
    values = stream.values[:, column].astype(np.float64)
    record = interval_list(name, values, unit, guessed=False, times=stream.times_s)
    return replace(record, channels=(Channel(stream.names[column], "ms"),))


def _stream(loaded: dict[str, Any]) -> _Stream:
    info = loaded["info"]
    name, kind = (str(_child(info, key) or "")[:80] for key in ("name", "type"))
    width, channels = int(info["channel_count"][0]), _child(_child(info, "desc"), "channels")
    described = channels.get("channel", []) if isinstance(channels, dict) else []
    described = described if len(described) == width else [None] * width
    telling = next((each for each in (kind, name) if names_ecg(each) or names_interval(each)), "")
    numbered = [f"{telling or kind or name} {i + 1 if width > 1 else ''}" for i in range(width)]
    names = [str(_child(d, "label") or n).strip() for d, n in zip(described, numbered, strict=True)]
    units = [str(_child(each, "unit") or "")[:30] for each in described]
    if not np.isfinite(loaded["time_stamps"]).all():
        raise ValueError("some of its time stamps are no numbers")
    title, nominal_hz = f"{name} ({kind})" if kind else name, float(info["nominal_srate"][0])
    return _Stream(title, names, units, nominal_hz, loaded["time_stamps"], loaded["time_series"])


def _child(element: Any, key: str) -> Any:
    return (element.get(key) or [None])[0] if isinstance(element, dict) else None


def _load(content: bytes) -> tuple[list[dict[str, Any]], list[str]]:
    """pyxdf expands entities and allocates what a chunk claims, so it gets only checked chunks."""
    if not content.startswith(_MAGIC):
        raise InputError("it does not start as an XDF file does")
    if re.search(rb"<\0?!\0?E\0?N\0?T\0?I\0?T\0?Y", content):
        raise InputError("it declares XML entities, which are never expanded")
    checked, ends, end = io.BytesIO(), list[int](), len(_MAGIC)
    checked.write(_MAGIC)
    for start, end, tag in _sound_chunks(content):
        if tag in (_HEADER, _SAMPLES, _CLOCK_OFFSET):
            checked.write(memoryview(content)[start:end])
        ends += [checked.tell()] * (tag == _SAMPLES)
    remaining = iter(ends)

    def to_next_chunk(values: Any, stamps: Any, header: Any, number: int) -> tuple[Any, ...]:
        if checked.tell() != next(remaining):
            checked.close()  # pyxdf would hunt for a place to go on from.
        return values, stamps, header

    checked.seek(0)
    try:
        streams, _ = pyxdf.load_xdf(checked, on_chunk=to_next_chunk, dejitter_timestamps=False)
    except ValueError:
        raise ValueError("a chunk does not hold the samples that it counts") from None
    notice = f"It is cut short or damaged, and was read up to byte {end:,}."
    return streams, [notice] * (end < len(content))


def _sound_chunks(content: bytes) -> Iterator[tuple[int, int, int]]:
    """The start, end and tag of each chunk, up to the first that is damaged."""
    start, n_values, layouts = len(_MAGIC), 0, dict[bytes, tuple[int, int]]()
    while start < len(content):
        length, body = _varying_int(content, start)
        end, tag = body + length, int.from_bytes(content[body : body + 2], "little")
        stream = content[body + 2 : body + 6]
        if length < 2 or end > len(content):
            return
        if tag == _HEADER:
            limits.require_at_most(length, limits.MAX_HEADER_BYTES, "bytes in a stream's header")
            info = ElementTree.fromstring(content[body + 6 : end].decode(errors="replace"))
            width = int(info.findtext("channel_count", ""))
            limits.require_at_most(width, limits.MAX_CHANNELS, "channels")
            if width < 1:
                raise ValueError("a stream has no channels")
            layouts[stream] = width, _VALUE_BYTES.get(info.findtext("channel_format", ""), 8)
        if tag in (_SAMPLES, _CLOCK_OFFSET) and stream not in layouts:
            return
        if tag == _CLOCK_OFFSET and length != _CLOCK_OFFSET_BYTES:
            return
        if tag == _SAMPLES:
            (count, first), (width, size) = _varying_int(content, body + 6), layouts[stream]
            if not 0 <= count * (1 + width * size) <= end - first:
                return
            n_values += count * (1 + width)
            limits.require_at_most(n_values, limits.MAX_VALUES, "or more values")
        yield start, end, tag
        start = end


def _varying_int(content: bytes, at: int) -> tuple[int, int]:
    """A number that starts with its own size, or -1, and where it ends."""
    size = int.from_bytes(content[at : at + 1])
    end = at + 1 + size
    return int.from_bytes(content[at + 1 : end], "little") if size in (1, 4, 8) else -1, end

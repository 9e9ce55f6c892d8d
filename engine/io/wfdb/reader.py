"""Open a WFDB record: check what its header claims, and read its signals by window."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.frames import Frames, ReadFrames
from engine.io.wfdb.annotations import GAP_MARK, annotation_files, lazy_annotations
from engine.io.wfdb.header import (
    ABSENT,
    SAMPLE_BYTES,
    Header,
    SignalSpec,
    beside,
    read_header,
)
from engine.io.wfdb.signals import SignalFiles
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Annotations, Channel, Record
from engine.record.units import standard_unit


def read_wfdb(path: Path, answers: Answers) -> Record:
    header = read_header(path)
    files = annotation_files(path, path.stem, header.files)
    annotations = lazy_annotations(files, header.frame_rate)
    if answers.kind == "intervals" or not (header.signals or header.segments):
        return interval_record(path.stem, annotations, header.comments)
    frames, notices = _segmented(path, header) if header.segments else _single(path, header)
    return frames.record(path.stem, answers.channel, annotations, header.comments, notices)


def wfdb_files(path: Path) -> list[Path]:
    """The header, and every file that reading its record takes."""
    header = read_header(path)
    segments = [beside(path, name) for name in header.segment_headers]
    names = header.files + [name for each in segments for name in read_header(each).files]
    labels = annotation_files(path, path.stem, names).values()
    files = [path, *segments, *(beside(path, name) for name in names), *labels]
    return [file for file in dict.fromkeys(files) if file.is_file()]


def interval_record(
    name: str, annotations: Mapping[str, Annotations], comments: Sequence[str] = ()
) -> Record:
    """The intervals between the beats of the first set of annotations that marks any."""
    for key, labels in annotations.items():
        if len(beats_s := labels.beat_times_s) > 1:
            intervals_ms = 1000 * np.diff(beats_s).round(10)
            marked = [each == GAP_MARK for each in zip(labels.symbols, labels.notes, strict=False)]
            after = np.searchsorted(beats_s, labels.times_s[np.flatnonzero(marked)])
            intervals_ms[after[(after > 0) & (after < len(beats_s))] - 1] = np.nan
            return Record.from_intervals(
                intervals_ms,
                name=name,
                times_s=beats_s[1:],
                annotations=annotations,
                comments=comments,
                notices=[f"The beats are those of annotator {key}."] * (len(annotations) > 1),
            )
    raise InputError(f"there is no annotation file with beats beside it (such as {name}.atr)")


def _frames(header: Header, count: int, specs: Sequence[SignalSpec], read: ReadFrames) -> Frames:
    channels = [Channel(spec.name, standard_unit(spec.unit)[0]) for spec in specs]
    return Frames(header.frame_rate, count, channels, [spec.per_frame for spec in specs], read)


def _single(path: Path, header: Header) -> tuple[Frames, list[str]]:
    present = [name for name in header.files if beside(path, name).is_file()]
    if not present:
        names = ", ".join(header.files) or "~"
        raise InputError(f"its signal file {names} is missing; keep it beside the header")
    count = min(_checked_length(path, header, name) for name in present)
    kept = [i for i, spec in enumerate(header.signals) if spec.file in present and spec.format]
    notices = [
        f"{name} is missing, so the record opens without "
        f"{', '.join(spec.name for spec in header.signals if spec.file == name)}."
        for name in header.files
        if name not in present
    ]
    files = SignalFiles(path, replace(header, n_frames=count))

    def read(start: int, stop: int, signals: Sequence[int]) -> list[Floats]:
        return files.read(start, stop, [kept[index] for index in signals])

    return _frames(header, count, [header.signals[index] for index in kept], read), notices


def _checked_length(path: Path, header: Header, name: str) -> int:
    """The record's length in frames, all of which the signal file `name` must hold."""
    specs = [spec for spec in header.signals if spec.file == name]
    file, sample_bytes = beside(path, name), SAMPLE_BYTES[specs[0].format]
    if len({spec.format for spec in specs}) > 1:
        raise InputError(f"the header gives {name} more than one format")
    if sample_bytes == 0:
        return header.n_frames
    if sample_bytes is None:
        held = (_flac_length(file) - specs[0].offset_bytes) // specs[0].per_frame
    else:
        frame_bytes = sample_bytes * sum(spec.per_frame for spec in specs)
        held = int(max(file.stat().st_size - specs[0].offset_bytes, 0) / frame_bytes + 1e-6)
    if held < header.n_frames:
        raise InputError(
            f"its signal file {name} is truncated: it holds {held:,} of the "
            f"{header.n_frames:,} samples that the header promises"
        )
    return header.n_frames or held


def _flac_length(file: Path) -> int:
    if limits.IN_BROWSER:
        raise InputError(
            f"{file.name} is compressed with FLAC, which the browser build cannot decode. "
            "Open it with `heartloop serve`, or convert it with `heartloop export`"
        )
    with file.open("rb") as stream:
        head = stream.read(26)
    if len(head) < 26 or not head.startswith(b"fLaC"):
        raise InputError(f"its signal file {file.name} is not the FLAC that the header promises")
    # The last 36 bits of these count the samples, or are zero where the encoder did not know.
    return int.from_bytes(head[21:]) % 2**36 or limits.MAX_SAMPLES


def _segmented(path: Path, header: Header) -> tuple[Frames, list[str]]:
    """The first segment lists the signals. If it has no length, the others have some of them."""
    starts = [0, *accumulate(length for _, length in header.segments)]
    layout: Sequence[SignalSpec] = ()
    by_name, notices = header.segments[0][1] == 0, []
    segments: list[_Segment | None] = []
    # A segment may be listed any number of times.
    header_of, single = cache(partial(_segment_header, path)), cache(_single)
    for name, length in header.segments:
        segments.append(None)
        if name == ABSENT:
            continue
        own_path, own = header_of(name)
        layout = layout or own.signals
        if length and own.signals:
            frames, missing = single(own_path, own)
            if frames.count < length:
                raise InputError(f"its segment {name} is shorter than the header promises")
            segments[-1] = _Segment(frames, _places(layout, own, frames, by_name))
            notices += missing
        elif own.segments:
            raise InputError(f"its segment {name} has segments of its own")

    def read(start: int, stop: int, signals: Sequence[int]) -> list[Floats]:
        columns = [np.full((stop - start) * layout[index].per_frame, np.nan) for index in signals]
        for place in range(bisect_right(starts, start) - 1, bisect_right(starts, stop - 1)):
            first, last = max(start, starts[place]), min(stop, starts[place + 1])
            if segment := segments[place]:
                parts = segment.read(first - starts[place], last - starts[place], signals)
                for index, values in parts.items():
                    at = (first - start) * layout[index].per_frame
                    columns[signals.index(index)][at : at + len(values)] = values
        return columns

    return _frames(header, starts[-1], layout, read), notices[:3]


def _segment_header(path: Path, name: str) -> tuple[Path, Header]:
    own_path = beside(path, f"{name}.hea")
    if not own_path.is_file():
        raise InputError(f"the header of its segment, {own_path.name}, is missing")
    return own_path, read_header(own_path)


@dataclass(frozen=True, eq=False)
class _Segment:
    frames: Frames
    places: dict[int, int]

    def read(self, start: int, stop: int, signals: Sequence[int]) -> dict[int, Floats]:
        held = [index for index in signals if index in self.places]
        columns = self.frames.read(start, stop, [self.places[index] for index in held])
        return dict(zip(held, columns, strict=True))


def _places(
    layout: Sequence[SignalSpec], own: Header, frames: Frames, by_name: bool
) -> dict[int, int]:
    """Where a segment keeps each of the record's signals that it has."""
    names = [channel.name for channel in frames.channels]
    if by_name or len(names) != len(own.signals):
        places = {i: names.index(spec.name) for i, spec in enumerate(layout) if spec.name in names}
    else:
        places = {index: index for index in range(min(len(layout), len(names)))}
    if any(layout[index].per_frame != frames.per_frame[place] for index, place in places.items()):
        raise InputError("its segments sample one signal at different rates")
    return places

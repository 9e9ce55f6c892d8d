"""EDF, EDF+ and BDF, read by window through edfio."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.damage import reading_as
from engine.io.edf.layout import EdfLayout, channel_name, read_layout
from engine.io.frames import Frames, ReadFrames
from engine.io.wfdb.annotations import SYMBOLS, annotation_files, read_annotations
from engine.io.wfdb.reader import interval_record
from engine.record import limits
from engine.record.privacy import is_personal, redacted
from engine.record.questions import Answers
from engine.record.record import Annotations, Channel, LazyAnnotations, Record
from engine.record.units import standard_unit

# EDF has no mark for a missing sample, and holds whole data records only. Our exports say in a
# signal's transducer field that they have gaps, and mark where their padding starts.
GAP_NOTE, GAP_MARK = "the digital minimum marks a gap", -32768
END_NOTE = "Recording ends"
_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15[\d.]*)?\x14([^\0]*)")


def read_edf(path: Path, answers: Answers) -> Record:
    layout = read_layout(path)
    if not (
        layout.n_records and layout.record_s and layout.offsets[len(layout.note_signals) + 1 :]
    ):
        raise InputError("it holds no signal")
    with reading_as("EDF"):
        signals = _signals(layout, 0, 1)
        channels = [_channel(signal, index) for index, signal in enumerate(signals)]
        per_frame = [signal.samples_per_data_record for signal in signals]
    read: ReadFrames = partial(_read, layout)
    count, notices = layout.n_records, list[str]()
    if not layout.is_continuous:
        read, count, notices = _with_gaps(layout, per_frame)
    elif any(padding := _padding(layout)):
        read = partial(_without_padding, layout, per_frame, padding)
        notices = ["Its end is filled up with the lowest value, which is shown as a gap."]
    origin_s = _onset_s(next(layout.note_blocks(), [b"+0\x14"]))
    loaders: dict[str, Callable[[], Annotations]] = {}
    if layout.note_signals:
        loaders["edf"] = partial(_annotations, layout, origin_s)
    frames = Frames(1 / layout.record_s, count, channels, per_frame, read)
    record = frames.record(path.stem, answers.channel, LazyAnnotations(loaders), (), notices)
    fs = record.require_fs()
    # The WFDB library counts an EDF's annotations in the samples of its fastest signal.
    ticks_hz = float(f"{max(per_frame) / layout.record_s:.13g}")
    for key, file in annotation_files(path, path.name).items():
        loaders[key] = partial(read_annotations, file, ticks_hz)
    if answers.kind == "intervals":
        return interval_record(path.stem, record.annotations)
    n_samples = record.n_samples
    for onset_s, text in _notes(layout, layout.n_records - 1):
        if text == END_NOTE and n_samples - fs * layout.record_s < (onset_s - origin_s) * fs:
            n_samples = min(n_samples, round((onset_s - origin_s) * fs))
    return replace(record, n_samples=n_samples)


def _signals(layout: EdfLayout, start: int, stop: int) -> Sequence[Any]:
    reader = edfio.read_bdf if layout.is_bdf else edfio.read_edf
    return reader(layout.part(start, stop), header_encoding="latin-1").signals


def _channel(signal: Any, index: int) -> Channel:
    name = channel_name(signal.label) or f"ch{index}"
    calibrated = signal.digital_min != signal.digital_max
    calibrated &= abs(signal.physical_max - signal.physical_min) > 0
    return Channel(name, standard_unit(signal.physical_dimension)[0] if calibrated else "")


def _read(layout: EdfLayout, start: int, stop: int, wanted: Sequence[int]) -> list[Floats]:
    """A few data records at a time, since each holds every signal."""
    step = max(2**23 // layout.offsets[-1], 1)
    pieces = []
    with reading_as("EDF"):
        for first in range(start, stop, step):
            signals = _signals(layout, first, min(first + step, stop))
            pieces.append([_values(signals[index]) for index in wanted])
    return [np.concatenate(column) for column in zip(*pieces, strict=True)]


def _values(signal: Any) -> Floats:
    values: Floats = signal.data * standard_unit(signal.physical_dimension)[1]
    if signal.transducer_type == GAP_NOTE:
        values[signal.digital == GAP_MARK] = np.nan
    return values


def _padding(layout: EdfLayout) -> list[int]:
    """How many samples at each signal's end are only filling, such as mit2edf adds."""
    with reading_as("EDF"):
        last = _signals(layout, max(layout.n_records - 2, 0), layout.n_records)
        lengths = [int(np.argmax(each.digital[::-1] != GAP_MARK)) for each in last]
        # A signal that runs into its rail comes near it first.
        sudden = [
            each.digital[-n - 1] > GAP_MARK // 2 for each, n in zip(last, lengths, strict=True)
        ]
    ours = any(each.transducer_type == GAP_NOTE for each in last)
    return lengths if all(lengths) and any(sudden) and not ours else []


def _without_padding(
    layout: EdfLayout,
    per_frame: Sequence[int],
    padding: Sequence[int],
    start: int,
    stop: int,
    wanted: Sequence[int],
) -> list[Floats]:
    columns = _read(layout, start, stop, wanted)
    for column, index in zip(columns, wanted, strict=True):
        column[max((layout.n_records - start) * per_frame[index] - padding[index], 0) :] = np.nan
    return columns


def _with_gaps(layout: EdfLayout, per_frame: Sequence[int]) -> tuple[ReadFrames, int, list[str]]:
    """EDF+D: each data record states when it starts, and the time between them is missing."""
    onsets_s = np.array([_onset_s(blocks) for blocks in layout.note_blocks()])
    places = (onsets_s - onsets_s[0]) / layout.record_s
    if (np.diff(places) < 0.999).any():
        raise InputError("its data records overlap, or are out of order")
    limits.require_at_most((places[-1] + 1) * max(per_frame), limits.MAX_SAMPLES, "samples")
    count = int(np.ceil(places[-1] + 1 - 1e-3))

    def read(start: int, stop: int, wanted: Sequence[int]) -> list[Floats]:
        first, last = places.searchsorted([start - 1, stop]).tolist()
        columns = [np.full((stop - start + 2) * per_frame[index], np.nan) for index in wanted]
        held = _read(layout, first, last, wanted)
        for column, values, index in zip(columns, held, wanted, strict=False):
            own = per_frame[index]
            starts = np.round((places[first:last] - start + 1) * own).astype(np.intp)
            column[starts[:, None] + np.arange(own)] = values.reshape(-1, own)
        return [c[per_frame[i] : -per_frame[i]] for c, i in zip(columns, wanted, strict=True)]

    pauses = int((np.diff(places) > 1.001).sum())
    return read, count, [f"The recording pauses {pauses} time(s), shown as gaps."] * (pauses > 0)


def _onset_s(blocks: list[bytes]) -> float:
    if found := _LIST.match(blocks[0]):
        return float(found[1][:30])
    raise InputError("one of its data records does not say when it starts")


def _notes(layout: EdfLayout, start: int = 0) -> Iterator[tuple[float, str]]:
    for blocks in layout.note_blocks(start):
        for onset, texts in _LIST.findall(b"\0".join(blocks)):
            for text in filter(None, texts.split(b"\x14")):
                yield float(onset[:30]), text.decode(errors="replace")


def _annotations(layout: EdfLayout, origin_s: float) -> Annotations:
    # Technicians type the patient's name into notes too.
    secrets = re.split(r"[\s_,]+", layout.patient)
    notes = [(at_s - origin_s, text) for at_s, text in _notes(layout) if text != END_NOTE]
    notes.sort(key=lambda each: each[0])
    labels = [_label(text, secrets) for _, text in notes]
    return Annotations(
        np.array([at_s for at_s, _ in notes], dtype=np.float64),
        tuple(symbol for symbol, _ in labels),
        tuple(note for _, note in labels),
    )


def _label(text: str, secrets: Sequence[str]) -> tuple[str, str]:
    """A WFDB symbol and a note. Text that is no symbol becomes a comment."""
    if text in SYMBOLS:
        return text, ""
    symbol, _, note = text.partition("\t")
    symbol, note = (symbol, note) if symbol in SYMBOLS else ('"', text)
    return symbol, "…" if is_personal(note) else redacted(note, secrets)

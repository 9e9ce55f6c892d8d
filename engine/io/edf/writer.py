"""Write EDF+ through edfio."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.io.edf.layout import read_layout
from engine.io.edf.reader import END_NOTE, GAP_NOTE
from engine.io.scaling import GAP, blocks, extremes
from engine.io.wfdb.annotations import SYMBOLS
from engine.record import limits
from engine.record.privacy import is_personal
from engine.record.record import Channel, Record
from engine.steps import Steps, part

_TOP = 32_767
_FIELD = 8


def write_edf(record: Record, path: Path) -> Steps[None]:
    if record.fs is None:
        raise InputError(f"{record.name} holds intervals, which EDF cannot; write .csv or .hea")
    n, width = record.n_samples, len(record.channels)
    limits.require_at_most(n * width, limits.MAX_VALUES, "values to write as EDF")
    per_record, record_s = _data_record(record.fs, n)
    low, high = yield from part(extremes(record), 0, 0.45)
    flat = 0.5 * (high == low)
    low, high = low - flat, high + flat
    low -= (high - low) / 65_534  # The lowest count is kept for gaps.
    # The header has eight characters for each end of the range, so the scale follows from them.
    spans = [
        (_fitted(a, math.floor), _fitted(b, math.ceil)) for a, b in zip(low, high, strict=True)
    ]
    # edfio may round them outwards once more.
    trials = (_signal(Channel(""), np.zeros(1, np.int16), 1, span) for span in spans)
    low, high = np.array([each.physical_range for each in trials]).T
    counts = np.empty((width, -(-n // per_record) * per_record), np.int16)
    for start, values in blocks(record):
        scaled = np.clip(np.round((values - low) / (high - low) * 65_535 + GAP), GAP + 1, _TOP)
        counts[:, start : start + len(values)] = np.nan_to_num(scaled, nan=GAP).T
        yield 0.45 + 0.45 * start / n
    counts[:, n:] = counts[:, n - 1 : n]
    fs = per_record / record_s
    signals = [
        _signal(channel, counts[i], fs, spans[i]) for i, channel in enumerate(record.channels)
    ]
    notes = _notes(record) + [edfio.EdfAnnotation(n / fs, None, END_NOTE)] * (n % per_record > 0)
    try:
        edfio.Edf(signals, data_record_duration=record_s, annotations=notes or None).write(path)
    except ValueError as error:
        raise InputError(f"{record.name} cannot be written as EDF ({error})") from error
    if notes and (Decimal(record_s) != Decimal(str(record_s))):
        _round_starts(path)


def _round_starts(path: Path) -> None:
    """edfio starts the fourth data record of 1.2 s at 3.5999999999999996, which EDFlib rejects."""
    layout = read_layout(path)
    step_s, at = Decimal(str(layout.record_s)), layout.offsets[layout.note_signals[0]]
    with path.open("r+b") as file:
        for number, (block,) in enumerate(layout.note_blocks()):
            start = f"+{(number * step_s).normalize():f}".encode()
            file.seek(len(layout.head) + number * layout.offsets[-1] + at)
            file.write(re.sub(rb"^\+[\d.]+", start, block).ljust(len(block), b"\0"))


def _signal(
    channel: Channel, counts: NDArray[np.int16], fs: float, span: tuple[float, float]
) -> edfio.EdfSignal:
    return edfio.EdfSignal.from_digital(
        counts,
        fs,
        label=_ascii(channel.name, 16),
        transducer_type=GAP_NOTE if counts.min() == GAP else "",
        physical_dimension=_ascii(channel.unit, _FIELD),
        physical_range=span,
        digital_range=(GAP, _TOP),
    )


def _notes(record: Record) -> list[edfio.EdfAnnotation]:
    """EDF+ has one list of annotations, which takes the record's first set."""
    labels = next(iter(record.annotations.values()), None)
    if labels is None:
        return []
    notes = []
    for at_s, symbol, note in zip(labels.times_s, labels.symbols, labels.notes, strict=True):
        words = "" if is_personal(note) else "".join(filter(str.isprintable, note))
        comment = symbol == '"' and words and words not in SYMBOLS
        text = words if comment else f"{symbol}\t{words}".rstrip("\t")
        notes.append(edfio.EdfAnnotation(round(float(at_s), 7), None, text))
    return notes


def _data_record(fs: float, n: int) -> tuple[int, float]:
    """Samples and seconds per data record: the truest rate, then no padding, then about 1 s."""
    samples = np.arange(1, max(30_000, math.ceil(fs)) + 1, dtype=np.int64)
    exact_s = samples / fs
    # edfio multiplies and divides by the duration in floating point, so it gets few digits.
    durations_s = exact_s.round(4)
    errors = np.abs(durations_s / exact_s - 1).round(9)
    errors[np.char.str_len(durations_s.astype(str)) > _FIELD] = 1
    distance = np.abs(np.log(exact_s))
    padded = (n % samples > 0) | (distance > math.log(12))
    best = np.lexsort((distance, padded, errors))[0]
    return int(samples[best]), float(durations_s[best])


def _fitted(value: float, outwards: Callable[[float], int]) -> float:
    """`value` in eight characters, without an exponent."""
    for decimals in range(_FIELD - 2, -1, -1):
        scaled = outwards(round(value * 10**decimals, 6))
        text = f"{Decimal(scaled).scaleb(-decimals):f}"
        if len(text) <= _FIELD and not 0 < abs(float(text)) < 1e-4:
            return float(text)
    raise InputError(f"EDF cannot hold values near {value:g}; write .csv or .hea")


def _ascii(text: str, length: int) -> str:
    plain = text.replace("µ", "u").encode("ascii", "replace").decode()
    return "".join(filter(str.isprintable, plain))[:length]

"""BrainVision: a header (.vhdr), the samples as binary or text, and markers (.vmrk)."""

import math
import re
from collections.abc import Callable
from pathlib import Path, PurePath

import numpy as np

from engine.errors import InputError
from engine.io.binary import StoredArray
from engine.io.formats import header_bytes
from engine.io.laboratory.number_lines import read_number_lines
from engine.io.traces import distinct_names, segment_notices, with_markers
from engine.io.wfdb.header import beside
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Channel, Record
from engine.record.units import standard_unit
from engine.steps import Steps

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_USUAL_SUFFIXES = {"DataFile": ".eeg", "MarkerFile": ".vmrk"}


class _Entries:
    """The `key=value` lines of a header or marker file. No key is in two of the sections read."""

    def __init__(self, raw: bytes) -> None:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", "replace")
        self.values: dict[str, str] = {}
        wanted = False
        for line in map(str.strip, re.split(r"[\r\n]+", text)):
            if line.startswith("["):
                wanted = bool(
                    re.match(r"\[(common|binary|ascii|channel|marker) infos]", line, re.I)
                )
            elif wanted and "=" in line:
                key, _, value = line.partition("=")
                self.values[key.strip().lower()] = value.strip()

    def text(self, key: str, default: str = "") -> str:
        return self.values.get(key.lower()) or default

    def fields(self, key: str) -> list[str]:
        """At least four. A comma within one is written as \\1."""
        return [each.strip().replace("\\1", ",") for each in f"{self.text(key)},,,".split(",")]

    def count(self, key: str) -> int:
        return int(_number(self.text(key, "0"), key, least=0))


def _number(text: str, what: str, least: float = -math.inf) -> float:
    try:
        if math.isfinite(number := float(text)) and number >= least:
            return number
    except ValueError:
        pass
    raise InputError(f"the header gives {what} as {text[:30]!r}")


def _names(header: _Entries, file: PurePath, key: str) -> list[str]:
    """What a companion may be called. People rename the files, and leave the header as it is."""
    stated = re.split(r"[/\\:\0]", header.text(key).replace("$b", file.stem))[-1]
    renamed = file.stem + (PurePath(stated).suffix or _USUAL_SUFFIXES[key])
    return [name for name in (stated, renamed) if name.strip(".") and len(name.encode()) < 256]


def brainvision_companions(file: PurePath, load: Callable[[PurePath], bytes]) -> list[str]:
    header = _Entries(load(file))
    return [name for key in _USUAL_SUFFIXES for name in _names(header, file, key)]


def _companion(header: _Entries, path: Path, key: str) -> Path | None:
    files = (beside(path, name) for name in _names(header, path, key))
    return next(filter(Path.is_file, files), None)


def read_brainvision(path: Path, answers: Answers) -> Steps[Record]:
    header = _Entries(header_bytes(path))
    if header.text("DataType", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise InputError("it holds spectra or complex numbers, and no recording")
    channels, gains = _channels(header)
    step_us = _number(header.text("SamplingInterval"), "SamplingInterval", least=1e-9)
    fs = limits.require_rate(float(f"{1e6 / step_us:.9g}"))
    data = _companion(header, path, "DataFile")
    if data is None:
        name = next(iter(_names(header, path, "DataFile")), "")
        raise InputError(f"a BrainVision header needs its data file {name} beside it")
    markers = _markers(_companion(header, path, "MarkerFile"), fs)
    joins = {at_s for at_s, text in markers if text.startswith("New Segment") and at_s > 0}
    notices = segment_notices(len(joins) + 1)
    by_channel = header.text("DataOrientation").upper() == "VECTORIZED"
    if header.text("DataFormat", "BINARY").upper() == "BINARY":
        stored = _stored(header, data, gains, by_channel)
        if stored.n_samples < header.count("DataPoints"):
            notices.append(f"{data.name} is cut short, and was read as far as it goes.")
        return with_markers(stored.record(path.stem, fs, channels, notices), markers)
    values = yield from read_number_lines(
        data,
        None if by_channel else len(channels),
        skip_lines=header.count("SkipLines"),
        skip_cells=header.count("SkipColumns"),
        decimal_comma=header.text("DecimalSymbol") == ",",
    )
    if by_channel and len(values) != len(channels):
        raise InputError(f"{data.name} has {len(values):,} lines for {len(channels)} channels")
    with np.errstate(all="ignore"):
        values = (values.T if by_channel else values) * gains
    values[np.isinf(values)] = np.nan
    record = Record.from_array(values, fs, name=path.stem, channels=channels, notices=notices)
    return with_markers(record, markers)


def _channels(header: _Entries) -> tuple[list[Channel], list[float]]:
    width = header.count("NumberOfChannels")
    if not width:
        raise InputError("the BrainVision header names no channels")
    limits.require_at_most(width, limits.MAX_CHANNELS, "channels")
    entries = [header.fields(f"Ch{number + 1}") for number in range(width)]
    names, channels, gains = distinct_names(each[0] for each in entries), [], []
    for name, (_, _, resolution, stated, *_) in zip(names, entries, strict=True):
        # Whichever code page the micro sign went through, it is not ASCII.
        unit, factor = standard_unit(re.sub(r"^[^ -~]+V$", "µV", stated[:30]) or "µV")
        channels.append(Channel(name, unit))
        gains.append(factor * _number(resolution or "1", f"the resolution of {name}"))
    return channels, gains


def _stored(header: _Entries, data: Path, gains: list[float], by_channel: bool) -> StoredArray:
    coding = header.text("BinaryFormat", "INT_16").upper()
    if coding not in _TYPES:
        raise InputError(f"its samples are coded as {coding[:30]!r}")
    if header.count("ChannelOffset") or header.count("SegmentHeaderSize"):
        raise InputError("it has headers among its samples; export it again without them")
    dtype = "<>"[header.text("UseBigEndianOrder").upper() == "YES"] + _TYPES[coding]
    offset, promised = header.count("DataOffset"), header.count("DataPoints")
    size = data.stat().st_size - offset - header.count("TrailerSize")
    n_samples, rest = divmod(size, len(gains) * np.dtype(dtype).itemsize)
    if by_channel and (n_samples < promised or (rest and not promised)):
        raise InputError(f"{data.name} is truncated, so its channels cannot be told apart")
    n_samples = min(n_samples, promised or n_samples)
    return StoredArray(data, offset, dtype, n_samples, gains, by_channel=by_channel)


def _markers(file: Path | None, fs: float) -> list[tuple[float, str]]:
    """A marker that cannot be read costs only itself."""
    if file is None:
        return []
    limits.require_at_most(file.stat().st_size, limits.MAX_ANNOTATION_BYTES, "bytes of markers")
    entries = _Entries(file.read_bytes())
    rows = (entries.fields(key) for key in entries.values if key.startswith("mk"))
    return [
        ((int(position) - 1) / fs, f"{kind} {text}".strip())
        for kind, text, position, *_ in rows
        if position.isdecimal() and len(position) < 15
    ]

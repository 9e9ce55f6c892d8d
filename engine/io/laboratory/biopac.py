"""BIOPAC's AcqKnowledge files, through bioread."""

import io
import math
import zlib
from pathlib import Path
from typing import Any

import bioread
import numpy as np
from bioread.data_reader import read_uncompressed

from engine.errors import InputError
from engine.io.damage import reading_as, unlogged
from engine.io.traces import Trace, record_from_traces, segment_notices, with_markers
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Record

_APPEND = "apnd"
_MOST_PATTERN_VALUES = 4_000_000


class _CountedReads(io.BytesIO):
    """A damaged count of markers would have bioread read one header billions of times."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._reads_left = 2000 + len(content) // 100
        self._bytes_left = 1_000_000 + 4 * len(content)

    def read(self, size: int | None = -1) -> bytes:
        content = super().read(size)
        self._reads_left, self._bytes_left = self._reads_left - 1, self._bytes_left - len(content)
        if min(self._reads_left, self._bytes_left) < 0:
            raise EOFError("its headers never end")
        return content


def read_biopac(path: Path, answers: Answers) -> Record:
    limits.require_loadable(path)
    content = path.read_bytes()
    with reading_as("an AcqKnowledge file"), unlogged("bioread"):
        reader = bioread.reader_for_streaming(_CountedReads(content))
        parsed = reader.datafile
        if parsed is None:
            raise ValueError("its headers are not those of any known version")
        _require_bounded(parsed, len(content) - reader.data_start_offset)
        if parsed.is_compressed:
            _unpack(parsed, content)
        else:
            samples = io.BytesIO(content)
            samples.seek(reader.data_start_offset)
            read_uncompressed(samples, parsed.channels)
        traces = [
            Trace(each.name, each.units, each.samples_per_second, each.data.astype(np.float64))
            for each in parsed.channels
        ]
        events = parsed.event_markers or []
        markers = [(float(each.time_index), each.text or each.type) for each in events]
    joins = {each.sample_index for each in events if each.type_code == _APPEND}
    record = record_from_traces(path.stem, traces, answers, segment_notices(len(joins | {0})))
    return with_markers(record, markers)


def _require_bounded(parsed: Any, size: int) -> None:
    channels = parsed.channels
    limits.require_at_most(len(channels), limits.MAX_CHANNELS, "channels")
    if any(each.point_count < 0 or each.frequency_divider < 1 for each in channels):
        raise ValueError("a channel's length or rate is negative")
    limits.require_at_most(sum(each.point_count for each in channels), limits.MAX_VALUES, "values")
    if not parsed.is_compressed and sum(each.data_length for each in channels) > size:
        raise InputError("it is truncated: it lacks some of the samples that its header counts")
    pattern = math.lcm(*(each.frequency_divider for each in channels)) * len(channels)
    if pattern > _MOST_PATTERN_VALUES:
        raise InputError("its channels' sampling rates have no common step")


def _unpack(parsed: Any, content: bytes) -> None:
    """As bioread would, but to no more than each channel's stated length."""
    if parsed.channel_compression_headers is None:
        raise ValueError("its compressed samples cannot be found")
    for channel, block in zip(parsed.channels, parsed.channel_compression_headers, strict=True):
        packed = memoryview(content)[block.compressed_data_offset :][: block.compressed_data_len]
        stream = zlib.decompressobj()
        raw = stream.decompress(packed, channel.data_length + 1)
        if not stream.eof:
            raise ValueError("a channel's samples are not as many as its header counts")
        channel.raw_data = np.frombuffer(raw, channel.dtype)

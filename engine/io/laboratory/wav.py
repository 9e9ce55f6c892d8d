"""WAV files of whole numbers or floats, read by window.

The standard library's reader takes no floats, and neither soundfile nor SciPy suits the browser.
"""

import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from engine.errors import InputError
from engine.io.binary import INT24, StoredArray
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Channel, Record

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 1): "u1",
    (_PCM, 2): "<i2",
    (_PCM, 3): INT24,
    (_PCM, 4): "<i4",
    (_FLOAT, 4): "<f4",
    (_FLOAT, 8): "<f8",
}
# What a recorder writes before it knows the length. RF64 has the second too.
_UNKNOWN_SIZES = (0, 0xFFFFFFFF)
_MOST_CHUNKS = 1000
_AUDIO_HZ = 8000


def read_wav(path: Path, answers: Answers) -> Record:
    with path.open("rb") as file:
        layout, promised, offset = _find_samples(file)
    coding, width, fs, _, frame_bytes = struct.unpack_from("<HHIIH", layout)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(layout[24:26], "little")
    limits.require_at_most(width, limits.MAX_CHANNELS, "channels")
    dtype = _TYPES.get((coding, frame_bytes // width)) if width else None
    if dtype is None or np.dtype(dtype).itemsize * width != frame_bytes:
        raise InputError("its samples are compressed or oddly packed; save it as 16-bit PCM WAV")
    size = path.stat().st_size - offset
    notices = ["It is cut short, and was read as far as it goes."] * (size < (promised or 0))
    if fs >= _AUDIO_HZ:
        notices.append(f"At {fs:,} Hz it may be sound, such as heart sounds, and no ECG.")
    n_samples, zero = min(size, promised or size) // frame_bytes, 128 * (dtype == "u1")
    channels = [Channel(f"ch{index}", "") for index in range(width)]
    stored = StoredArray(path, offset, dtype, n_samples, [1.0] * width, zero)
    return stored.record(path.stem, fs, channels, notices)


def _find_samples(file: BinaryIO) -> tuple[bytes, int | None, int]:
    """The format chunk, and the size (if it is stated) and the offset of the samples."""
    head, layout, long_size = file.read(12), b"", None
    if head[:4] not in (b"RIFF", b"RF64") or head[8:] != b"WAVE":
        raise InputError("it does not start as a WAV file does")
    for _ in range(_MOST_CHUNKS):
        if len(head := file.read(8)) < 8:
            break
        name, size, start = head[:4], int.from_bytes(head[4:], "little"), file.tell()
        if name == b"fmt ":
            layout = file.read(min(size, 40))
        elif name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        elif name == b"data" and len(layout) >= 16:
            return layout, long_size if size in _UNKNOWN_SIZES else size, start
        file.seek(start + size + size % 2)
    raise InputError("it is truncated or damaged: no samples follow its WAV header")

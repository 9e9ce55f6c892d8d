"""ISHNE Holter files (Badilini, 1998). They run to gigabytes, so they are read by window."""

import struct
from pathlib import Path

from engine.errors import InputError
from engine.io.binary import StoredArray
from engine.io.clinical.limb_leads import with_limb_leads
from engine.io.traces import distinct_names
from engine.record.questions import Answers
from engine.record.record import Channel, Record

_HEADER_BYTES, _MOST_LEADS = 522, 12
_LEAD_FAULT = -32768
_LEADS = "X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI"
_LEAD_CODES = dict(enumerate(_LEADS.split(), start=2))


def read_ishne(path: Path, answers: Answers) -> Record:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise InputError("it is truncated within its ISHNE header")
    text_bytes, promised, _, offset = struct.unpack_from("<4i", header, 10)
    (width,) = struct.unpack_from("<h", header, 156)
    (fs,) = struct.unpack_from("<H", header, 272)
    if not 0 < width <= _MOST_LEADS:
        raise InputError(f"its header names {width} leads, and ISHNE allows 1 to {_MOST_LEADS}")
    codes = struct.unpack_from(f"<{width}h", header, 158)
    steps_nv = struct.unpack_from(f"<{width}h", header, 206)
    # Some programs leave the offset at zero, or at the end of the fixed header.
    offset = max(offset, _HEADER_BYTES + max(text_bytes, 0))
    n_samples = (path.stat().st_size - offset) // (2 * width)
    # Programs differ on whether the header counts one lead's samples or those of all.
    short = promised > n_samples and promised not in (n_samples * width, 2 * n_samples * width)
    notices = [f"Its header counts {promised:,} samples, and it holds {n_samples:,}."] * short
    names = distinct_names(_LEAD_CODES.get(code, f"ECG{i + 1}") for i, code in enumerate(codes))
    channels = [Channel(n, "mV" * (step > 0)) for n, step in zip(names, steps_nv, strict=True)]
    gains = [step / 1e6 if step > 0 else 1.0 for step in steps_nv]
    stored = StoredArray(path, offset, "<i2", n_samples, gains, gap=_LEAD_FAULT)
    return with_limb_leads(stored.record(path.stem, fs or answers.fs or 0, channels, notices))

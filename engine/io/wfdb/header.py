"""WFDB headers, as header(5) of the WFDB Applications Guide defines them.

Listing thousands of records, and checking what a header claims before anything acts on it, both
need headers without the second that importing wfdb takes.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.io.decoding import decode
from engine.record import limits
from engine.record.privacy import without_personal

# Bytes per sample. None marks the compressed (FLAC) formats.
SAMPLE_BYTES: dict[int, float | None] = {
    0: 0, 8: 1, 16: 2, 24: 3, 32: 4, 61: 2, 80: 1, 160: 2, 212: 3 / 2, 310: 4 / 3, 311: 4 / 3,
    508: None, 516: None, 524: None,
}  # fmt: skip
ABSENT = "~"
_DEFAULT_GAIN = 200.0
_DEFAULT_FS = 250.0
_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(r"([^(/]*)(?:\((-?\d+)\))?(?:/(.*))?")


@dataclass(frozen=True)
class SignalSpec:
    file: str
    format: int
    per_frame: int
    skew: int
    offset_bytes: int
    gain: float
    baseline: int
    first_count: int
    unit: str
    name: str


@dataclass(frozen=True)
class Header:
    """`n_frames` is 0 where the header leaves the length to the signal file."""

    frame_rate: float
    n_frames: int
    signals: tuple[SignalSpec, ...]
    segments: tuple[tuple[str, int], ...]
    comments: tuple[str, ...]

    @property
    def files(self) -> list[str]:
        """The signal files, each once."""
        return list(dict.fromkeys(each.file for each in self.signals if each.file != ABSENT))

    @property
    def segment_headers(self) -> list[str]:
        return list(dict.fromkeys(f"{name}.hea" for name, _ in self.segments if name != ABSENT))


def read_header(path: Path) -> Header:
    limits.require_at_most(path.stat().st_size, limits.MAX_HEADER_BYTES, "bytes in its header")
    return parse_header(path.read_bytes())


def parse_header(raw: bytes) -> Header:
    lines = [line.strip() for line in decode(raw).splitlines()]
    comments = [line.strip("# \t") for line in lines if line.startswith("#")]
    body = [line for line in lines if line and not line.startswith("#")]
    if not body:
        raise InputError("the WFDB header is empty")
    frame_rate, n_frames, n_signals, n_segments = _record_line(body[0])
    wanted, kind = (n_segments, "segments") if n_segments else (n_signals, "signals")
    described = body[1 : 1 + wanted]
    if len(described) < wanted:
        raise InputError(f"the header promises {wanted} {kind} and describes {len(described)}")
    segments = tuple(map(_segment_line, described)) if n_segments else ()
    signals = () if n_segments else tuple(_signal_line(*each) for each in enumerate(described))
    n_frames = sum(length for _, length in segments) or n_frames
    limits.require_at_most(n_frames, limits.MAX_SAMPLES, "samples by its header")
    return Header(frame_rate, n_frames, signals, segments, without_personal(comments))


def beside(header: Path, name: str) -> Path:
    """The file that a header names, which must be in the header's own folder."""
    path = header.with_name(name)
    if not stays_inside(header, path):
        raise InputError(f"{name} is a link to a file outside the header's folder")
    return path


def stays_inside(header: Path, path: Path) -> bool:
    # A store of links (git-annex, say) keeps the header elsewhere too; a lone link is refused.
    if header.is_symlink() or not path.is_symlink():
        return True
    return path.resolve().is_relative_to(header.parent.resolve())


def _record_line(line: str) -> tuple[float, int, int, int]:
    fields = line.split()
    try:
        n_segments = int(fields[0].partition("/")[2] or 0)
        n_signals = int(fields[1])
        frame_rate = float(re.split(r"[/(]", fields[2])[0]) if fields[2:] else _DEFAULT_FS
        n_frames = int(fields[3]) if fields[3:] else 0
        if min(n_segments, n_signals, n_frames) < 0:
            raise ValueError
    except (ValueError, IndexError):
        raise InputError(f"this is not the first line of a WFDB header: {line[:60]!r}") from None
    limits.require_at_most(n_signals, limits.MAX_CHANNELS, "channels")
    return limits.require_rate(frame_rate), n_frames, n_signals, n_segments


def _segment_line(line: str) -> tuple[str, int]:
    fields = line.split()
    if len(fields) < 2 or not fields[1].isdecimal() or len(fields[1]) > 18:
        raise InputError(f"the header describes a segment as {line[:60]!r}")
    return _local_name(fields[0]), int(fields[1])


def _signal_line(index: int, line: str) -> SignalSpec:
    file, layout, scale, _, zero, first, _, _, name = (line.split(maxsplit=8) + [""] * 8)[:9]
    form, calibration = _FORMAT.fullmatch(layout), _GAIN.fullmatch(scale)
    try:
        if form is None or calibration is None:
            raise ValueError
        code, per_frame, skew, offset = (int(each or 0) for each in form.groups())
        gain = float(calibration[1] or 0) or _DEFAULT_GAIN
        baseline = int(calibration[2] or zero or 0)
        first_count = int(first or zero or 0) if code == 8 else 0  # Only differences need it.
        if not 1e-100 < abs(gain) < 1e100 or max(per_frame, skew) > 2**20 or abs(baseline) > 2**53:
            raise ValueError
    except ValueError:
        raise InputError(f"the header describes a signal as {line[:60]!r}") from None
    if code not in SAMPLE_BYTES:
        raise InputError(f"the header names signal format {code}, which WFDB does not define")
    unit, name = calibration[3] or "mV", name or f"ch{index}"
    return SignalSpec(
        _local_name(file),
        code,
        per_frame or 1,
        skew,
        offset,
        gain,
        baseline,
        first_count,
        unit,
        name,
    )


def _local_name(name: str) -> str:
    if re.search(r"[/\\:\0]", name) or not name.strip("."):
        raise InputError(f"the header names {name[:60]!r}, which is outside its own folder")
    return name

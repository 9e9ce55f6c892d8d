"""WFDB annotation files, as annot(5) of the WFDB Applications Guide defines them.

wfdb's `rdann` never returns from a file whose first note starts with "## " and is not one that it
knows, and an upload must not be able to stall a server. The tests hold this reader equal to it.
"""

import re
import struct
from collections.abc import Collection, Iterator
from functools import partial
from glob import escape
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.io.formats import HEAD_BYTES, announced_format
from engine.io.wfdb.header import stays_inside
from engine.record import limits
from engine.record.questions import ask
from engine.record.record import Annotations, LazyAnnotations

GAP_MARK = ("~", "gap")
"""The symbol and note that we write between two beats whose interval is missing."""

# A symbol's place is its code.
_CODES = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
SYMBOLS = frozenset(_CODES) - {" "}
_NOTE, _LAST_CODE, _SKIP, _AUX = 22, 49, 59, 63
_LONGEST_STEP = 1023
_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*(?:[eE][+-]?\d+)?)")
_DEFINITION = re.compile(r"(\d+) (\S+)")
_FIRST_CHOICES = ("atr", "ecg", "qrs", "ari", "ii")
_OTHER_FILES = re.compile(
    r"hea-?|dat|xyz|d\d+|mat|[be]df|dcm|npy|zip|gz|csv|tsv|txt|xlsx?|xws|json|xml|png|jpe?g|pdf"
    r"|eeg|vhdr|vmrk|acq|mwf",
    re.IGNORECASE,
)


def preference(annotator: str) -> tuple[int, str]:
    """Sorts reference labels first."""
    return (*_FIRST_CHOICES, annotator).index(annotator), annotator


def may_be_annotator(extension: str) -> bool:
    return bool(re.fullmatch(r"[\w-]+", extension)) and not _OTHER_FILES.fullmatch(extension)


def annotation_files(owner: Path, stem: str, signal_files: Collection[str] = ()) -> dict[str, Path]:
    """The annotation files `<stem>.<annotator>` in the folder of `owner`, by annotator."""
    found = {}
    for path in owner.parent.glob(f"{escape(stem)}.*"):
        key = path.name[len(stem) + 1 :]
        named = may_be_annotator(key) and path.name not in signal_files
        if named and stays_inside(owner, path) and is_annotation_file(path):
            found[key] = path
    return {key: found[key] for key in sorted(found, key=preference)}


def is_annotation_file(path: Path) -> bool:
    """Such a file is made of 16-bit words, the last is zero, and it has no signature."""
    size = path.stat().st_size if path.is_file() else 0
    if size < 2 or size % 2:
        return False
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        file.seek(-2, 2)
        return file.read() == b"\0\0" and not announced_format(head, path)


def holds_annotations(path: Path) -> bool:
    """A closer look, for a file that no header vouches for. Many formats end in zeros."""
    if not is_annotation_file(path) or path.stat().st_size > limits.MAX_ANNOTATION_BYTES:
        return False
    raw = path.read_bytes()
    try:
        _, codes, notes = _unpack(raw)
    except (StopIteration, struct.error):
        return False
    # With all its optional words an annotation takes 14 bytes, and a note up to 258 more.
    explained = 14 * len(codes) + 258 * sum(map(bool, notes)) >= len(raw.rstrip(b"\0"))
    return explained and sum(not 0 < code <= _LAST_CODE for code in codes) <= 1 + len(codes) // 20


def lazy_annotations(files: dict[str, Path], frame_rate: float) -> LazyAnnotations:
    loaders = {key: partial(read_annotations, path, frame_rate) for key, path in files.items()}
    return LazyAnnotations(loaders)


def read_annotations(path: Path, frame_rate: float | None) -> Annotations:
    """`frame_rate` is the rate of the file's ticks, unless the file states one."""
    limits.require_at_most(path.stat().st_size, limits.MAX_ANNOTATION_BYTES, "bytes of annotations")
    try:
        ticks, codes, notes = _unpack(path.read_bytes())
    except (StopIteration, struct.error):
        raise InputError(f"the annotation file {path.name} is cut short or damaged") from None
    names = {code: symbol for code, symbol in enumerate(_CODES) if symbol in SYMBOLS}
    defining = False
    for place, note in enumerate(notes):
        if ticks[place] or codes[place] != _NOTE:
            break
        if resolution := _RESOLUTION.match(note):
            frame_rate = limits.require_rate(float(resolution[1]))
        elif note in ("## annotation type definitions", "## end of definitions"):
            defining = "type" in note
        elif defining and (definition := _DEFINITION.match(note)):
            names[int(definition[1])] = definition[2]
        else:
            continue
        codes[place] = 0
    if frame_rate is None:
        raise ask("fs", "These annotations have no header beside them, and so no sampling rate.")
    kept = sorted((place for place, code in enumerate(codes) if code), key=ticks.__getitem__)
    return Annotations(
        np.array(ticks, dtype=np.float64)[kept] / frame_rate,
        tuple(names.get(codes[place]) or f"[{codes[place]}]" for place in kept),
        tuple(notes[place] for place in kept),
    )


def annotation_bytes(annotations: Annotations, rate_hz: float) -> bytes:
    """The file for `annotations`, with times rounded to ticks of `rate_hz`."""
    parts = [*_packed(0, _NOTE, f"## time resolution: {rate_hz:.12g}")]
    steps = np.diff(np.round(annotations.times_s * rate_hz).astype(np.int64), prepend=0).tolist()
    notes = annotations.notes or ("",) * len(steps)
    for step, symbol, note in zip(steps, annotations.symbols, notes, strict=True):
        if symbol in SYMBOLS:
            parts += _packed(step, _CODES.index(symbol), note.removeprefix("## "))
        else:
            parts += _packed(step, _NOTE, f"{symbol} {note}".strip().removeprefix("## "))
    return b"".join(parts) + b"\0\0"


def _unpack(raw: bytes) -> tuple[list[int], list[int], list[str]]:
    ticks, codes, notes = list[int](), list[int](), list[str]()
    words, now = iter(struct.unpack(f"<{len(raw) // 2}H", raw)), 0
    while word := next(words):
        code, value = word >> 10, word & _LONGEST_STEP
        if code == _SKIP:
            now += ((next(words) << 16 | next(words)) ^ 2**31) - 2**31
        elif code == _AUX and notes:
            length = value & 255
            text = b"".join([next(words).to_bytes(2, "little") for _ in range(0, length, 2)])
            notes[-1] = _text(text[:length].rstrip(b"\0"))
        elif code < _SKIP:
            now += value
            ticks.append(now)
            codes.append(code)
            notes.append("")
    return ticks, codes, notes


def _text(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _packed(step: int, code: int, note: str) -> Iterator[bytes]:
    while not 0 <= step <= _LONGEST_STEP:
        skip = max(min(step, 2**31 - 1), -(2**31))
        yield struct.pack("<HhH", _SKIP << 10, skip >> 16, skip & 0xFFFF)
        step -= skip
    yield struct.pack("<H", code << 10 | step)
    if text := note.encode()[:255]:
        yield struct.pack("<H", _AUX << 10 | len(text)) + text + b"\0" * (len(text) % 2)

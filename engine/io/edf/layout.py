"""Where things are in an EDF or BDF file.

edfio loads a BDF whole and allocates what a header claims. With this layout checked first, it is
handed only the data records of a window.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from engine.errors import InputError
from engine.record import limits
from engine.record.channel_names import bare_lead

_BLOCK = 256
_COUNT = slice(236, 244)
# The fields before the samples per data record take this many bytes for each signal.
_BEFORE_SAMPLES = 216
_CHUNK_BYTES = 1 << 22


@dataclass(frozen=True)
class EdfLayout:
    """`offsets` are the bytes at which each signal starts in a data record, and the last ends."""

    path: Path
    head: bytes
    n_records: int
    record_s: float
    offsets: tuple[int, ...]
    note_signals: tuple[int, ...]

    @property
    def is_bdf(self) -> bool:
        return self.head[0] == 0xFF

    @property
    def is_continuous(self) -> bool:
        return self.head[195:197] != b"+D" or not self.note_signals

    @property
    def duration_s(self) -> float:
        return self.n_records * self.record_s

    @property
    def patient(self) -> str:
        return self.head[8:88].decode("latin-1")

    def part(self, start: int, stop: int) -> bytes:
        """Data records `start` to `stop` as a file of their own."""
        count = f"{stop - start:<8}".encode()
        head = self.head[: _COUNT.start] + count + self.head[_COUNT.stop :]
        return head + self._records(start, stop)

    def note_blocks(self, start: int = 0) -> Iterator[list[bytes]]:
        """For each data record from `start` on, the bytes of its annotation signals."""
        size = self.offsets[-1]
        spans = [self.offsets[index : index + 2] for index in self.note_signals]
        step = max(_CHUNK_BYTES // size, 1)
        for first in range(start, self.n_records if spans else 0, step):
            raw = self._records(first, min(first + step, self.n_records))
            for at in range(0, len(raw), size):
                yield [raw[at + begin : at + end] for begin, end in spans]

    def _records(self, start: int, stop: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(len(self.head) + start * self.offsets[-1])
            return file.read((stop - start) * self.offsets[-1])


def channel_name(label: str) -> str:
    """EDF+ puts the kind of signal before its name, as in "ECG II"."""
    lead = label.strip().removeprefix("ECG ")
    return lead if bare_lead(f"Lead {lead}") == lead else label.strip()


def read_layout(path: Path) -> EdfLayout:
    try:
        with path.open("rb") as file:
            head = file.read(_BLOCK)
            promised, record_s, n_signals = int(head[_COUNT]), float(head[244:252]), int(head[252:])
            limits.require_at_most(n_signals, limits.MAX_CHANNELS, "channels")
            head += file.read(_BLOCK * max(n_signals, 0))
        at = _BLOCK + _BEFORE_SAMPLES * n_signals
        lengths = [int(head[at + 8 * index :][:8]) for index in range(n_signals)]
        whole = len(head) == _BLOCK * (n_signals + 1) == int(head[184:192])
        if min(lengths) <= 0 or not whole or not 0 <= record_s < math.inf:
            raise ValueError
    except InputError:
        raise
    except ValueError:
        raise InputError("its EDF header is damaged or cut short") from None
    width = 3 if head[0] == 0xFF else 2
    offsets = (0, *accumulate(width * length for length in lengths))
    held = (path.stat().st_size - len(head)) // offsets[-1]
    if held < promised:
        raise InputError(
            f"it is truncated: it holds {held:,} of the {promised:,} data records that its "
            "header promises"
        )
    labels = [head[_BLOCK + 16 * index :][:16].strip() for index in range(n_signals)]
    notes = tuple(i for i, label in enumerate(labels) if label[1:] == b"DF Annotations")
    # A recorder that is still running, or lost its power, leaves the count at -1.
    return EdfLayout(path, head, promised if promised > 0 else held, record_s, offsets, notes)

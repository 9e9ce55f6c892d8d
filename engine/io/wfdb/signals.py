"""Read a window of a WFDB record's signal files.

wfdb decodes every form. The two plain ones that nearly all databases use (16 and 212, one sample
a frame, no skew) are also unpacked here, so that opening the app or a short run of the command
line does not wait for wfdb and pandas to load. The tests hold the two paths equal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.wfdb.header import Header, SignalSpec
from engine.record.units import standard_unit

_GAP_MARKS = {16: -32768, 212: -2048}


@dataclass(frozen=True)
class SignalFiles:
    """The signals of one header, each at its own rate, with voltages in mV."""

    path: Path
    header: Header

    def read(self, start: int, stop: int, signals: Sequence[int]) -> list[Floats]:
        """Frames `start` to `stop` of some signals."""
        specs = [self.header.signals[index] for index in signals]
        try:
            if all(self._is_plain(spec.file) for spec in specs):
                columns = self._read_plain(start, stop, signals)
            else:
                columns = self._read_with_wfdb(start, stop, signals)
        except Exception as error:  # wfdb raises bare exceptions for damaged files.
            raise InputError(f"{self.path.name}: cannot read its signals ({error})") from error
        for spec, column in zip(specs, columns, strict=True):
            if (factor := standard_unit(spec.unit)[1]) != 1:
                column *= factor
        return columns

    def _group(self, file: str) -> list[int]:
        return [index for index, spec in enumerate(self.header.signals) if spec.file == file]

    def _is_plain(self, file: str) -> bool:
        specs = [self.header.signals[index] for index in self._group(file)]
        return all(s.format in _GAP_MARKS and s.per_frame == 1 and not s.skew for s in specs)

    def _read_plain(self, start: int, stop: int, signals: Sequence[int]) -> list[Floats]:
        columns = {}
        for file in {self.header.signals[index].file for index in signals}:
            group = self._group(file)
            first = self.header.signals[group[0]]
            counts = _unpack(
                self.path.with_name(file), first, start * len(group), stop * len(group)
            ).reshape(stop - start, len(group))
            for index in set(signals) & set(group):
                columns[index] = _physical(
                    counts[:, group.index(index)], self.header.signals[index]
                )
        return [columns[index] for index in signals]

    def _read_with_wfdb(self, start: int, stop: int, signals: Sequence[int]) -> list[Floats]:
        import wfdb

        name = self.path.with_suffix(".hea")
        if not name.is_file() or b"\0" in name.read_bytes()[:20]:
            raise ValueError(f"this format needs its header saved as {name.name}, in UTF-8")
        specs = [self.header.signals[index] for index in signals]
        # Format 8 stores differences, so it only makes sense from its start. wfdb also reads to
        # the end of a record whose header gives no length.
        first = 0 if any(spec.format == 8 for spec in specs) else start
        record = wfdb.rdrecord(
            str(self.path.absolute().with_suffix("")),
            sampfrom=first,
            sampto=stop if self.header.n_frames else None,
            channels=list(signals),
            smooth_frames=False,
        )
        return [
            column[(start - first) * spec.per_frame : (stop - first) * spec.per_frame]
            for spec, column in zip(specs, record.e_p_signal, strict=True)
        ]


def _unpack(path: Path, spec: SignalSpec, start: int, stop: int) -> NDArray[np.int16]:
    """Samples `start` to `stop` of a file, counted across its signals."""
    with path.open("rb") as file:
        if spec.format == 16:
            file.seek(spec.offset_bytes + 2 * start)
            return np.frombuffer(file.read(2 * (stop - start)), "<i2")
        # Format 212 packs two 12-bit samples in three bytes, with both high nibbles in the middle.
        n_pairs = (stop + 1) // 2 - start // 2
        file.seek(spec.offset_bytes + 3 * (start // 2))
        raw = file.read(3 * n_pairs)
    triples = np.frombuffer(raw + b"\0" * (len(raw) % 3 == 2), np.uint8).reshape(-1, 3)
    middle = triples[:, 1].astype(np.int16)
    pairs = np.empty((len(triples), 2), np.int16)
    pairs[:, 0] = (middle << 12 >> 4) | triples[:, 0]
    pairs[:, 1] = (middle >> 4 << 12 >> 4) | triples[:, 2]
    return pairs.ravel()[start % 2 :][: stop - start]


def _physical(counts: NDArray[np.int16], spec: SignalSpec) -> Floats:
    values = counts.astype(np.float64)
    values -= spec.baseline
    values /= spec.gain
    values[counts == _GAP_MARKS[spec.format]] = np.nan
    return values

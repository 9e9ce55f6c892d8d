"""Read a window of a WFDB record's signal files.

wfdb unpacks the counts of every form. It never sees the header, since it misreads some that the
specification allows. The two plain forms that nearly all databases use (16 and 212, one sample a
frame, no skew) are also unpacked here, so that opening the app or a short run of the command line
does not wait for wfdb and pandas to load. The tests hold the two paths equal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.wfdb.header import Header, SignalSpec
from engine.record import limits
from engine.record.units import standard_unit

Counts = NDArray[np.signedinteger[Any]]

# The lowest count marks a gap. Format 8 has no such mark.
_BITS = {
    16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10,
    508: 8, 516: 16, 524: 24,
}  # fmt: skip


@dataclass(frozen=True)
class SignalFiles:
    """The signals of one header, each at its own rate, with voltages in mV."""

    path: Path
    header: Header

    def read(self, start: int, stop: int, signals: Sequence[int]) -> list[Floats]:
        """Frames `start` to `stop` of some signals."""
        specs, counts = self.header.signals, dict[int, Counts]()
        for file in {specs[index].file for index in signals}:
            group = [index for index, spec in enumerate(specs) if spec.file == file]
            try:
                columns = self._counts([specs[index] for index in group], start, stop)
            except Exception as error:  # wfdb raises bare exceptions for damaged files.
                raise InputError(f"{self.path.name}: cannot read its signals ({error})") from error
            counts.update(zip(group, columns, strict=True))
        values = [_physical(counts[index], specs[index]) for index in signals]
        for column, spec in zip(values, (specs[index] for index in signals), strict=True):
            # A skewed signal ends early. wfdb marks too little of that if a frame has several.
            column[max(self.header.n_frames - spec.skew - start, 0) * spec.per_frame :] = np.nan
        return values

    def _counts(self, specs: Sequence[SignalSpec], start: int, stop: int) -> list[Counts]:
        """All the signals of one file."""
        file, width = self.path.with_name(specs[0].file), len(specs)
        if all(s.format in (16, 212) and s.per_frame == 1 and not s.skew for s in specs):
            counts = _unpack(file, specs[0], start * width, stop * width)
            return list(counts.reshape(stop - start, width).T)
        from wfdb.io._signal import _rd_segment

        # Format 8 stores differences, so it only makes sense from its start.
        first = 0 if specs[0].format == 8 else start
        skews = [min(spec.skew, self.header.n_frames) for spec in specs]
        n_values = (stop - first + max(skews)) * sum(spec.per_frame for spec in specs)
        limits.require_at_most(n_values, limits.MAX_VALUES, "values in this window")
        columns = _rd_segment(
            file_name=[file.name] * width,
            dir_name=str(file.parent.absolute()),
            pn_dir=None,
            fmt=[str(spec.format) for spec in specs],
            n_sig=width,
            sig_len=self.header.n_frames,
            byte_offset=[spec.offset_bytes for spec in specs],
            samps_per_frame=[spec.per_frame for spec in specs],
            skew=skews,
            init_value=[spec.first_count for spec in specs],
            sampfrom=first,
            sampto=stop,
            channels=list(range(width)),
            ignore_skew=False,
        )
        return [
            column[(start - first) * spec.per_frame :]
            for spec, column in zip(specs, columns, strict=True)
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


def _physical(counts: Counts, spec: SignalSpec) -> Floats:
    values = counts.astype(np.float64)
    values -= spec.baseline
    values /= spec.gain
    if (factor := standard_unit(spec.unit)[1]) != 1:
        values *= factor
    if spec.format in _BITS:
        values[counts == -(2 ** (_BITS[spec.format] - 1))] = np.nan
    return values

"""Tell whether a file is the record that a saved session was made with."""

import hashlib

import numpy as np

from engine.record.record import Record

VERSION = 1
_STRETCHES, _STRETCH_SAMPLES = 8, 4096


def fingerprint(record: Record) -> str:
    """A hash of the record's rate, its size and eight stretches spread from its start to its end.

    It takes the same time for any length, and does not depend on names or on the file's format.
    """
    total = hashlib.sha256(f"{record.fs or 0:.6g} {record.n_samples}".encode())
    last = max(record.n_samples - _STRETCH_SAMPLES, 0)
    for start in sorted({last * index // (_STRETCHES - 1) for index in range(_STRETCHES)}):
        values = record.samples(start, start + _STRETCH_SAMPLES)
        # Single precision hides the last bits, in which readers and platforms may differ.
        single = np.clip(np.nan_to_num(values, nan=np.inf), -1e38, 1e38).astype("<f4") + 0
        total.update(single.astype("<f4").tobytes(order="C"))
    return f"{VERSION}:{total.hexdigest()[:32]}"

"""Choose the reader for a file."""

from os import PathLike
from pathlib import Path

from engine.records.record import Annotations, Record


def read(path: str | PathLike[str], *, fs: float | None = None) -> Record:
    """Open a record."""
    import wfdb

    base = Path(str(path).removesuffix(".hea"))
    raw = wfdb.rdrecord(str(base))
    labels = {}
    for extension in ("atr", "qrs", "q1c", "ii"):
        if base.with_name(f"{base.name}.{extension}").exists():
            found = wfdb.rdann(str(base), extension)
            labels[extension] = Annotations(
                found.sample / raw.fs, tuple(found.symbol), tuple(found.aux_note)
            )
    return Record.from_array(
        raw.p_signal,
        fs or raw.fs,
        name=base.name,
        channels=raw.sig_name,
        annotations=labels,
        comments=raw.comments,
    )

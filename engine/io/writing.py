"""Write a record as CSV, WFDB or EDF."""

import io
import os
import tempfile
import zipfile
from collections.abc import Collection
from pathlib import Path

from engine.errors import InputError
from engine.io.csv_cells import csv_text
from engine.io.scaling import blocks
from engine.io.wfdb.writer import record_name, write_wfdb
from engine.record.record import Record
from engine.record.units import UNKNOWN
from engine.steps import Steps, finish

FORMATS = {".csv": "CSV", ".hea": "WFDB", ".edf": "EDF"}


def write(record: Record, path: str | os.PathLike[str]) -> list[Path]:
    """Write a record as CSV, WFDB or EDF.

    Use `record.excerpt` for a window or some channels. No name or birth date is written. Files of
    the same names are replaced only once everything has been written.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    path
        Its suffix chooses the format: .csv, .hea or .edf.

    Returns
    -------
    list[pathlib.Path]
        The files that were written.

    Examples
    --------
    >>> record = heartloop.read("sample:mitdb208")
    >>> [file.name for file in heartloop.write(record.excerpt(0, 10), "ten.csv")]
    ['ten.csv']
    """
    return finish(write_steps(record, Path(path)))


def write_steps(record: Record, path: Path, inputs: Collection[Path] = ()) -> Steps[list[Path]]:
    """Nothing is written if it would replace one of `inputs`, whose paths are resolved."""
    require_format(path.name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".heartloop-", dir=path.parent) as scratch:
            files = yield from _written(record, Path(scratch, path.name))
            for target in (path.with_name(file.name) for file in files):
                if target.resolve() in inputs:
                    raise InputError(f"{target} would replace an input; choose another name")
            return [file.replace(path.with_name(file.name)) for file in files]
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def require_format(name: str) -> None:
    if Path(name).suffix.lower() not in FORMATS:
        raise InputError(f"{name}: the name must end in one of {', '.join(FORMATS)}")


def export_steps(record: Record, name: str) -> Steps[tuple[str, bytes]]:
    """One file to download and its name. The several files of WFDB come as a zip."""
    files = yield from _files_steps(record, name)
    if len(files) == 1:
        return files.popitem()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    return f"{Path(name).stem}.zip", buffer.getvalue()


def _files_steps(record: Record, name: str) -> Steps[dict[str, bytes]]:
    require_format(name)
    if Path(name).suffix.lower() == ".hea":
        name = f"{record_name(Path(name).stem)}.hea"
    with tempfile.TemporaryDirectory(prefix="heartloop-") as scratch:
        files = yield from _written(record, Path(scratch, Path(name).name))
        return {file.name: file.read_bytes() for file in files}


def _written(record: Record, path: Path) -> Steps[list[Path]]:
    if not record.n_samples:
        raise InputError(f"{record.name}: there are no samples in this window to write")
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return (yield from write_wfdb(record, path))
    if suffix == ".edf":
        from engine.io.edf.writer import write_edf

        yield from write_edf(record, path)
    else:
        yield from _write_csv(record, path)
    return [path]


def _write_csv(record: Record, path: Path) -> Steps[None]:
    names = [f"{each.name} ({each.unit or UNKNOWN})" for each in record.channels]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([["time (s)", *names]]))
        for start, values in blocks(record, 2**15):
            times_s = record.times(start, start + len(values)).round(9)
            columns = [map(repr, column.tolist()) for column in (times_s, *values.T)]
            rows = "\n".join(map(",".join, zip(*columns, strict=True)))
            file.write(rows.replace("nan", "") + "\n")
            yield start / record.n_samples

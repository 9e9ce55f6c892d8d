"""Open a record from whatever names it. Each reader loads on first use."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from engine.arrays import Floats
from engine.datasets.cases import case_steps
from engine.datasets.samples import load_sample
from engine.errors import InputError
from engine.io.answers import with_answers
from engine.io.archives import enclosing_zip, open_archive
from engine.io.catalog import Listing, catalog, main_file, zip_listings
from engine.io.compressed import gunzip
from engine.io.formats import FORMATS, format_by_content, format_by_name, unpacked_name
from engine.io.wfdb.annotations import holds_annotations, may_be_annotator, read_annotations
from engine.io.wfdb.reader import interval_record
from engine.record import limits
from engine.record.edits_file import EditsSource, with_edits
from engine.record.questions import NO_ANSWERS, AmbiguousInput, Answers
from engine.record.record import Record
from engine.steps import Steps, finish, part

_SIGNAL_FILES = {
    ".dat": ("WFDB", ".hea"),
    ".xyz": ("WFDB", ".hea"),
    ".eeg": ("BrainVision", ".vhdr"),
}


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
    kind: str | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    edits: EditsSource = None,
) -> Record:
    """Open a record in any of the formats of docs/files.md, also in a zip or under gzip.

    The keywords settle what a file leaves open. Raises `InputError`, whose message names the file,
    the cause and any option that would help.

    Parameters
    ----------
    path
        A file, a WFDB record's name, `db.zip/NAME`, `sample:KEY`, `preset:KEY`, `case:KEY` or
        `physionet:DATABASE/RECORD`.
    fs
        The sampling rate in Hz. It overrides the file's.
    unit
        `mV`, `uV` or `V` for channels that state none; `ms` or `s` for intervals.
    channel
        The channel that keeps its own rate, or the column that must not be left out.
    kind
        `signal`, or `intervals` (for WFDB, those between its annotated beats).
    time_column
        Its name, its index or `none`.
    time_unit
        `s`, `ms`, `us`, `ns` or `min`.
    decimal
        `point` or `comma`.
    sheet
        The name of a workbook's sheet.
    edits
        An edits file's path, or its content. Every analysis of the record's beats obeys it.

    Returns
    -------
    Record
        Voltages are in mV and intervals in ms. Samples are read when they are asked for.

    Examples
    --------
    >>> record = heartloop.read("sample:mitdb208")
    >>> record.fs, record.duration_s, record.channels[0].name
    (360.0, 300.0, 'MLII')
    """
    answers = Answers(fs, unit, channel, kind, time_column, time_unit, decimal, sheet)
    return with_edits(finish(read_steps(path, answers)), edits)


def read_steps(path: str | os.PathLike[str], answers: Answers = NO_ANSWERS) -> Steps[Record]:
    source = os.fspath(path)
    try:
        return with_answers((yield from _open(source, answers)), answers)
    except AmbiguousInput as error:
        raise AmbiguousInput(error.question, source) from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    except OSError as error:
        raise InputError(f"{source}: {error.strerror or error}") from error
    except MemoryError:
        raise InputError(f"{source}: there is not enough memory to open it") from None


def _open(source: str, answers: Answers) -> Steps[Record]:
    origin, _, name = source.partition(":")
    if origin == "sample" and name:
        return load_sample(name)
    if origin == "preset" and name:
        from engine.simulator.presets import preset_record

        return preset_record(name)
    if origin == "case" and name:
        return (yield from case_steps(name, read_steps))
    if origin == "physionet" and name:
        from engine.io.physionet.download import open_steps

        return (yield from open_steps(name, answers))
    if not source or "\0" in source:
        raise InputError("this is not the name of a file")
    path = main_file(Path(os.path.abspath(source)))
    if path.is_dir():
        path = _only(catalog([path]), path, "folder")
    if path.is_file():
        return (yield from _open_file(path, answers))
    if archive := enclosing_zip(path):
        return (yield from _open_member(archive, path, answers))
    raise InputError("there is no such file, nor a WFDB header of that name")


def _open_file(path: Path, answers: Answers) -> Steps[Record]:
    named = format_by_name(path)
    named = None if named == "gzip" else named  # A download may be unpacked and keep its name.
    kind = "wfdb" if named == "wfdb" else format_by_content(path) or named
    if kind == "zip":
        return (yield from _open_member(path, _only(zip_listings(path), path, "zip"), answers))
    if kind == "gzip":
        return (yield from _open_gzip(path, answers))
    if kind is None and may_be_annotator(path.suffix[1:]) and holds_annotations(path):
        return interval_record(path.stem, {path.suffix[1:]: read_annotations(path, answers.fs)})
    try:
        return (yield from FORMATS[kind or "text"].read_steps(path, answers))
    except InputError as error:
        signals = kind is None and _SIGNAL_FILES.get(path.suffix.lower())
        if signals and not isinstance(error, AmbiguousInput):
            owner, header = signals[0], path.stem + signals[1]
            raise InputError(
                f"a {owner} signal file needs its header {header} beside it (as text: {error})"
            ) from error
        raise


def _open_gzip(path: Path, answers: Answers) -> Steps[Record]:
    folder = _Scratch()
    file = folder.path / unpacked_name(path)
    windowed = FORMATS[format_by_name(file) or "text"].windowed or file.suffix.lower() == ".ecg"
    limit_bytes = limits.MAX_ZIP_BYTES if windowed else limits.MAX_LOADED_BYTES
    yield from part(gunzip(path, file, limit_bytes), 0, 0.3)
    if format_by_content(file) in ("zip", "gzip"):
        raise InputError("it holds another compressed file; unpack it first")
    return folder.held_by((yield from part(_open_file(file, answers), 0.3, 1)))


def _open_member(zip_path: Path, path: Path, answers: Answers) -> Steps[Record]:
    archive, inner = open_archive(zip_path), path.relative_to(zip_path).as_posix()
    members = [PurePosixPath(name) for name in (f"{inner}.hea", inner)]
    members = [each for each in members if each in archive.members] or [
        each for each in archive.members if f"/{each}".endswith((f"/{inner}.hea", f"/{inner}"))
    ]
    if not members or (members[1:] and members[0].parent != members[-1].parent):
        raise InputError(f"the zip holds {'several records' if members else 'no record'} {inner}")
    folder = _Scratch()
    file = yield from part(archive.unpack(members[0], folder.path), 0, 0.5)
    if format_by_name(file) != "wfdb" and format_by_content(file) == "zip":
        raise InputError("it is a zip inside a zip; unpack it first")
    record = yield from part(_open_file(file, answers), 0.5, 1)
    return folder.held_by(record)


class _Scratch:
    """A temporary folder that lasts as long as anything can still read from it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="heartloop-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def held_by(self, record: Record) -> Record:
        def fetch(start: int, stop: int, channels: Sequence[int], folder: object = self) -> Floats:
            return record.fetch(start, stop, channels)

        return replace(record, fetch=fetch, annotations=dict(record.annotations))


def _only(listings: list[Listing], place: Path, what: str) -> Path:
    """The one record of a folder or zip. Text files beside another format are taken as notes."""
    listings = [each for each in listings if each.format != "text"] or listings
    if len(listings) == 1:
        return listings[0].path
    if not listings:
        raise InputError(f"the {what} holds no record")
    names = [each.path.relative_to(place).as_posix().removesuffix(".hea") for each in listings]
    raise InputError(
        f"the {what} holds {len(names)} records ({', '.join(names[:4])}{', …' * bool(names[4:])}). "
        f"Name one, as in {place.name}/{names[0]}"
    )

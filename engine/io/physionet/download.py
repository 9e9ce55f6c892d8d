"""Records from PhysioNet by name: downloaded to a cache, or in the browser read by window."""

import hashlib
import io
import re
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

from engine.errors import InputError
from engine.io.damage import reading_as
from engine.io.formats import FORMATS, format_by_name
from engine.io.physionet.cache import user_cache
from engine.io.physionet.lightwave import open_remote, request
from engine.io.physionet.web import NotFound, Unreachable, base_url, download
from engine.io.wfdb.annotations import may_be_annotator
from engine.io.wfdb.header import read_header
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Record
from engine.steps import Steps, finish, part

T = TypeVar("T")

_FRESH_S = 86_400
_PART = r"[A-Za-z0-9_][A-Za-z0-9_.+-]*"
_VERSION = r"\d+\.\d+(?:\.\d+)?"
_DATABASE = re.compile(rf"({_PART})(?:/({_VERSION}))?")
_RECORD = re.compile(rf"{_DATABASE.pattern}/({_PART}(?:/{_PART})*)")


def databases() -> list[tuple[str, str]]:
    """The name and title of each open database of signals."""
    return sorted({name: title for name, _, title in _versions()}.items())


def records(database: str) -> list[str]:
    """The names of a database's records. A name that ends in `/` is a folder of more."""
    found = _DATABASE.fullmatch(database.strip().strip("/"))
    if not found:
        raise InputError(f"{database!r} is not the name of a database, such as mitdb")
    return _record_names(_versioned(found[1], found[2]))


def open_steps(name: str, answers: Answers) -> Steps[Record]:
    """`DATABASE[/VERSION]/RECORD`: a remote record in the browser, and elsewhere a cached file."""
    found = _RECORD.fullmatch(name.strip().strip("/").removesuffix(".hea"))
    if not found:
        raise InputError("name a database and a record, as in physionet:mitdb/100")
    short, version, record = found[1].lower(), found[2], found[3]
    if limits.IN_BROWSER:
        return (yield from _looked_up(short, version, record, partial(_remote, answers)))
    # Only the server knows the newest version and a record's folder. Its answer is kept for a day.
    note = _cache() / ".names" / hashlib.sha256(f"{short}/{version}/{record}".encode()).hexdigest()
    known = _noted(note)
    if known and (version or time.time() - note.stat().st_mtime < _FRESH_S):
        return (yield from _opened(known, answers))
    try:
        fetched = yield from _looked_up(short, version, record, _downloaded)
    except Unreachable:
        if not (known := known or _newest_cached(short, version, record)):
            raise
        held = known.relative_to(_cache()).parts[1]
        notice = f"PhysioNet cannot be reached, so this is the cached copy of version {held}."
        opened = yield from _opened(known, answers)
        return replace(opened, notices=(notice, *opened.notices))
    with suppress(OSError):  # The cache may be shared, and only for reading.
        note.parent.mkdir(exist_ok=True)
        note.write_text(fetched.relative_to(_cache()).as_posix(), "utf-8")
    return (yield from _opened(fetched, answers))


def _opened(path: Path, answers: Answers) -> Steps[Record]:
    return FORMATS[format_by_name(path) or "wfdb"].read_steps(path, answers)


def _remote(answers: Answers, database: str, record: str) -> Steps[Record]:
    yield 0.0
    return open_remote(database, record, answers)


def _looked_up(
    short: str, version: str | None, record: str, fetch: Callable[[str, str], Steps[T]]
) -> Steps[T]:
    yield 0.0
    database = _versioned(short, version)
    try:
        return (yield from fetch(database, record))
    except NotFound:
        # People know a record as s0010_re, without its folder.
        whole = [each for each in _record_names(database) if each.endswith(f"/{record}")]
        if len(whole) != 1 or not _RECORD.fullmatch(f"{database}/{whole[0]}"):
            raise InputError(f"PhysioNet's {database} has no record {record}") from None
        return (yield from fetch(database, whole[0]))


def _versions() -> list[tuple[str, str, str]]:
    """Each database's name, version and title, with its newest version last."""
    with reading_as("PhysioNet's list of databases"):
        listed = [
            (_DATABASE.fullmatch(e["name"]), e["desc"]) for e in request("dblist", "database")
        ]
    rows = [(found[1], found[2], title) for found, title in listed if found and found[2]]
    return sorted(rows, key=lambda row: _numbers(row[1]))


def _numbers(version: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", version)]


def _versioned(name: str, version: str | None) -> str:
    known = [version] if version else [row[1] for row in _versions() if row[0] == name.lower()]
    if not known:
        raise InputError(f"PhysioNet has no open database {name!r}; try a name such as mitdb")
    return f"{name.lower()}/{known[-1]}"


def _record_names(database: str) -> list[str]:
    try:
        return [str(name).strip() for name in request("rlist", "record", db=database)]
    except NotFound:
        raise InputError(f"PhysioNet lists no records for {database}") from None


def _cache() -> Path:
    return user_cache() / "physionet" / re.sub(r"[^\w.-]", "_", urlsplit(base_url()).netloc)


def _file_name(record: str) -> str:
    return record if format_by_name(Path(record)) == "edf" else f"{record}.hea"


def _noted(note: Path) -> Path | None:
    name = note.read_text("utf-8", "replace") if note.is_file() else ""
    return _cache() / name if _RECORD.fullmatch(name) and (_cache() / name).is_file() else None


def _newest_cached(name: str, version: str | None, record: str) -> Path | None:
    folders = sorted((_cache() / name).glob(version or "*"), key=lambda each: _numbers(each.name))
    files = (folder / _file_name(record) for folder in reversed(folders))
    return next(filter(Path.is_file, files), None)


def _downloaded(database: str, record: str) -> Steps[Path]:
    main = _cache() / database / _file_name(record)
    if not main.is_file():
        _cache().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".part-", dir=_cache()) as scratch:
            files = yield from _download_record(database, record, Path(scratch))
            main.parent.mkdir(parents=True, exist_ok=True)
            for file in reversed(files):  # A header comes last, so it stands for a whole record.
                file.replace(main.with_name(file.name))
    return main


def _download_record(database: str, record: str, scratch: Path) -> Steps[list[Path]]:
    folder, _, stem = f"files/{database}/{record}".rpartition("/")
    files: list[Path] = []
    room = limits.MAX_DOWNLOAD_BYTES

    def fetch(name: str) -> Steps[None]:
        nonlocal room
        if not re.fullmatch(_PART, name):
            raise InputError(f"its header names a file {name[:60]!r}")
        if scratch / name not in files:
            with (scratch / name).open("wb") as target:
                room -= yield from download(f"{folder}/{name}", target, room)
            files.append(scratch / name)

    yield from part(fetch(_file_name(stem)), 0, 0.02)
    names = []
    if format_by_name(files[0]) == "wfdb":
        header = read_header(files[0])
        names = header.files
        for name in header.segment_headers:
            yield from part(fetch(name), 0.02, 0.02)
            names += read_header(scratch / name).files
    for done, name in enumerate(names):
        yield from part(fetch(name), *(0.02 + 0.93 * (done + end) / len(names) for end in (0, 1)))
    for annotator in _annotators(database):
        with suppress(NotFound):  # Not every record has every annotator.
            yield from part(fetch(f"{stem}.{annotator}"), 0.95, 0.95)
    return files


def _annotators(database: str) -> list[str]:
    listing = io.BytesIO()
    try:
        finish(download(f"files/{database}/ANNOTATORS", listing, limits.MAX_HEADER_BYTES))
    except NotFound:
        return ["atr"]
    lines = listing.getvalue().decode("ascii", "ignore").splitlines()
    return [words[0] for line in lines if (words := line.split()) and may_be_annotator(words[0])]

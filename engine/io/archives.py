"""Zips of a record or a database. Only the files of the record that is opened get unpacked."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath

from engine.errors import InputError
from engine.io.compressed import CHUNK_BYTES, require_unpacked_size
from engine.io.damage import reading_as
from engine.io.formats import FORMATS, HEAD_BYTES, Format, announced_format, format_by_name
from engine.io.wfdb.annotations import may_be_annotator
from engine.record import limits
from engine.steps import Steps

_ESCAPES = re.compile(r"^/|^[A-Za-z]:|(^|/)\.\.(/|$)")


class _Reopened(io.RawIOBase):
    """A file that is open only while it is read, so that a remembered zip can still be deleted."""

    def __init__(self, path: Path) -> None:
        self._path, self._at = path, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._at = max(offset + (0, self._at, self._path.stat().st_size)[whence], 0)
        return self._at

    def read(self, size: int = -1) -> bytes:
        with self._path.open("rb") as file:
            file.seek(self._at)
            content = file.read(min(size, self._path.stat().st_size))
        self._at += len(content)
        return content


class Archive:
    """`members` leaves out folders and the hidden files that macOS adds."""

    def __init__(self, path: Path) -> None:
        with reading_as("a zip"):
            self._zip = zipfile.ZipFile(_Reopened(path))
        limits.require_at_most(len(self._zip.infolist()), limits.MAX_ZIP_ENTRIES, "entries")
        self.members: dict[PurePosixPath, zipfile.ZipInfo] = {}
        self._by_stem: dict[PurePosixPath, list[PurePosixPath]] = defaultdict(list)
        for entry in self._zip.infolist():
            name = entry.filename.replace("\\", "/")
            if _ESCAPES.search(name):
                raise InputError(f"the zip names {name[:60]!r}, which is outside its own folder")
            member = PurePosixPath(name)
            hidden = any(part.startswith((".", "__MACOSX")) for part in member.parts)
            if member.name and not (name.endswith("/") or hidden or ":" in member.name):
                self.members[member] = entry
                self._by_stem[member.with_name(member.stem)].append(member)

    def header_bytes(self, member: PurePosixPath) -> bytes:
        if member not in self.members:
            raise FileNotFoundError(member)
        size = self.members[member].file_size
        limits.require_at_most(size, limits.MAX_HEADER_BYTES, "bytes in its header")
        with reading_as("a zip"), self._zip.open(self.members[member]) as file:
            return file.read(size)

    def format_by_content(self, member: PurePosixPath) -> str | None:
        with (
            suppress(InputError),
            reading_as("a zip"),
            self._zip.open(self.members[member]) as file,
        ):
            found = announced_format(file.read(HEAD_BYTES), member)
            return found.name or None if found else None
        return None

    def unpack(self, member: PurePosixPath, folder: Path) -> Steps[Path]:
        """Put the record's files in `folder`, and return the one to open."""
        kind = FORMATS[format_by_name(member) or self.format_by_content(member) or "text"]
        files = self._files_of(member, kind)
        limit = limits.MAX_ZIP_BYTES if kind.windowed else limits.MAX_LOADED_BYTES
        total, done = require_unpackable((self.members[file] for file in files), limit), 0
        for file in files:
            with reading_as("a zip"):
                source = self._zip.open(self.members[file])
            with source, (folder / file.name).open("wb") as target:
                while True:
                    with reading_as("a zip"):
                        chunk = source.read(CHUNK_BYTES)
                    if not chunk:
                        break
                    done += target.write(chunk)
                    yield done / total
        return folder / member.name

    def _files_of(self, member: PurePosixPath, kind: Format) -> list[PurePosixPath]:
        owner = member.with_name(member.stem) if kind.name == "wfdb" else member
        labels = [
            each for each in self._by_stem.get(owner, ()) if may_be_annotator(each.suffix[1:])
        ]
        files = dict.fromkeys([member, *kind.files_beside(member, self.header_bytes), *labels])
        return [file for file in files if file in self.members]


def open_archive(path: Path) -> Archive:
    """Listing a large database takes a second, so the last few listings are remembered."""
    status = path.stat()
    return _remembered(path.resolve(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=2)
def _remembered(path: Path, modified_ns: int, size: int) -> Archive:
    return Archive(path)


def require_unpackable(entries: Iterable[zipfile.ZipInfo], limit_bytes: int) -> int:
    """The entries' unpacked size. zipfile itself never unpacks more than an entry declares."""
    total = packed = 0
    for entry in entries:
        if entry.flag_bits & 1:
            raise InputError("the zip is protected by a password; unpack it first")
        total, packed = total + entry.file_size, packed + entry.compress_size
    require_unpacked_size(total, packed, limit_bytes)
    return total


def enclosing_zip(path: Path) -> Path | None:
    """The zip, for a path such as `db.zip/100`."""
    file = next((parent for parent in path.parents if parent.is_file()), None)
    return file if file is not None and zipfile.is_zipfile(file) else None

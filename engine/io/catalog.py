"""List the records in files, folders and zips, without reading any signal."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import TypeVar

from engine.errors import InputError
from engine.io.archives import enclosing_zip, open_archive
from engine.io.diagnoses import diagnosis
from engine.io.edf.layout import read_layout
from engine.io.formats import (
    FORMATS,
    SHARED_SUFFIXES,
    format_by_content,
    format_by_name,
    header_bytes,
    unpacked_name,
)
from engine.io.metadata import is_metadata
from engine.io.twins import slower_twins
from engine.io.wfdb.annotations import annotation_files, is_annotation_file, may_be_annotator
from engine.io.wfdb.header import Header, parse_header, read_header
from engine.io.wfdb.reader import wfdb_files
from engine.steps import Steps, finish

P = TypeVar("P", bound=PurePath)

_PAPERWORK = re.compile(r"(readme|licen[cs]e|sha\d+sums|md5sums|records|changelog)\b.*", re.I)
_PATIENT_FOLDER = re.compile(r"(patient|subject|person|sub|p)[-_ ]?\d+", re.IGNORECASE)
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Listing:
    """`path` is what `read` takes. `problem` says why it will not open, if that is plain already.

    `patient` is a folder such as `patient001`, and never a person's name.
    """

    name: str
    path: Path
    format: str
    diagnosis: str = ""
    patient: str = ""
    duration_s: float | None = None
    comments: tuple[str, ...] = ()
    problem: str = ""


def catalog(paths: Iterable[str | os.PathLike[str]]) -> list[Listing]:
    """The records in some files, folders and zips, each named from its path's last part on."""
    return finish(catalog_steps(paths))


def catalog_steps(paths: Iterable[str | os.PathLike[str]]) -> Steps[list[Listing]]:
    roots, found = [Path(os.path.abspath(path)) for path in paths], dict[Path, Listing]()
    for done, root in enumerate(roots):
        for count, listing in enumerate(_under(root)):
            found.setdefault(listing.path, _named(listing, root.parent))
            if count % 100 == 0:
                yield (done + count / (count + 1000)) / len(roots)
    twins = slower_twins(found)
    return [listing for path, listing in found.items() if path not in twins]


def each_listing(path: str | os.PathLike[str]) -> Iterator[Listing]:
    """`catalog` of one path, a folder at a time, for archives too large to hold."""
    root = Path(os.path.abspath(path))
    return (_named(listing, root.parent) for listing in _under(root))


def patient_folder(path: PurePath) -> str:
    """The folder above a record that is named like `patient001`, if there is one."""
    return next(filter(_PATIENT_FOLDER.fullmatch, reversed(path.parts[-3:-1])), "")


def main_file(path: Path) -> Path:
    """The file that opens a record: its header, for any of its files or a WFDB record's name."""
    by_name = path.parent / f"{path.name}.hea"
    if not path.is_file():
        return by_name if by_name.is_file() else path
    for owner in (path.with_suffix(suffix) for suffix in (".vhdr", ".tsv.gz")):
        kind = FORMATS[format_by_name(owner) or "text"]
        if owner.is_file() and owner != path and path in kind.files_beside(owner, header_bytes):
            return owner
    header = path.with_suffix(".hea")
    if format_by_name(path) not in (None, "mat", "wav") or not header.is_file():
        return path
    labels = may_be_annotator(path.suffix[1:]) and is_annotation_file(path)
    return header if labels or path.name in read_header(header).files else path


def record_files(path: Path) -> list[Path]:
    """Every file that reading a record takes. The first is the one to open, or its zip."""
    path = main_file(path)
    if not path.is_file():
        return [enclosing_zip(path) or path]
    if format_by_name(path) == "wfdb":
        return wfdb_files(path)
    labels = annotation_files(path, path.name) if format_by_name(path) == "edf" else {}
    beside = FORMATS[format_by_name(path) or "text"].files_beside(path, header_bytes)
    return [path, *filter(Path.is_file, beside), *labels.values()]


def upload_path(folder: Path, name: str) -> Path:
    """A place directly in `folder` for a file called `name`, on any operating system."""
    plain = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).rstrip(". ")
    plain = plain.encode(errors="replace")[-200:].decode(errors="ignore")
    return folder / (f"_{plain}" if not plain or _DEVICE_NAME.match(plain) else plain)


def _under(root: Path) -> Iterator[Listing]:
    if not root.is_dir():
        try:
            root = main_file(root)
        except (InputError, OSError):
            root = root.with_suffix(".hea")
        yield from _described(Listing("", root, format_by_name(root) or _sniffed(root) or "text"))
        return
    for folder, inner, names in os.walk(root):
        inner[:] = sorted((n for n in inner if not n.startswith((".", "__"))), key=_natural)
        files = [Path(folder, name) for name in names if not name.startswith(".")]
        for listing in _among(files, header_bytes, _sniffed, Path):
            yield from [listing] if listing.format == "wfdb" else _described(listing)


def _among(
    files: Sequence[P],
    load: Callable[[P], bytes],
    sniff: Callable[[P], str | None],
    place: Callable[[P], Path],
) -> list[Listing]:
    """The records among some files, less the signal files and segments that belong to others."""
    listings, parts = dict[P, Listing](), set[P]()
    for file in sorted(files, key=lambda each: _natural(each.as_posix())):
        kind = _listed_format(file, sniff)
        if kind is None or (_PAPERWORK.fullmatch(file.name) and kind == "text"):
            continue
        if kind == "text" and _is_metadata(file, load):
            continue
        listings[file] = Listing("", place(file), kind)
        try:
            if kind == "wfdb":
                listings[file] = _with_header(listings[file], parse_header(load(file)))
            parts.update(FORMATS[kind].files_beside(file, load))
        except (InputError, OSError) as error:
            listings[file] = replace(listings[file], problem=str(error))
    return [listing for file, listing in listings.items() if file not in parts]


def _is_metadata(file: P, load: Callable[[P], bytes]) -> bool:
    try:
        return is_metadata(file, None if isinstance(file, Path) else partial(load, file))
    except (InputError, OSError):
        return False


def _listed_format(file: P, sniff: Callable[[P], str | None]) -> str | None:
    """Opening each file would be slow, so its name decides wherever it can."""
    kind = format_by_name(file)
    if kind == "gzip":
        inner = file.with_name(unpacked_name(file))
        plain = format_by_name(inner) not in (None, "wfdb", "zip", "gzip")
        return kind if plain or inner.suffix.lower() == ".ecg" else None
    silent = file.suffix.lower() in SHARED_SUFFIXES or not file.suffix.strip(".0123456789")
    return kind or (sniff(file) if silent else None)


def _described(listing: Listing) -> list[Listing]:
    path = listing.path
    try:
        if not path.is_file():
            return [listing if enclosing_zip(path) else replace(listing, problem="no such file")]
        if listing.format == "zip":
            return zip_listings(path)
        if listing.format == "wfdb":
            return [_with_header(listing, read_header(path))]
        if listing.format == "edf":
            return [replace(listing, duration_s=read_layout(path).duration_s)]
    except (InputError, OSError) as error:
        return [replace(listing, problem=str(error))]
    return [listing]


def zip_listings(path: Path) -> list[Listing]:
    archive = open_archive(path)
    members = [member for member in archive.members if format_by_name(member) != "zip"]

    def place(member: PurePosixPath) -> Path:
        return path / member

    def sniff(member: PurePosixPath) -> str | None:
        shared = member.suffix.lower() in SHARED_SUFFIXES
        return archive.format_by_content(member) if shared else None

    listings = _among(members, archive.header_bytes, sniff, place)
    if not listings:
        raise InputError("the zip holds no record in a format that Heartloop reads")
    return listings


def _with_header(listing: Listing, header: Header) -> Listing:
    return replace(
        listing,
        diagnosis=diagnosis(header.comments),
        duration_s=header.n_frames / header.frame_rate or None,
        comments=header.comments,
    )


def _named(listing: Listing, base: Path) -> Listing:
    relative = listing.path.relative_to(base)
    name = relative.with_suffix("") if listing.format == "wfdb" else relative
    return replace(listing, name=name.as_posix(), patient=patient_folder(listing.path))


def _sniffed(path: Path) -> str | None:
    try:
        return format_by_content(path) if path.is_file() and path.name != "DICOMDIR" else None
    except (InputError, OSError):
        return None


def _natural(name: str) -> str:
    """Sorts 2 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())

"""A lecturer's own records and lessons, packed into the site."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from dashboard.site.errors import BuildError
from dashboard.site.packs import Packs
from engine.records.reading import read
from engine.records.wfdb_header import ABSENT, beside, read_header


def pack_records(paths: Sequence[Path], folder: Path) -> tuple[Packs, dict[str, str]]:
    """Each record in packs of its own, and a table from its name to the path that opens it."""
    packs, places = Packs(folder), dict[str, str]()
    for number, (name, path) in enumerate(_named(paths).items()):
        home, files = f"records/{number}", _files_of(path)
        packs.add("record", ((f"course/{home}/{file.name}", file.read_bytes()) for file in files))
        places[name] = f"{home}/{path.relative_to(files[0].parent).as_posix()}"
    return packs, places


def pack_contents(records: dict[str, str], lessons: Sequence[Path], folder: Path) -> Packs:
    """The lessons, and the list of contents that inside/start.py reads."""
    files = {f"lessons/{file.name}": file.read_bytes() for file in _lesson_files(lessons)}
    files["contents.json"] = json.dumps({"records": records, "lessons": list(files)}).encode()
    packs = Packs(folder)
    packs.add("course", ((f"course/{name}", content) for name, content in files.items()))
    return packs


def _lesson_files(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        if not path.exists():
            raise BuildError(f"{path}: no such lesson file or folder")
        yield from sorted(path.glob("*.*")) if path.is_dir() else [path]


def _named(paths: Sequence[Path]) -> dict[str, Path]:
    return {path.stem: path for path in paths}


def _files_of(path: Path) -> list[Path]:
    """The files that reading a record takes, and no others. The first is the one named."""
    record = read(path)  # What does not open here would not open for the class either.
    if path.suffix != ".hea":
        return [next(file for file in (path, *path.parents) if file.is_file())]  # Or its zip.
    labels = [path.with_suffix(f".{annotator}") for annotator in record.annotations]
    return [file for file in dict.fromkeys([*_wfdb_files(path), *labels]) if file.is_file()]


def _wfdb_files(path: Path) -> Iterator[Path]:
    header = read_header(path)
    yield path
    yield from (beside(path, name) for name in header.files)
    for name, _ in header.segments:
        if name != ABSENT:
            yield from _wfdb_files(beside(path, f"{name}.hea"))

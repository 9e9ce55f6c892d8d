"""The files that a WFDB header names."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePath

from engine.io.wfdb.header import parse_header


def wfdb_companions(file: PurePath, load: Callable[[PurePath], bytes]) -> list[str]:
    header = parse_header(load(file))
    names = header.files + header.segment_headers
    for segment in header.segment_headers:
        with suppress(FileNotFoundError):
            names += parse_header(load(file.with_name(segment))).files
    return names

"""The session file: a view state, the pinned rows, the edits, and their records' hashes."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from dashboard.sharing.parameters import all_checked
from dashboard.sharing.view_state import ViewState
from engine.errors import InputError
from engine.record.edits import Edits
from engine.record.edits_file import edits_fields, edits_from_fields
from engine.stored import StoredFormat

SUFFIX = ".heartloop.json"
_FORMAT = StoredFormat("heartloop-session", 2, "session", largest_bytes=8_000_000)


@dataclass(frozen=True)
class KnownRecord:
    """`hash` is the record's fingerprint, or None if it could not be read when it was saved."""

    key: str
    name: str
    hash: str | None


@dataclass(frozen=True)
class Saved:
    view_state: ViewState
    pinned: Sequence[dict[str, Any]]
    records: Sequence[KnownRecord]
    edits: Sequence[Edits] = ()


def to_json(saved: Saved) -> str:
    records = [asdict(each) for each in saved.records]
    fields = {"records": records, "state": saved.view_state, "pinned": saved.pinned}
    return _FORMAT.dump({**fields, "edits": list(map(edits_fields, saved.edits))})


def from_json(text: str, file_name: str) -> Saved:
    """Check all of a file, so that a bad one is refused before anything has changed."""
    return _FORMAT.load(text, file_name, _saved)


def _saved(content: dict[str, Any]) -> Saved:
    state, pinned, records = (content.get(key) for key in ("state", "pinned", "records"))
    if not (isinstance(state, dict) and isinstance(pinned, list) and isinstance(records, list)):
        raise InputError("it lacks its state, its pinned rows or its records")
    for row in pinned:
        plain = isinstance(row, dict) and all(map(_is_cell, row.values()))
        _require(plain, "a pinned row is not a row of numbers and text")
    known = [_known(each) for each in records]
    if content["version"] == 1 and state.get("tab") == "cohort":
        state = {"cohort.bundled": "simulated", **state}  # It was the only cohort.
    view_state = all_checked(state)
    _require(view_state.get("record") in [each.key for each in known], "its record is not listed")
    # Version 1 has no edits.
    edits = [edits_from_fields(each, "one of its parts") for each in content.get("edits", [])]
    _require(all(each.record_hash for each in edits), "some edits do not say whose they are")
    return Saved(view_state, pinned, known, edits)


def _known(item: Any) -> KnownRecord:
    match item:
        case {"key": str(key), "name": str(name), "hash": str() | None as digest}:
            return KnownRecord(key, name, digest)
    raise InputError("a record lacks its key, its name or its hash")


def _is_cell(value: Any) -> bool:
    return math.isfinite(value) if isinstance(value, float) else isinstance(value, str | int | None)


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise InputError(problem)

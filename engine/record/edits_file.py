"""The edits file, and putting edits on the record that they belong to."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.record.edits import ORIGIN_LETTERS, REACH_S, SPAN_LISTS, Edits, Label, Span, merged
from engine.record.fingerprint import fingerprint
from engine.record.record import Record
from engine.stored import StoredFormat

EDITS = StoredFormat("heartloop-edits", 1, "file of edits", 8_000_000)
SUFFIX = ".edits.json"
EditsSource = Edits | Mapping[str, Any] | str | os.PathLike[str] | None
"""An edits file's path, or its content as a dictionary or as JSON text."""
_KEYS = ("format", "version", "record", "remove", "add", "relabel", *SPAN_LISTS)


def with_edits(record: Record, source: EditsSource) -> Record:
    """The record with these edits in place of its own. None leaves it as it is."""
    if source is None:
        return record
    edits, name = _loaded(source)
    require_fit(edits, record, name)
    return replace(record, edits=edits)


def require_fit(edits: Edits, record: Record, name: str) -> None:
    if edits.record_hash not in (None, fingerprint(record.unfiltered or record)):
        raise InputError(
            f"{name} was made for another record ({edits.record_name or 'unnamed'}), whose samples "
            f'differ from those of {record.name}. For a copy of that one, delete "record" there'
        )
    starts_s = [each[0] for key in ("add", "relabel", *SPAN_LISTS) for each in getattr(edits, key)]
    if (last_s := max([*edits.remove, *starts_s], default=0)) > record.duration_s + REACH_S:
        raise InputError(
            f"{name} has an edit at {last_s:g} s, and {record.name} ends at "
            f"{record.duration_s:g} s. It must be for another record"
        )


def edits_beside(path: str | os.PathLike[str]) -> Path | None:
    """A record's own edits file, such as 100.edits.json beside 100.hea, if there is one."""
    file = Path(path)
    beside = (file.parent / f"{stem}{SUFFIX}" for stem in (file.name, file.stem))
    return next(filter(os.path.isfile, beside), None)


def edits_text(edits: Edits) -> str:
    return EDITS.dump(edits_fields(edits))


def edits_fields(edits: Edits) -> dict[str, Any]:
    """What the file holds beside its format and version. Empty lists are left out."""
    fields = {
        "record": edits.record_hash and {"name": edits.record_name, "hash": edits.record_hash},
        "remove": list(edits.remove),
        "add": [{"time_s": time_s, "origin": origin} for time_s, origin in edits.add],
        "relabel": [{"time_s": time_s, "origin": origin} for time_s, origin in edits.relabel],
        **{name: [list(span) for span in getattr(edits, name)] for name in SPAN_LISTS},
    }
    return {key: value for key, value in fields.items() if value}


def edits_from_text(text: str | bytes, name: str) -> Edits:
    return EDITS.load(text, name, _built)


def edits_from_fields(fields: Mapping[str, Any], name: str) -> Edits:
    """As from a file, but the format and the version may be left out."""
    try:
        return edits_from_text(EDITS.dump(fields), name)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold only lists, texts and finite numbers") from None


def _loaded(source: EditsSource) -> tuple[Edits, str]:
    name = "the edits' text"
    match source:
        case Edits():
            return source, name
        case Mapping():
            return edits_from_fields(source, "the edits' dictionary"), "the edits' dictionary"
        case str() if source.lstrip().startswith("{"):
            return edits_from_text(source, name), name
        case str() | os.PathLike():
            name = os.fspath(source)
            try:
                with open(name, "rb") as file:
                    return edits_from_text(file.read(EDITS.largest_bytes + 1), name), name
            except OSError as error:
                raise InputError(f"{name}: {error.strerror or error}") from None
    raise InputError(f"edits must be a file's path or a dictionary, not {type(source).__name__}")


def _built(stored: dict[str, Any]) -> Edits:
    # A mistyped key would otherwise drop its edits without a word.
    if unknown := [key for key in stored if key not in _KEYS]:
        raise ValueError(f"it has {unknown[0][:30]!r}, which is none of {', '.join(_KEYS)}")
    owner = stored.get("record") or {}
    if not isinstance(owner, dict):
        raise ValueError("its record must be given by name and hash")
    return Edits(
        tuple(sorted(set(map(_time_s, _list(stored, "remove"))))),
        _labels(_list(stored, "add"), {"origin": "N"}),
        _labels(_list(stored, "relabel"), {}),
        merged(map(_span, _list(stored, "exclude"))),
        merged(map(_span, _list(stored, "include"))),
        merged(map(_span, _list(stored, "not_af"))),
        str(owner.get("name", ""))[:200],
        str(owner["hash"]) if owner.get("hash") else None,
    )


def _list(stored: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(items := stored.get(key, []), list):
        raise ValueError(f"its {key} is not a list")
    return items


def _time_s(value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise ValueError(f"{str(value)[:30]!r} is not a time in seconds")
    return float(value)


def _labels(items: list[Any], defaults: dict[str, str]) -> tuple[Label, ...]:
    labels = {}
    for item in items:
        if not isinstance(item, dict):
            raise ValueError(f"{str(item)[:30]!r} is not a time_s with an origin")
        if (origin := (defaults | item)["origin"]) not in ORIGIN_LETTERS:
            raise ValueError(f"{str(origin)[:30]!r} is none of {', '.join(ORIGIN_LETTERS)}")
        labels[_time_s(item["time_s"])] = origin
    return tuple(sorted(labels.items()))


def _span(item: Any) -> Span:
    if not (isinstance(item, list) and len(item) == 2 and _time_s(item[0]) < _time_s(item[1])):
        raise ValueError(f"{str(item)[:40]} is not a stretch, with its start before its end")
    return float(item[0]), float(item[1])

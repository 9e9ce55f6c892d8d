"""The records that a user brought or made, and how a later visit gets them back."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from dashboard.session.entry import Entry, split_key
from dashboard.session.jobs import at_once
from dashboard.session.library import file_entries, file_entry
from dashboard.session.state import Attachment, Session
from engine.errors import InputError
from engine.io.catalog import Listing, catalog_steps
from engine.record.record import Record
from engine.simulator.model import EcgModel, model_from_json, model_to_json
from engine.simulator.simulation import simulate_ecg
from engine.steps import Steps
from engine.stored import StoredFormat

_UPLOADS = ("upload", "Your files")
_SIMULATED = "Simulated"
_SIMULATION = StoredFormat("heartloop-simulation", 1, "simulation", largest_bytes=8_000_000)


def upload_entries(listings: Sequence[Listing], folder: Path) -> list[Entry]:
    """An entry for each record that was listed in a folder of uploads."""
    named = [replace(each, name=each.name.partition("/")[2]) for each in listings]
    return [_local(each, folder) for each in file_entries(named, *_UPLOADS)]


def unlisted_entry(path: Path, folder: Path) -> Entry:
    """The entry of an upload that does not look like a record."""
    return _local(file_entry(path, path.name, *_UPLOADS), folder)


def adopt_simulation(
    session: Session, record: Record, model: EcgModel, options: Mapping[str, Any]
) -> None:
    """Open what `simulate_ecg(model, **options)` gave. The model is kept, and not the samples."""
    key = f"simulation:{record.name}"
    fields = {"model": json.loads(model_to_json(model)), "options": options}
    session.attach(key, Attachment(record.name, _SIMULATION.dump(fields)))
    session.adopt(record, key, _SIMULATED)


def recalling_steps(
    session: Session, batches: Sequence[tuple[Path, Sequence[Path]]], keys: Sequence[str]
) -> Steps[list[Entry]]:
    """The entries that an earlier visit had under `keys`, as far as they can be had again.

    `batches` are its uploads in their order, each a folder and the files that joined it.
    """
    found = {paths[0].name: unlisted_entry(paths[0], folder) for folder, paths in batches}
    found = {entry.key: entry for entry in found.values()}
    for folder in dict.fromkeys(folder for folder, _ in batches):
        listings = yield from catalog_steps([folder])
        found |= {entry.key: entry for entry in upload_entries(listings, folder)}
    entries = []
    for key in keys:
        base, answers = (key, {}) if key in found else split_key(key)
        with suppress(InputError):
            entry = found.get(base) or _made_again(session, base)
            entries.append(entry.answered(answers) if answers else entry)
    return entries


def _made_again(session: Session, key: str) -> Entry:
    if key in session.attachments:
        kept = session.attachments[key]
        return Entry(key, kept.name, _SIMULATED, lambda _: at_once(lambda: _simulated(kept)))
    if key.startswith("simulated:"):
        from engine.cohort.features.simulated import simulated_record

        return Entry.holding(simulated_record(key), key, _SIMULATED)
    return session.library.find(key)


def _simulated(kept: Attachment) -> Record:
    def build(fields: dict[str, Any]) -> Record:
        model = model_from_json(json.dumps(fields["model"]), kept.name)
        return simulate_ecg(model, **fields["options"]).record

    return _SIMULATION.load(kept.text, kept.name, build)


def _local(entry: Entry, folder: Path) -> Entry:
    """An upload as a command would name it on the computer that it came from."""
    return replace(entry, source=Path(entry.source).relative_to(folder).as_posix())

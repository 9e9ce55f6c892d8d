"""Save what a user has on screen, and bring it back."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from dashboard.session.entry import Entry, split_key
from dashboard.session.state import Session
from dashboard.sharing.host import Host
from dashboard.sharing.session_file import KnownRecord, Saved
from dashboard.sharing.view_state import (
    Opened,
    ViewState,
    capture,
    names_record,
    record_steps,
    restore,
    set_place,
)
from engine.errors import InputError
from engine.record.edits import Edits
from engine.record.fingerprint import fingerprint
from engine.record.record import Record
from engine.steps import Steps


class Sessions:
    def __init__(self, host: Host) -> None:
        self._host, self._session = host, host.session
        self._inherited: dict[str, KnownRecord] = {}
        self._hashed: dict[str, tuple[Entry | None, KnownRecord]] = {}
        self._awaited: tuple[KnownRecord, ViewState] | None = None
        # Last, so that the window is not moved under the other watchers.
        self._session.param.watch(self._on_record, "raw", precedence=1)

    def saving_steps(self, *, quickly: bool = False) -> Steps[Saved]:
        """The session as it is now. Only the hashes are left to the steps.

        `quickly` is for saving at every change: a record is hashed once, and none over a network.
        """
        known_steps = self._remembered_steps if quickly else partial(_known_steps, self._session)
        view_state, pinned = capture(self._session), list(self._session.pinned)
        edits = list(self._session.edits.values())
        names = {row.get("record") for row in pinned}
        pinned_keys = {key: name for key, name in self._host.pinned_from.items() if name in names}
        earlier = {key: each for key, each in self._inherited.items() if each.name in names}

        def steps() -> Steps[Saved]:
            records = {}
            for key in dict.fromkeys([*_keys(view_state), *pinned_keys]):
                yield 0.0
                records[key] = yield from known_steps(key, pinned_keys.get(key))
            return Saved(view_state, pinned, list((earlier | records).values()), edits)

        return steps()

    def _remembered_steps(self, key: str, name: str | None) -> Steps[KnownRecord]:
        session = self._session
        if key.startswith("physionet:"):
            return KnownRecord(key, name or key.partition(":")[2], None)
        own = session.own.get(key) or session.own.get(split_key(key)[0])
        if key not in self._hashed or self._hashed[key][0] is not own:
            self._hashed[key] = own, (yield from _known_steps(session, key, name))
        return self._hashed[key][1]

    def open(self, saved: Saved, file_name: str) -> None:
        def tell(lines: list[str]) -> None:
            self._session.notify(
                "\n".join([f"Opened {file_name}.", *lines]), "warning" if lines else "info"
            )

        self.load(saved, tell)

    def load(self, saved: Saved, then: Callable[[list[str]], None]) -> None:
        """Put a session in place, and give `then` a sentence on each thing that did not fit."""
        known = {each.key: each for each in saved.records}
        wanted, warnings = known.get(saved.view_state.get("record", "")), []
        found: list[Opened] = []

        def opening(wanted: KnownRecord) -> Steps[Opened]:
            found.append((yield from _finding_steps(self._session, wanted)))
            for each in (known[key] for key in _keys(saved.view_state) if key in known):
                if each is wanted and each.hash is None:
                    continue
                now = fingerprint(found[0][1]) if each is wanted else None
                now = now or (yield from _known_steps(self._session, each.key, None)).hash
                if now is None:
                    warnings.append(f"The second record, {each.name}, is not here.")
                elif each.hash not in (None, now):
                    warnings.append(
                        f"{each.name} is not the record that the session was saved with: its "
                        "samples differ, and so may the results."
                    )
            return found[0]

        def done(problems: list[str]) -> None:
            self._session.pinned = list(saved.pinned)
            # A record that was saved without edits must give the numbers that it gave then.
            unedited = {each.hash: Edits() for each in saved.records if each.hash}
            self._session.adopt_edits(unedited | {str(e.record_hash): e for e in saved.edits})
            self._host.pinned_from.clear()
            self._inherited = known
            self._awaited = None if found or wanted is None else (wanted, saved.view_state)
            then([*problems, *warnings])

        self._awaited = None
        restore(self._host, saved.view_state, done, opening=opening(wanted) if wanted else None)

    def _on_record(self, *_: Any) -> None:
        """Give a record that was missing its saved window, when it turns up."""
        if self._awaited is None or self._session.raw.remote:
            return
        wanted, view_state = self._awaited
        if _is_same(self._session.raw, wanted):
            self._awaited = None
            lines = [
                f"{wanted.name} is at its saved window.",
                *set_place(self._session, view_state),
            ]
            self._session.notify("\n".join(lines))


def _keys(view_state: Mapping[str, Any]) -> list[str]:
    """The view state's record, and those that its settings name."""
    return [key for name, key in view_state.items() if names_record(name, key)]


def _is_same(record: Record, known: KnownRecord) -> bool:
    with suppress(InputError, OSError):
        return fingerprint(record) == known.hash
    return False


def _known_steps(session: Session, key: str, name: str | None) -> Steps[KnownRecord]:
    try:
        _, record = yield from record_steps(session, key)
        return KnownRecord(key, record.name, fingerprint(record))
    except (InputError, OSError):
        return KnownRecord(key, name or key, None)


def _finding_steps(session: Session, wanted: KnownRecord) -> Steps[Opened]:
    """By its key, or else the open record if that is the same one under another name."""
    try:
        return (yield from record_steps(session, wanted.key))
    except (InputError, OSError) as error:
        if _is_same(session.raw, wanted):
            return session.entry, session.raw
        origin = split_key(wanted.key)[0].partition(":")[0]
        advice = {
            "physionet": str(error),
            "simulation": "Open it from the Simulator tab, and its window will be restored.",
        }.get(origin, "Open it in the Records tab, and its window will be restored.")
        raise InputError(f"Its record, {wanted.name}, is not here. {advice}") from error

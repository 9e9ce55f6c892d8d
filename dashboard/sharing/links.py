"""A view state as a link's parameters, and back."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any
from urllib.parse import quote, urlencode

from dashboard.session.state import Session
from dashboard.sharing.host import Host
from dashboard.sharing.parameters import from_text, quoted, to_text
from dashboard.sharing.view_state import (
    ViewState,
    capture,
    departures,
    names_record,
    restore,
    without_record,
)
from dashboard.tabs import TABS
from engine.errors import InputError

# Read elsewhere, or added on the way by a login, a server or a site that counts clicks.
_NOT_OURS = ("theme", "lesson", "step", "resume", "fresh", "code", "state", "fbclid", "gclid")
_FOREIGN_PREFIXES = ("bokeh-", "utm_")
_LONGEST_VALUE = 1500  # Servers refuse addresses of more than some 8,000 characters.
_MOST_PROBLEMS = 8
_WHOLE_VIEW = {"tab", "record", "start", "duration"}  # Share and the address always give these.
_ALIAS = "own:"

Put = Callable[[ViewState, Callable[[list[str]], None]], None]


def read_link(query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The view state of the good parameters, and a sentence on each bad one."""
    view_state, problems = {}, []
    for name, text in query.items():
        if name == "embed":
            if text not in ("", *TABS):
                problems.append(f"embed takes one of {', '.join(TABS)}, not {quoted(text)}.")
        elif name not in _NOT_OURS and not name.startswith(_FOREIGN_PREFIXES):
            try:
                view_state[name] = from_text(name, text)
            except InputError as error:
                problems.append(str(error))
    if query.get("embed") in TABS:
        view_state["tab"] = query["embed"]
    return view_state, problems


def follow_link(
    host: Host, query: Mapping[str, str], put: Put | None = None, keys: Iterable[str] = ()
) -> None:
    """Show what a link asks for. `put` sets its view state, if there is more to that.

    `keys` are those of the user's records that are not on offer now.
    """
    view_state, problems = read_link(query)
    view_state = _unaliased(view_state, [*keys, *host.session.own_keys], problems)
    plainly = partial(restore, host, whole=False)

    def tell(more: Iterable[str] = ()) -> None:
        problems.extend(more)
        if problems:
            lines = [*problems[:_MOST_PROBLEMS], *["…"] * (len(problems) > _MOST_PROBLEMS)]
            heading = "Defaults stand in for part of this link."
            host.session.notify("\n".join([heading, *lines]), "warning")

    def open_lesson(_: object = None) -> None:
        try:
            host.lessons.open(query["lesson"], query.get("step", "1"), tell)
        except InputError as error:
            problems.append(str(error))
            plainly(view_state, tell)

    def done(more: list[str]) -> None:
        if "resume" in query:
            key, _, number = query["resume"].rpartition(":")
            try:
                host.lessons.resume(key, number)
            except InputError as error:
                problems.append(str(error))
        tell(more)

    if "lesson" not in query:
        (put or plainly)(view_state, done)
    elif put:
        put({"tab": host.session.tab}, open_lesson)
    else:
        open_lesson()


def overlaid(under: ViewState, asked: ViewState) -> dict[str, Any]:
    """A link's view state over another. A link to a whole view leaves out only its defaults."""
    if asked.keys() >= _WHOLE_VIEW:
        under = {name: v for name, v in under.items() if len(to_text(name, v)) > _LONGEST_VALUE}
    elif asked.get("record", under.get("record")) != under.get("record"):
        under = without_record(under)
    elif asked.keys() & {"start", "duration"}:
        under = {name: value for name, value in under.items() if name != "brush"}
    return {**under, **asked}


def write_address(host: Host) -> dict[str, str]:
    """The page's `address`, and its `place`, a change of which is a step for Back to undo."""
    words = {
        name: _alias(value) if names_record(name, value) else to_text(name, value)
        for name, value in _departures(host.session).items()
    }
    if lesson := host.header.props.get("lesson"):
        words["resume"] = f"{lesson['key']}:{lesson['step']}"
    words = {name: word for name, word in words.items() if len(word) <= _LONGEST_VALUE}
    places = ("tab", "record", f"{host.session.tab}.view", "resume")
    return {"address": _query(words), "place": " ".join(words.get(name, "") for name in places)}


def write_link(session: Session) -> tuple[str, list[str]]:
    """The parameters that restore what is on screen, and a sentence on each thing they cannot."""
    view_state, caveats = _departures(session), []
    if not session.entry.portable:
        view_state = {k: v for k, v in view_state.items() if "." in k or k == "tab"}
        caveats.append(
            f"{session.entry.title} exists only in this browser, so the link has the settings but "
            "not the record. Save a session to keep both."
        )
    if session.record.edits:
        caveats.append("The link does not hold your edits of the beats. A saved session does.")
    if session.tab == "cohort":
        caveats.append(
            "The link opens a cohort that comes with Heartloop, and no table that you have loaded."
        )
    words = {name: to_text(name, value) for name, value in view_state.items()}
    for name, word in list(words.items()):
        if len(word) > _LONGEST_VALUE:
            del words[name]
            caveats.append(f"{name} is too long for a link. Save a session to keep it.")
        elif name != "record" and names_record(name, view_state[name]) and _is_own(session, word):
            del words[name]
            caveats.append("The second record exists only in this browser, and is left out.")
    return _query(words), caveats


def _departures(session: Session) -> dict[str, Any]:
    view_state = departures(capture(session))
    if len(session.record.channels) == 1:
        del view_state["channel"]
    return view_state


def _query(words: Mapping[str, str]) -> str:
    return urlencode(words, safe=":/,", quote_via=quote)


def _alias(key: str) -> str:
    """An upload's name may be a patient's, and an address goes to the host and into the history."""
    if not key.startswith(("upload:", "simulation:")):
        return key
    return f"{_ALIAS}{zlib.crc32(key.encode(errors='replace')):08x}"


def _unaliased(view_state: ViewState, keys: Iterable[str], problems: list[str]) -> dict[str, Any]:
    known, found = {_alias(key): key for key in keys}, dict(view_state)
    for name, word in view_state.items():
        if names_record(name, word) and word.startswith(_ALIAS):
            if word in known:
                found[name] = known[word]
                continue
            problems.append(f"{name} names a file of one's own, which is not kept in this browser.")
            del found[name]
            found = without_record(found) if name == "record" else found
    return found


def _is_own(session: Session, key: str) -> bool:
    try:
        return not session.find(key).portable
    except InputError:
        return True

"""A view state as a link's parameters, and back."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode

from dashboard.session.state import Session
from dashboard.sharing.host import Host
from dashboard.sharing.parameters import from_text, quoted, to_text
from dashboard.sharing.view_state import capture, departures, restore
from dashboard.tabs import TABS
from engine.errors import InputError

# Read elsewhere, or added on the way by a login, a server or a site that counts clicks.
_NOT_OURS = ("theme", "lesson", "step", "code", "state", "fbclid", "gclid")
_FOREIGN_PREFIXES = ("bokeh-", "utm_")
_LONGEST_VALUE = 1500  # Servers refuse addresses of more than some 8,000 characters.
_MOST_PROBLEMS = 8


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


def follow_link(host: Host, query: Mapping[str, str]) -> None:
    view_state, problems = read_link(query)

    def tell() -> None:
        if problems:
            lines = [*problems[:_MOST_PROBLEMS], *["…"] * (len(problems) > _MOST_PROBLEMS)]
            heading = "Defaults stand in for part of this link."
            host.session.notify("\n".join([heading, *lines]), "warning")

    def done(more: list[str]) -> None:
        problems.extend(more)
        tell()

    if "lesson" in query:
        try:
            host.lessons.open(query["lesson"], query.get("step", "1"), tell)
            return
        except InputError as error:
            problems.append(str(error))
    restore(host, view_state, done, whole=False)


def write_link(session: Session) -> tuple[str, list[str]]:
    """The parameters that restore what is on screen, and a sentence on each thing they cannot."""
    view_state, caveats = departures(capture(session)), []
    if len(session.record.channels) == 1:
        del view_state["channel"]
    if not session.entry.portable:
        view_state = {k: v for k, v in view_state.items() if "." in k or k == "tab"}
        caveats.append(
            f"{session.entry.title} exists only in this visit, so the link has the settings but "
            "not the record. Save a session to keep both."
        )
    if session.record.edits:
        caveats.append("The link does not hold your edits of the beats. A saved session does.")
    if session.tab == "cohort":
        caveats.append("The link opens the simulated cohort, and no table that you have loaded.")
    words = {name: to_text(name, value) for name, value in view_state.items()}
    for name, word in list(words.items()):
        if len(word) > _LONGEST_VALUE:
            del words[name]
            caveats.append(f"{name} is too long for a link. Save a session to keep it.")
        elif (
            name.endswith("_record")
            and isinstance(view_state[name], str)
            and _is_own(session, word)
        ):
            del words[name]
            caveats.append("The second record exists only in this visit, and is left out.")
    return urlencode(words, safe=":/,", quote_via=quote), caveats


def _is_own(session: Session, key: str) -> bool:
    try:
        return not session.find(key).portable
    except InputError:
        return True

"""A scene as a link's parameters, and back."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlencode

from dashboard.sharing.parameters import from_text, quoted, to_text
from dashboard.sharing.scenes import capture, departures, stage
from dashboard.state import Session
from dashboard.tabs import TABS
from engine.errors import InputError

if TYPE_CHECKING:
    from dashboard.shell import Shell

# Read elsewhere, or added on the way by a login, a server or a site that counts clicks.
_NOT_OURS = ("theme", "lesson", "step", "code", "state", "fbclid", "gclid")
_FOREIGN_PREFIXES = ("bokeh-", "utm_")
_LONGEST_VALUE = 1500  # Servers refuse addresses of more than some 8,000 characters.
_MOST_PROBLEMS = 8


def read_link(query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The scene of the good parameters, and a sentence on each bad one."""
    scene, problems = {}, []
    for name, text in query.items():
        if name == "embed":
            if text not in ("", *TABS):
                problems.append(f"embed takes one of {', '.join(TABS)}, not {quoted(text)}.")
        elif name not in _NOT_OURS and not name.startswith(_FOREIGN_PREFIXES):
            try:
                scene[name] = from_text(name, text)
            except InputError as error:
                problems.append(str(error))
    if query.get("embed") in TABS:
        scene["tab"] = query["embed"]
    return scene, problems


def follow_link(shell: "Shell", query: Mapping[str, str]) -> None:
    scene, problems = read_link(query)

    def tell() -> None:
        if problems:
            lines = [*problems[:_MOST_PROBLEMS], *["…"] * (len(problems) > _MOST_PROBLEMS)]
            heading = "Defaults stand in for part of this link."
            shell.session.notify("\n".join([heading, *lines]), "warning")

    def done(more: list[str]) -> None:
        problems.extend(more)
        tell()

    if "lesson" in query:
        try:
            shell.lessons.open(query["lesson"], query.get("step", "1"), tell)
            return
        except InputError as error:
            problems.append(str(error))
    stage(shell, scene, done, whole=False)


def write_link(session: Session) -> tuple[str, list[str]]:
    """The parameters that restore what is on screen, and a sentence on each thing they cannot."""
    scene, caveats = departures(capture(session)), []
    if len(session.record.channels) == 1:
        del scene["channel"]
    if not session.entry.portable:
        scene = {k: v for k, v in scene.items() if "." in k or k == "tab"}
        caveats.append(
            f"{session.entry.title} exists only in this visit, so the link has the settings but "
            "not the record. Save a session to keep both."
        )
    if session.tab == "cohort":
        caveats.append("The link opens the simulated cohort, and no table that you have loaded.")
    words = {name: to_text(name, value) for name, value in scene.items()}
    for name, word in list(words.items()):
        if len(word) > _LONGEST_VALUE:
            del words[name]
            caveats.append(f"{name} is too long for a link. Save a session to keep it.")
        elif name.endswith("_record") and isinstance(scene[name], str) and _is_own(session, word):
            del words[name]
            caveats.append("The second record exists only in this visit, and is left out.")
    return urlencode(words, safe=":/,", quote_via=quote), caveats


def _is_own(session: Session, key: str) -> bool:
    try:
        return not session.find(key).portable
    except InputError:
        return True

"""A tab's recipe as a whole script and a whole command, with the record, filters and window."""

import json
import re
import shlex
from dataclasses import replace
from typing import Any

from dashboard.filter_flags import filter_call, filter_flags
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.simulator import SimulatorSettings
from dashboard.sharing.view_state import channel_word
from engine.record.edits_file import EDITS, SUFFIX, edits_fields
from engine.signal.filters import Filters

_MOST_WRITTEN_EDITS = 30
_BEATLESS_COMMANDS = ("wavelet", "forecast")


def python_code(session: Session, recipe: Recipe) -> str:
    lines = ["import heartloop", ""]
    if recipe.takes_record:
        answers = "".join(f", {name}={value!r}" for name, value in session.entry.answers.items())
        edits = f", edits={each!r}" if (each := _edits(session, recipe)) else ""
        lines.append(f"record = heartloop.read({_source(session)!r}{answers}{edits})")
        if filtered := filter_call(session.record.filters):
            lines.append(f"record = record{filtered}")
        if _uses(recipe, "channel"):
            lines.append(f"channel = record.channel_index({channel_word(session)!r})")
        if _uses(recipe, "start_s") or _uses(recipe, "duration_s"):
            start_s, duration_s = float(session.start_s), float(session.duration_s)
            lines.append(f"start_s, duration_s = {start_s!r}, {duration_s!r}")
        lines.append("")
    return "\n".join([*lines, recipe.python, ""])


def command_line(session: Session, recipe: Recipe) -> str:
    subcommand, *options = recipe.command
    words = []
    if recipe.takes_record:
        sources = (_source(session), *recipe.others)
        words = [f"./{each}" if each.startswith("-") else each for each in sources]
        words += session.entry.arguments[1:]
        if session.channel != session.record.channel_index() and "--channel" not in options:
            lead = channel_word(session)
            words += ["--channel", str(session.channel) if lead.startswith("-") else lead]
        if recipe.windowed:
            words += ["--start", _number(session.start_s)]
            words += ["--duration", _number(session.duration_s)]
        words += filter_flags((recipe.second and recipe.second.filters) or applied_filters(session))
        if edits := _edits(session, recipe):
            words += ["--edits", edits if isinstance(edits, str) else json.dumps(edits)]
    return shlex.join(["heartloop", subcommand, *words, *options])


def caveats(session: Session, recipe: Recipe) -> list[str]:
    """What must be in place before the code runs."""
    entry, notes = session.entry, []
    if recipe.takes_record and not entry.source:
        notes.append(
            f"{entry.title} exists only in memory. Export it as WFDB from the Records tab, with "
            "the filters off, and run this beside it. The file's rounding may change last digits."
        )
    elif recipe.takes_record and entry.key.startswith(("upload:", "course:")):
        notes.append(f"Run this in the folder that holds {entry.source}.")
    if isinstance(_edits(session, recipe), str):
        notes.append("Press “Save edits” in the review, and run this beside that file.")
    if recipe.second and recipe.second.edits:
        notes.append(
            f"The app follows the edits of {recipe.second.name} too, and this code does not. Save "
            "them in its review, and give that file as edits= where the Python reads it."
        )
    if session.tab == "simulator" and session.settings(SimulatorSettings).model == "file":
        notes.append("Press “Save the model”, and run this beside that file.")
    return notes


def applied_filters(session: Session) -> Filters:
    """An interval series is never filtered, whatever is set."""
    filters: Filters = session.record.filters or Filters()
    return filters


def _edits(session: Session, recipe: Recipe) -> dict[str, Any] | str | None:
    """A few edits go into the code itself. Of more, it gives the file's name."""
    edits = session.record.edits
    if not (edits and recipe.takes_record) or recipe.command[0] in _BEATLESS_COMMANDS:
        return None
    if len(edits) > _MOST_WRITTEN_EDITS:
        return session.file_stem + SUFFIX
    # An exported copy of the record has another fingerprint.
    written = edits_fields(replace(edits, record_hash=None))
    return {"format": EDITS.name, "version": EDITS.version, **written}


def _source(session: Session) -> str:
    return str(session.entry.source or f"{session.record.name}.hea")


def _uses(recipe: Recipe, variable: str) -> bool:
    return bool(re.search(rf"\b{variable}\b(?!=)", recipe.python))


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")

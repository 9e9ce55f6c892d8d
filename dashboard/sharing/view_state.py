"""A view state is all that decides what is on screen: values by their names in `parameters`."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import asdict
from typing import Any

import numpy as np
import param

from dashboard.session.entry import Entry
from dashboard.session.jobs import at_once, explain
from dashboard.session.state import Session
from dashboard.sharing.host import Host
from dashboard.sharing.parameters import find, groups, parameters_of, quoted, settings_class
from engine.errors import InputError
from engine.record.record import Record
from engine.signal.filters import Filters, apply_filters
from engine.steps import Steps

ViewState = Mapping[str, Any]
Opened = tuple[Entry, Record]
_IN_A_RECORD = ("record", "channel", "start", "duration", "brush")


def capture(session: Session) -> dict[str, Any]:
    view_state = {
        "tab": session.tab,
        "record": session.entry.key,
        "channel": channel_word(session),
        "start": float(session.start_s),
        "duration": float(session.duration_s),
        "brush": [[float(end) for end in each] for each in session.brush],
        **{f"filters.{name}": value for name, value in asdict(session.filters).items()},
    }
    for group in groups():
        settings = session.settings(kind := settings_class(group))
        view_state |= {f"{group}.{name}": getattr(settings, name) for name in parameters_of(kind)}
    return deepcopy(view_state)


def departures(view_state: ViewState) -> dict[str, Any]:
    """The view state without the settings that are at their defaults."""
    return {
        name: value
        for name, value in view_state.items()
        if (value != find(name).default if "." in name else value != [])
    }


def without_record(view_state: ViewState) -> dict[str, Any]:
    """The view state without its record, and without the places in that."""
    return {name: value for name, value in view_state.items() if name not in _IN_A_RECORD}


def names_record(name: str, value: Any) -> bool:
    """Whether a value is the key of the record, or of one that a setting names."""
    return (name == "record" or name.endswith("_record")) and isinstance(value, str) and value != ""


def channel_word(session: Session) -> str:
    """The lead's name, or its index where the name would choose another."""
    name: str = session.record.channels[session.channel].name
    unique = name and session.record.channel_index(name) == session.channel
    return name if unique else str(session.channel)


def restore(
    host: Host,
    view_state: ViewState,
    done: Callable[[list[str]], None],
    *,
    whole: bool = True,
    opening: Steps[Opened] | None = None,
) -> None:
    """Put a view state of checked values on screen, and give `done` what did not fit, in sentences.

    If they are `whole`, settings that they leave out go back to their defaults. `opening` opens
    its record, if the key alone should not.
    """
    session = host.session

    def opened(found: Opened | None) -> None:
        finish(view_state, found, [])

    def failed(error: Exception) -> None:
        finish(without_record(view_state), None, [explain(error)])

    def finish(values: ViewState, found: Opened | None, problems: list[str]) -> None:
        host.pause(True)  # Again, since the first pause ends if it stops the only running job.
        try:
            # Settings come first, since a tab may fit the window to them.
            _set_settings(session, values, whole)
            # In one batch, or tabs would react to the first lead and window on the way.
            with param.parameterized.batch_call_watchers(session):
                if found is not None:
                    session.use(*found)
                if whole or _group(values, "filters"):
                    problems += _set_filters(session, _group(values, "filters"))
                problems += set_place(session, values)
            session.tab = values.get("tab", session.tab)
        finally:
            host.pause(False)
        done(problems)

    steps: Steps[Opened | None] = at_once(lambda: None)
    if "record" in view_state:
        steps = opening or record_steps(session, view_state["record"])
    host.pause(True)
    session.jobs.start("open", steps, opened, failed, "Opening the record")


def record_steps(session: Session, key: str) -> Steps[Opened]:
    if key == session.entry.key:
        return session.entry, session.raw
    entry = session.find(key)
    return entry, (yield from entry.open_steps())


def set_place(session: Session, view_state: ViewState) -> Iterator[str]:
    """Set the lead, the window and the brush. Yields what the open record has no room for."""
    record = session.record
    try:
        session.channel = record.channel_index(view_state.get("channel", session.channel))
    except InputError:
        yield f"{record.name} has no channel {quoted(view_state['channel'])}."
    whole_s = record.duration_s + 1e-9
    start_s = view_state.get("start", session.start_s)
    duration_s = view_state.get("duration", session.duration_s)
    if start_s >= record.duration_s or duration_s > whole_s:
        yield f"The window asked for does not fit {record.name}, of {record.duration_s:g} s."
        start_s = start_s if start_s < record.duration_s else session.start_s
        duration_s = duration_s if duration_s <= whole_s else session.duration_s
    if start_s + duration_s <= whole_s:
        # As it is, since rounding could take a sample off a window that ends with the record.
        session.param.update(start_s=start_s, duration_s=duration_s)
    else:
        session.set_window(start_s, duration_s)
    brush = tuple(tuple(each) for each in view_state.get("brush", ()))
    # A cell of the plot reaches a little past the window's first and last samples.
    if all(end >= session.start_s and start <= session.end_s for start, end in brush):
        session.brush = brush
    else:
        yield "The brush lies outside the window."


def _group(view_state: ViewState, group: str) -> dict[str, Any]:
    prefix = f"{group}."
    return {
        name.removeprefix(prefix): v for name, v in view_state.items() if name.startswith(prefix)
    }


def _set_settings(session: Session, view_state: ViewState, whole: bool) -> None:
    for group in groups():
        values = _group(view_state, group)
        if values or whole:
            kind = settings_class(group)
            defaults = {name: each.default for name, each in parameters_of(kind).items() if whole}
            session.settings(kind).param.update(deepcopy(defaults | values))


def _set_filters(session: Session, values: Mapping[str, Any]) -> Iterator[str]:
    try:
        filters = Filters(**values)
        if session.raw.fs is not None:  # They are applied lazily, and would fail in every tab.
            apply_filters(np.zeros(2), session.raw.fs, filters)
    except InputError as error:
        filters = Filters()
        yield f"The filters are off: {error}."
    session.set_filters(filters)

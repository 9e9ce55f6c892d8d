"""The HTML of a report. The page draws the figures into it, so that they look as on screen."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from html import escape
from typing import Any

from bokeh.models import ColumnDataSource

from dashboard.assets import STATIC
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.sharing.code import applied_filters, caveats, command_line, python_code
from dashboard.sharing.references import cited_in
from dashboard.sharing.screen import visible_parts
from dashboard.tabs import TABS
from dashboard.tabs.common.base import Tab
from dashboard.ui.component import Component
from dashboard.values import show

_NO_RESULTS = ("controls", "file-drop", "text-file", "record-list", "question")
# By subcommand, where a whole analysis has one source. A report's references follow from its text.
_SOURCES = {
    "vcg": "chapters V and VIII of Yang (2009)",
    "simulate": "chapter X of Yang (2009)",
    "af": "chapter VI of Yang (2009)",
    "wavelet": "chapter IV of Yang (2009)",
    "forecast": "chapter IX of Yang (2009)",
    "classify": "chapters VII and VIII of Yang (2009)",
    "change": "de Figueiredo and Furuie (2001)",
}
_FILTERS = {
    "baseline": "baseline wander removed",
    "mains_hz": "a notch at {:g} Hz and its harmonics",
    "low_hz": "a high-pass at {:g} Hz",
    "high_hz": "a low-pass at {:g} Hz",
}


def page() -> str:
    """A report without sections. They go into its <main>."""
    template = (STATIC / "report.html").read_text(encoding="utf-8")
    return template.replace("{{date}}", date.today().isoformat())


def section(session: Session, tab: Tab, record_hash: str | None) -> str:
    """The view on screen. Each <figure> is empty, and names the model that is to be drawn there."""
    recipe, parts = tab.recipe(), list(visible_parts(tab))
    of_record = recipe is None or recipe.takes_record
    title = TABS[session.tab][0] + (f": {session.record.name}" if of_record else "")
    facts = _facts(session, recipe, record_hash) if of_record else []
    blocks = [
        _tag("h2", title),
        _pairs(facts, "facts"),
        *(block for part in parts for block in _blocks(part)),
        *_pins(session, parts),
    ]
    # The Records tab's forms fetch and export. Its filters are among the facts.
    if session.tab != "records" and (settings := list(_settings(parts))):
        blocks += [_tag("h3", "Settings"), _pairs(settings, "settings")]
    if recipe is not None:
        blocks += [
            _tag("h3", "Methods"),
            _tag("p", methods(session, recipe), "methods"),
            _tag("h3", "To get these numbers again"),
            *(_tag("p", note, "note") for note in caveats(session, recipe)),
            _tag("pre", command_line(session, recipe)),
            _tag("pre", python_code(session, recipe)),
        ]
    if cited := cited_in("\n".join(blocks)):
        blocks += [_tag("h3", "References"), *(_tag("p", each, "note") for each in cited)]
    return "<section>\n{}\n</section>".format("\n".join(blocks))


def methods(session: Session, recipe: Recipe) -> str:
    source = _SOURCES.get(recipe.command[0] if recipe.command else "")
    after = f", after {source}" if source else ""
    closing = f"{recipe.methods} The analysis was made with Heartloop{after}."
    if not recipe.takes_record:
        return closing
    record = session.record
    kind = "a series of intervals" if record.fs is None else f"sampled at {record.fs:g} Hz"
    window = f", from {show(session.start_s, 10)} s to {show(session.end_s, 10)} s"
    filters = _filter_words(session)
    filtering = f"It was filtered without phase shift: {filters}. " if filters else ""
    edits = len(session.own_edits)
    edited = f"Its beats were reviewed, with {edits:,} edit{'s' * (edits > 1)}. " if edits else ""
    opening = f"The record was {record.name} ({kind}){window * recipe.windowed}."
    return f"{opening} {filtering}{edited}{closing}"


def _filter_words(session: Session) -> str:
    chosen = asdict(applied_filters(session))
    return ", ".join(words.format(chosen[name]) for name, words in _FILTERS.items() if chosen[name])


def _facts(
    session: Session, recipe: Recipe | None, record_hash: str | None
) -> list[tuple[str, str]]:
    window = f"{show(session.start_s, 10)} s to {show(session.end_s, 10)} s"
    built_in = session.entry in session.library.built_in
    facts = {
        "Record": session.entry.title,
        "Hash": record_hash,
        "Lead": session.record.channels[session.channel].name,
        "Window": window if recipe is None or recipe.windowed else None,
        "Filters": _filter_words(session) or "none",
        "Source": " ".join(session.raw.comments) if built_in else None,
    }
    return [(name, value) for name, value in facts.items() if value]


def _blocks(part: Any) -> Iterator[str]:
    if not isinstance(part, Component):
        sources = part.object.select({"type": ColumnDataSource})
        if any(len(column) for source in sources for column in source.data.values()):
            yield _figure(part.object.id)
    elif part.kind == "table":
        if part.props["rows"]:
            yield _table(part.props["title"], part.props["columns"], part.props["rows"])
    elif part.kind == "tiles":
        yield _pairs([(label, value) for label, value, _ in part.props["tiles"]], "tiles")
    elif part.kind == "text":
        role = part.props["role"]
        yield _tag("h3" if role == "heading" else "p", part.props["text"], role)
    elif part.kind not in _NO_RESULTS:
        yield from (_figure(model.id) for model, _ in part._models.values())


def _pins(session: Session, parts: Iterable[Any]) -> Iterator[str]:
    """The pinned rows, in a recurrence view that does not show them itself."""
    titles = {part.props.get("title") for part in parts if isinstance(part, Component)}
    if session.pinned and session.tab in ("recurrence", "rqa") and "Pinned windows" not in titles:
        from dashboard.tabs.rqa.pins import SHOWN

        rows = [[show(row.get(key), 4) for key in SHOWN] for row in session.pinned]
        yield _table("Pinned windows", [heading for heading, _ in SHOWN.values()], rows)


def _settings(parts: Iterable[Any]) -> Iterator[tuple[str, str]]:
    """Every control that applies, folded away or not, as it reads on screen."""
    for part in parts:
        if isinstance(part, Component) and part.kind == "controls":
            for item in part.props["items"]:
                if item["shown"] and "value" in item and (words := _reading(item)):
                    yield item["label"], words


def _reading(item: Mapping[str, Any]) -> str:
    value = item["value"]
    if "options" in item:
        return ", ".join(item["options"][index] for index in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(item.get("hint", "")) if value is None else show(value, 10)


def _tag(name: str, text: str, role: str = "") -> str:
    attribute = f' class="{role}"' if role else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def _figure(model_id: str) -> str:
    return f'<figure data-model="{escape(model_id)}"></figure>'


def _pairs(pairs: Sequence[tuple[str, str]], role: str) -> str:
    items = "".join(f"<div>{_tag('dt', name)}{_tag('dd', value)}</div>" for name, value in pairs)
    return f'<dl class="{role}">{items}</dl>' if pairs else ""


def _table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(_tag("th", name) for name in columns)
    body = "\n".join(f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>" for row in rows)
    return (
        f'<div class="table"><table>{_tag("caption", title)}'
        f"<thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>"
    )

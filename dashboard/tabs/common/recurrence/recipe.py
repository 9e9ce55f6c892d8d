"""The command, the Python and the words that reproduce an analysis."""

from collections.abc import Mapping, Sequence
from typing import Any

from dashboard.filter_flags import filter_call
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.recurrence import INTERVAL_SERIES, RecurrenceSettings
from dashboard.tabs.common.recurrence.analysis import Origin, RecurrenceAnalysis
from dashboard.tabs.common.recurrence.summary import signal_name
from engine.recurrence.settings import DEFAULTS, RULES, SETTINGS, RQASettings


def measures_recipe(session: Session, analysis: RecurrenceAnalysis) -> Recipe:
    python = "result = heartloop.recurrence_plot(x.values, settings{second}).rqa()\n"
    return analysis_recipe(session, analysis, [], python + "print(result.measures())", "")


def analysis_recipe(
    session: Session,
    analysis: RecurrenceAnalysis,
    flags: Sequence[object],
    python: str,
    methods: str,
) -> Recipe:
    """`python` can use `x` and `settings`, and marks with `{second}` the other signal's place."""
    first, kind = analysis.origins[0], analysis.signals.kind
    options = stated_settings(analysis.settings)
    windowed = first.duration_s is not None
    command = ["rqa", *as_flags(_series(first)), *as_flags(options), *map(str, flags)]
    window = ", start_s=start_s, duration_s=duration_s" if windowed else ""
    lines = [
        f"x = heartloop.rqa_series(record, channel=channel{window}{as_keywords(_series(first))})"
    ]
    second = None
    if kind != "auto":
        other = analysis.origins[1]
        command += [f"--{kind}", *as_flags({"other_channel": other.channel})]
        command += as_flags({"other_start": other.start_s})
        record = "record"
        if other.record is not first.record:
            entry = session.find(session.settings(RecurrenceSettings).other_record)
            command += as_flags({"other_record": entry.source or entry.title})
            record = f"heartloop.read({entry.source or entry.title!r}{as_keywords(entry.answers)})"
            record += filter_call(other.record.filters)
            second = other.record if other.series in INTERVAL_SERIES else None
        place = {"channel": other.channel, "start_s": other.start_s, "duration_s": other.duration_s}
        lines.append(f"y = heartloop.rqa_series({record}{as_keywords(place | _series(other))})")
    lines.append(f"settings = heartloop.RQASettings({as_keywords(options).removeprefix(', ')})")
    lines.append(python.replace("{second}", "" if kind == "auto" else f", {kind}=y.values"))
    methods = f"{_methods(analysis)} {methods}".strip()
    return Recipe(command, "\n".join(lines), methods, windowed, second=second)


def _series(origin: Origin) -> dict[str, Any]:
    series = None if origin.series == "lead" else origin.series
    return {"series": series, "annotations": origin.annotations, "source": origin.source}


def stated_settings(settings: RQASettings) -> dict[str, Any]:
    """The embedding, and whatever else differs from the default."""
    return {
        name: getattr(settings, name)
        for name, setting in SETTINGS.items()
        if setting.in_app
        and (setting.group == "states" or getattr(settings, name) != DEFAULTS[name])
    }


def as_flags(options: Mapping[str, Any]) -> list[str]:
    pairs = [(f"--{k.replace('_', '-')}", str(v)) for k, v in options.items() if v is not None]
    return [word for pair in pairs for word in pair]


def as_keywords(options: Mapping[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in options.items() if value is not None)


def _methods(analysis: RecurrenceAnalysis) -> str:
    plot = {"auto": "", "cross": "cross ", "joint": "joint "}[analysis.signals.kind]
    subject = f"The {plot}recurrence plot of {signal_name(analysis)}"
    return rqa_methods(subject, analysis.settings, analysis.series[0].unit)


def rqa_methods(subject: str, settings: RQASettings, unit: str) -> str:
    rule, value = settings.rule
    of = "largest" if settings.fraction_of == "max" else "mean"
    near = RULES[rule].phrase.format(value=value, unit=unit, of=of).strip()
    if rule == "neighbours" and value >= 1:
        near = f"among each state's {value:g} nearest neighbours"
    clauses = "".join(
        f", {SETTINGS[name].phrase.format(value=chosen)}"
        for name, chosen in stated_settings(settings).items()
        if SETTINGS[name].phrase and name not in RULES
    )
    return (
        f"{subject} was built in dimension {settings.dim} "
        f"with a delay of {settings.delay}. States recurred if {near}, in the {settings.norm} "
        f"norm. Its measures (Marwan et al., 2007) took a Theiler window of {settings.theiler}, "
        f"diagonal lines from {settings.lmin} points and vertical ones from {settings.vmin}"
        f"{clauses}."
    )

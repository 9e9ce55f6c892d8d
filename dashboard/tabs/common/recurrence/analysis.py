"""From a session's record and settings to a recurrence plot and its measures.

Each step remembers its last result, so a new radius does not choose the delay again, and the two
tabs do not repeat each other's work.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from dashboard.session.jobs import IN_BROWSER, at_once
from dashboard.session.state import Session
from dashboard.settings.recurrence import INTERVAL_SERIES, RecurrenceSettings
from dashboard.settings.vcg import VcgSettings
from engine.errors import InputError
from engine.phase.delay import DelayChoice, choose_delay
from engine.phase.dimension import DimensionChoice, choose_dimension
from engine.record.record import Record
from engine.recurrence.backends.choice import ready_backend
from engine.recurrence.measures import RQA
from engine.recurrence.plot import RecurrencePlot, plot_steps
from engine.recurrence.series import Series
from engine.recurrence.settings import RULES, RQASettings
from engine.recurrence.signals import Signals
from engine.series import series_steps
from engine.steps import Steps, part

T = TypeVar("T")
MAX_POINTS = 200_000 if IN_BROWSER else 2_000_000
# Past this, waiting for numba to compile is quicker than starting at once without it.
_WORTH_COMPILING = 30_000


class Memo:
    def __init__(self) -> None:
        self._last: dict[str, tuple[object, Any]] = {}

    def steps(self, slot: str, key: object, work: Callable[[], Steps[T]]) -> Steps[T]:
        """What `work` returns, unless the slot holds that for an equal key."""
        last = self._last.get(slot)
        if last is None or last[0] != key:
            last = self._last[slot] = (key, (yield from work()))
        result: T = last[1]
        return result


_MEMOS: WeakKeyDictionary[Session, dict[str, Memo]] = WeakKeyDictionary()


def _memo(session: Session, scope: str) -> Memo:
    return _MEMOS.setdefault(session, {}).setdefault(scope, Memo())


@dataclass(frozen=True)
class Origin:
    """The arguments of `series_steps`."""

    record: Record
    series: str
    channel: int
    start_s: float
    duration_s: float | None
    annotations: str | None
    source: str | None

    def steps(self) -> Steps[Series]:
        return series_steps(
            self.record,
            self.series,
            channel=self.channel,
            start_s=self.start_s,
            duration_s=self.duration_s,
            annotations=self.annotations,
            source=self.source,
        )


@dataclass(frozen=True, eq=False)
class RecurrenceAnalysis:
    """One signal, or the two of a cross or joint plot, with nothing in `settings` left open."""

    origins: tuple[Origin, ...]
    series: tuple[Series, ...]
    signals: Signals
    settings: RQASettings
    memo: Memo

    @property
    def key(self) -> object:
        """Equal for analyses that give the same results."""
        return self.origins, self.signals.kind, replace(self.settings, backend="auto")

    @property
    def ruleless_key(self) -> object:
        """Equal for analyses that differ in their neighbourhood rule alone."""
        rules: dict[str, Any] = dict.fromkeys(RULES)
        return replace(self, settings=replace(self.settings, **rules)).key

    def plot_steps(self) -> Steps[RecurrencePlot]:
        return self.memo.steps("plot", self.key, partial(plot_steps, self.signals, self.settings))

    def rqa_steps(self) -> Steps[RQA]:
        plot = yield from part(self.plot_steps(), 0, 0.5)
        return (yield from part(self.memo.steps("rqa", self.key, plot.rqa_steps), 0.5, 1))

    def delay_steps(self) -> Steps[DelayChoice]:
        return _delay_steps(self.memo, self.series[0], self.signals)

    def dimension_steps(self) -> Steps[DimensionChoice]:
        return _dimension_steps(self.memo, self.series[0], self.signals, self.settings.delay or 1)


def _delay_steps(memo: Memo, series: Series, signals: Signals) -> Steps[DelayChoice]:
    x = signals.tables[0]
    return memo.steps("delay", (series, len(x)), lambda: at_once(lambda: choose_delay(x)))


def _dimension_steps(
    memo: Memo, series: Series, signals: Signals, delay: int
) -> Steps[DimensionChoice]:
    x = signals.tables[0]
    choose = partial(choose_dimension, x, delay)
    return memo.steps("dimension", (series, len(x), delay), lambda: at_once(choose))


def origin_of(session: Session, record: Record | None = None, channel: int | None = None) -> Origin:
    """The session's choice of signal, in its own record and lead or in others."""
    chosen = session.settings(RecurrenceSettings)
    record = record or session.record
    series, source = chosen.series, None
    if record.fs is None and series == "vcg":
        series = "lead"
    if series == "vcg":
        from engine.vcg.source import available_sources

        wanted = session.settings(VcgSettings).source
        source = wanted if wanted in available_sources(record) else None
    labelled = series in INTERVAL_SERIES and chosen.annotations in record.annotations
    return Origin(
        record,
        series,
        session.channel if channel is None else channel,
        session.start_s,
        session.duration_s,
        chosen.annotations if labelled else None,
        source,
    )


def other_channel(session: Session, record: Record) -> int:
    """The second signal's lead: as chosen, or else the next one of the same record."""
    chosen = session.settings(RecurrenceSettings).other_channel
    if chosen is not None and chosen < len(record.channels):
        return int(chosen)
    if record is session.record:
        return int((session.channel + 1) % len(record.channels))
    return record.channel_index()


def other_record_steps(session: Session, key: str) -> Steps[Record]:
    """A second record, with the session's filters and its own edits."""
    if key in ("", session.entry.key):
        record: Record = session.record
        return record
    entry = session.find(key)

    def load() -> Steps[Record]:
        return session.prepared((yield from entry.open_steps()), session.filters)

    state = (entry, session.filters, session.edits)
    return (yield from _memo(session, "window").steps("other record", state, load))


def analysis_steps(session: Session, *, whole: bool = False) -> Steps[RecurrenceAnalysis]:
    """The analysis of the window, or with `whole` of the whole record."""
    chosen = session.settings(RecurrenceSettings)
    kind, settings, origins = chosen.kind, chosen.to_engine(), [origin_of(session)]
    if kind != "auto":
        record = yield from other_record_steps(session, chosen.other_record)
        other = origin_of(session, record, other_channel(session, record))
        if chosen.other_start_s is not None:
            other = replace(other, start_s=chosen.other_start_s)
        origins.append(other)
    for origin in origins:
        _require_within_limit(origin)
    if whole:
        earliest_s = min(origin.start_s for origin in origins)
        origins = [replace(o, start_s=o.start_s - earliest_s, duration_s=None) for o in origins]
    memo = _memo(session, "whole" if whole else "window")
    series, signals = yield from _signals_steps(memo, origins, kind)
    dim, delay = settings.dim, settings.delay
    if delay is None:
        delay = 1 if dim == 1 else (yield from _delay_steps(memo, series[0], signals)).delay
    if dim is None:
        dim = (yield from _dimension_steps(memo, series[0], signals, delay)).dim
    backend = "auto" if len(series[0].values) > _WORTH_COMPILING else ready_backend()
    settings = signals.resolve(replace(settings, dim=dim, delay=delay, backend=backend))
    return RecurrenceAnalysis(tuple(origins), series, signals, settings, memo)


def _signals_steps(
    memo: Memo, origins: list[Origin], kind: str
) -> Steps[tuple[tuple[Series, ...], Signals]]:
    series = []
    for index, origin in enumerate(origins):
        series.append((yield from memo.steps(f"series {index}", origin, origin.steps)))
    first, last = series[0], series[-1]
    if first.fs != last.fs:
        rates = " and ".join(f"{each.fs:g} Hz" if each.fs else "intervals" for each in series)
        raise InputError(f"The two signals must be sampled alike, and these are {rates}.")
    cross, joint = (last.values if kind == each else None for each in ("cross", "joint"))
    return tuple(series), Signals.of(first.values, cross, joint)


def _require_within_limit(origin: Origin) -> None:
    start, stop = origin.record.span(origin.start_s, origin.duration_s)
    if origin.series not in INTERVAL_SERIES and stop - start > MAX_POINTS:
        raise InputError(
            f"The window holds {stop - start:,} samples, and the app takes {MAX_POINTS:,} at most. "
            "Shorten it, or use RQA along the record."
        )

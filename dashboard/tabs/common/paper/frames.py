"""What the viewer draws for one window: the leads' envelopes, the annotations and the overview."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from dashboard.session.state import Session
from dashboard.settings.records import RecordsSettings
from dashboard.tabs.common.paper.labels import ShownAnnotations, annotation_index
from engine.beats.navigation import typical_span_mv
from engine.record.envelope import Envelope, envelope_steps, overview_steps
from engine.record.record import Record
from engine.steps import Steps

MAX_LEADS_SHOWN = 32
# A window of up to this many values is sent with one more to each side, to pan into.
_MARGIN_VALUES = 400_000
_MAX_BINS = 3000
_OVERVIEW_BINS = 800


@dataclass(frozen=True, eq=False)
class Frame:
    """`drawing` is what static/viewer/viewer.js takes."""

    record: Record
    channel: int
    start_s: float
    duration_s: float
    leads: list[int]
    labels: ShownAnnotations
    drawing: dict[str, Any]


class FrameMaker:
    """Makes the frames of one session, and keeps what stays the same from window to window."""

    def __init__(self, session: Session, settings: RecordsSettings) -> None:
        self._session, self._settings = session, settings
        self._strips: dict[tuple[Record, int], dict[str, Any] | None] = {}
        self._span_mv = lru_cache(1)(typical_span_mv)
        self._index = lru_cache(2)(annotation_index)

    def steps(self) -> Steps[Frame]:
        """The frame of the window as it is now, whenever the steps run."""
        session = self._session
        window = (session.channel, session.start_s, session.duration_s)
        return self._steps(session.raw, session.record, *window)

    def _steps(
        self, raw: Record, record: Record, channel: int, start_s: float, duration_s: float
    ) -> Steps[Frame]:
        leads = shown_leads(record, channel, self._settings.hidden_leads)
        start, stop = record.span(start_s, duration_s)
        small = (stop - start) * len(leads) <= _MARGIN_VALUES and not record.remote
        margin_s = duration_s if small else 0.0
        from_s = max(start_s - margin_s, 0.0)
        to_s = min(start_s + duration_s + margin_s, record.duration_s)
        per_window = min(self._session.viewport[0] * (1.6 if len(leads) <= 6 else 0.8), _MAX_BINS)
        bins = max(round(per_window * (to_s - from_s) / duration_s), 100)
        start, stop = record.span(from_s, to_s - from_s)
        # One more sample to each side carries the trace to the paper's edge.
        start, stop = max(start - 1, 0), min(stop + 1, record.n_samples)
        traces = yield from envelope_steps(record, start, stop, bins, leads)
        labels = ShownAnnotations.choose(raw, channel, self._settings, self._index)
        strips = self._strips
        if (raw, channel) not in strips:
            strips = self._strips = {(raw, channel): (yield from _overview(raw, channel))}
        drawing = {
            "view": {"start": start_s, "duration": duration_s},
            "fromS": from_s,
            "toS": to_s,
            "wholeS": record.duration_s,
            "fs": record.fs,
            "names": [each.name for each in record.channels],
            "spanMv": self._span_mv(raw),
            "overview": strips[raw, channel],
            "times": traces.times_s,
            "raw": traces.raw,
            "leads": [_lead(record, i, traces, column) for column, i in enumerate(leads)],
            **labels.drawing(from_s, to_s, record.duration_s),
        }
        return Frame(record, channel, start_s, duration_s, leads, labels, drawing)


def shown_leads(record: Record, channel: int, hidden: list[str]) -> list[int]:
    """The leads that are not hidden; of very many, those around the chosen one. Never none."""
    leads = [i for i, each in enumerate(record.channels) if each.name not in hidden] or [channel]
    page = leads.index(channel) // MAX_LEADS_SHOWN if channel in leads else 0
    return leads[page * MAX_LEADS_SHOWN :][:MAX_LEADS_SHOWN]


def _bounds(traces: Envelope, column: int) -> dict[str, Any]:
    # Single precision halves the traffic, but loses a small signal that rides on a large offset.
    low, high = traces.low[:, column], traces.high[:, column]
    kind = np.float64 if (np.abs(high) > 1e4).any() else np.float32
    return {"low": low.astype(kind), "high": high.astype(kind)}


def _lead(record: Record, index: int, traces: Envelope, column: int) -> dict[str, Any]:
    channel = record.channels[index]
    about = {"index": index, "name": channel.name, "unit": channel.unit}
    return {**about, "ecg": channel.is_ecg, **_bounds(traces, column)}


def _overview(record: Record, channel: int) -> Steps[dict[str, Any] | None]:
    """None for a remote record, of which only the windows asked for are fetched."""
    if record.remote:
        return None
    strip = yield from overview_steps(record, _OVERVIEW_BINS, channel)
    seen = np.isfinite(strip.low) & np.isfinite(strip.high)
    if not seen.any():
        return None
    # A few artefacts must not flatten the rest.
    limits = [float(np.quantile(strip.low[seen], 0.01)), float(np.quantile(strip.high[seen], 0.99))]
    return {"times": strip.times_s, "raw": strip.raw, "range": limits, **_bounds(strip, 0)}

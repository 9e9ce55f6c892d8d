"""Records, series and beats."""

import numpy as np

import engine
from dashboard.figures.elements import (
    INK,
    STRIP,
    TIME,
    WIDE,
    Drawing,
    arranged,
    axis,
    dots,
    extent,
    panel,
    shaded,
    trace,
)
from dashboard.figures.sheet import draw_sheet, twelve_leads
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SERIES
from engine.beats.analysis import WIDTHS
from engine.beats.table import ORIGINS

_GLANCE_S = 10.0
_MOST_CHANNELS = 16
_COLOURS = {"N": BLUE, "S": GREEN, "V": RED, "W": RED, "P": PURPLE, "X": GREY}
_MARKS = {
    "P peak": (GREEN, ("p_peak",)),
    "QRS edges": (ORANGE, ("qrs_onset", "qrs_offset")),
    "R peak": (RED, ("r_peak",)),
    "T peak, end": (PURPLE, ("t_peak", "t_offset")),
}


def draw_record(
    record: engine.Record,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> Drawing:
    """Ten seconds of each channel, or all the intervals. Twelve leads make a sheet."""
    if channel is None and duration_s is None and twelve_leads(record):
        return draw_sheet(record, start_s)
    span = record.span(start_s, duration_s or (_GLANCE_S if record.fs else None))
    every = range(min(len(record.channels), _MOST_CHANNELS))
    chosen = every if channel is None else [record.channel_index(channel)]
    times_s, shape = record.times(*span), STRIP if chosen[1:] else WIDE
    panels = [
        panel([trace(times_s, values)], TIME, axis(about.name, about.unit), shape)
        for about, values in zip(
            (record.channels[k] for k in chosen), record.samples(*span, chosen).T, strict=True
        )
    ]
    return arranged(panels, 2 if len(panels) > 6 else 1)


def _series(series: engine.Series) -> Drawing:
    columns = series.values.reshape(len(series.values), -1).T
    labels = "XYZ" if len(columns) == 3 else [""] * len(columns)
    layers = [trace(series.times_s, *each) for each in zip(columns, SERIES, labels, strict=False)]
    return panel(layers, TIME, axis(series.name, series.unit))


def _beats(
    beats: engine.Beats, record: engine.Record | None = None, channel: str | int | None = None
) -> Drawing:
    """Each beat's width. With the `record`, also the marks on its first ten seconds of beats."""
    times_s, width_ms = (
        beats.r_peak / beats.fs,
        (beats.qrs_offset - beats.qrs_onset) / beats.fs * 1e3,
    )
    layers = [
        dots(times_s[which], width_ms[which], _COLOURS[kind], word)
        for kind, word in WIDTHS.items()
        if (which := (beats.type == kind) & np.isfinite(width_ms)).any()
    ]
    widths = panel(layers or [dots([], [])], TIME, axis("QRS width", "ms"))
    return arranged([_marked(beats, record, channel), widths]) if record else widths


def _marked(beats: engine.Beats, record: engine.Record, channel: str | int | None) -> Drawing:
    start_s = max(beats.r_peak[0] / beats.fs - 0.5, 0) if len(beats.r_peak) else 0.0
    start, stop = record.span(start_s, _GLANCE_S)
    lead = record.channel_index(channel)
    values = record.samples(start, stop, [lead])[:, 0]
    layers = [trace(record.times(start, stop), values, INK)]
    for title, (colour, names) in _MARKS.items():
        marks = np.concatenate([getattr(beats, name) for name in names])
        marks = marks[(marks >= start) & (marks < stop)].astype(np.int64)
        layers.append(dots(marks / beats.fs, values[marks - start], colour, title, size=4))
    about = record.channels[lead]
    return panel(layers, axis("Time of the first beats", "s"), axis(about.name, about.unit))


def _beat_table(
    table: engine.BeatTable, record: engine.Record | None = None, channel: str | int | None = None
) -> Drawing:
    """The interval before each beat, by origin. With the `record`, also the first beats' marks."""
    before_ms = np.append(np.nan, table.rr_ms)  # None across noise, as in every measure.
    layers = [
        dots(table.times_s[which], before_ms[which], _COLOURS[key], word)
        for key, word in ORIGINS.items()
        if (which := table.origin == key).any()
    ]
    intervals = panel(
        [*(layers or [dots([], [])]), *shaded(table.episodes)],
        TIME,
        axis("Interval before", "ms"),
        xlim=table.window_s,
        ylim=extent(before_ms),
    )
    if record is None or table.waves is None:
        return intervals
    return arranged([_marked(table.waves, record, channel), intervals])


FIGURES = {
    engine.Record: draw_record,
    engine.Series: _series,
    engine.Beats: _beats,
    engine.BeatTable: _beat_table,
}

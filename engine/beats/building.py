"""Work out a record's beat table, once, in sections that do not depend on the window asked for."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from engine.beats.analysis import Beats, marked_beats_steps
from engine.beats.cleaning import require_ecg_rate
from engine.beats.from_labels import (
    annotation_set,
    labelled_beats,
    listed_table_steps,
    with_labels,
)
from engine.beats.from_signal import signal_table_steps
from engine.beats.leads import table_leads
from engine.beats.memory import once
from engine.beats.review.applying import edited_steps
from engine.beats.table import BeatTable, intervals_before_ms, joined
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.steps import Steps, finish, part
from engine.threads import all_steps

# A beat is judged beside the others of its section. A remote record costs a request a minute.
_SECTION_S, _REMOTE_SECTION_S = 600.0, 120.0
_MARGIN_S = 30.0
_SEAM_S = 0.15


def beat_table(
    record: Record,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    edits: EditsSource = None,
) -> BeatTable:
    """The beats of a window with their times, waves and origins, and its episodes.

    A beat has the same entry whatever the window, since the minutes around it are read too.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    channel
        Beats are detected in this lead (default: the first ECG lead), and in the others where it
        cannot be read.
    start_s, duration_s
        The window, in seconds from the record's start (default: all of it).
    annotations
        Take the beats from this set of labels, such as "atr". No stretch is then called noise.
    edits
        The path of an edits file, or its content as a dictionary.

    Returns
    -------
    BeatTable
        Times in seconds from the record's start, and intervals in ms.

    Examples
    --------
    >>> table = heartloop.beat_table(heartloop.read("sample:ecg12"))
    >>> len(table.times_s), table.af_burden
    (10, 0.0)
    """
    record = with_edits(record, edits)
    return finish(beat_table_steps(record, channel, start_s, duration_s, annotations))


def beat_table_steps(
    record: Record,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
) -> Steps[BeatTable]:
    start_s, end_s = window_s(record, start_s, duration_s)
    found = yield from found_steps(record, channel, start_s, end_s, annotations)
    table = (yield from part(edited_steps(found, record, channel), 1, 1)).readable()
    if record.kind == "intervals" and annotations is None and len(table):
        # A list's window holds the intervals that end in it, and so the beat before the first.
        first = max(int(np.searchsorted(table.times_s, start_s)) - 1, 0)
        start_s = min(start_s, float(table.times_s[first]))
    return table.between(start_s, end_s)


def window_s(record: Record, start_s: float, duration_s: float | None) -> tuple[float, float]:
    """The start and end of a window, checked and cut at the record's end."""
    record.span(start_s, duration_s)
    return start_s, min(start_s + (duration_s or math.inf), record.duration_s)


def record_beats(
    record: Record,
    channel: str | int | Sequence[str | int] | None = None,
    *,
    start_s: float = 0.0,
    duration_s: float | None = None,
    r_peaks: ArrayLike | None = None,
    edits: EditsSource = None,
) -> Beats:
    """The beats whose R peak lies in a window of a record.

    The record is read a stretch at a time, so it may be of any length.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    channel
        For one (default: the first ECG channel) these are the `waves` of `beat_table`, but a lead
        without any signal has none. A list gives one set of marks, as in `find_beats`.
    start_s, duration_s
        The window, in seconds from the record's start (default: all of it).
    r_peaks
        As in `find_beats`.
    edits
        The path of an edits file, or its content as a dictionary.

    Returns
    -------
    Beats
        Marks in samples from the record's start.

    Examples
    --------
    >>> len(heartloop.record_beats(heartloop.read("sample:ecg12"), ["I", "II"]).r_peak)
    10
    """
    record = with_edits(record, edits)
    record.require_fs()
    if record.edits and r_peaks is None and isinstance(channel, list | tuple):
        r_peaks = record_beats(record, start_s=start_s, duration_s=duration_s).r_peak
    if not (channel is None or isinstance(channel, str | int | np.integer)):
        return finish(marked_beats_steps(record, channel, start_s, duration_s, r_peaks))
    if r_peaks is not None:
        leads = [record.channel_index(channel)]
        return finish(marked_beats_steps(record, leads, start_s, duration_s, r_peaks))
    table = finish(beat_table_steps(record, channel, start_s, duration_s))
    return table.require_waves().select(slice(0 if table.lead_is_off else None))


def sections_of(record: Record, start_s: float, end_s: float) -> list[tuple[int, int, int, int]]:
    """The samples that begin and end each section in a window, without and with its margins."""
    fs, n = record.require_fs(), record.n_samples
    count = round(record.duration_s / (_REMOTE_SECTION_S if record.remote else _SECTION_S))
    edges = np.linspace(0, n, max(count, 1) + 1).round().astype(np.int64).tolist()
    margin = round(_MARGIN_S * fs)
    return [
        (start, stop, max(start - margin, 0), min(stop + margin, n))
        for start, stop in pairwise(edges)
        if start < end_s * fs and stop > start_s * fs
    ]


def found_steps(
    record: Record, channel: str | int | None, start_s: float, end_s: float, annotations: str | None
) -> Steps[BeatTable]:
    """The whole sections that a window touches, with all that was detected in them, unedited."""
    labels = None if annotations is None else annotation_set(record, annotations)
    if record.fs is None:
        return (yield from once(record, annotations, partial(listed_table_steps, record, labels)))
    fs, leads = record.fs, table_leads(record, channel)
    require_ecg_rate(fs, record.name)
    given_s = None if labels is None else labelled_beats(labels)[0]
    # Noise just past the window's edge decides how long an episode within it is.
    sections = sections_of(record, start_s - _MARGIN_S, end_s + _MARGIN_S)
    jobs = [
        once(
            record,
            (leads[0], annotations, start),
            partial(signal_table_steps, record, leads, first, last, given_s),
        )
        for start, _, first, last in sections
    ]
    tables: list[BeatTable] = []
    for (start, stop, _, _), table in zip(sections, (yield from all_steps(jobs)), strict=True):
        # Two sections may place one peak a little apart, and on either side of their seam.
        last_s = tables[-1].times_s.max(initial=-math.inf) if tables else -math.inf
        first_s = max(start / fs - _SEAM_S, last_s + (_SEAM_S if labels is None else 1e-9))
        own = table.select((table.times_s >= first_s) & (table.times_s <= stop / fs))
        tables.append(own.framed(start / fs, stop / fs))
    table = joined(tables)
    table = replace(table, before_ms=intervals_before_ms(table.times_s))
    return table if labels is None else with_labels(table, labels)

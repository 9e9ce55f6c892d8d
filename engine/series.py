"""What a record offers to recurrence analysis: a lead, its VCG, or a series of intervals."""

from engine.errors import InputError
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.recurrence.series import Series
from engine.steps import Steps, finish

SERIES = {
    "lead": "One lead",
    "vcg": "Vectorcardiogram",
    "rr": "R-R intervals",
    "nn": "N-N intervals",
    "pp": "P-P intervals",
}


def rqa_series(
    record: Record,
    series: str = "lead",
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    source: str | None = None,
    edits: EditsSource = None,
) -> Series:
    """A record's lead, its VCG or its intervals over a window, unfiltered, with their times.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    series
        `lead`, `vcg`, or the `rr`, `nn` or `pp` intervals.
    channel
        A name or an index (default: the first ECG channel).
    start_s, duration_s
        The window, in seconds from the record's start (default: all of it).
    annotations
        Take the beats from this set of labels, such as "atr" (default: detect them).
    source
        How the VCG is derived, as in `vcg_trajectory`.
    edits
        The path of an edits file, or its content as a dictionary.

    Returns
    -------
    Series
        In the channel's unit, or in ms. It goes wherever an array does.

    Examples
    --------
    >>> loop = heartloop.rqa_series(heartloop.read("sample:ecg12"), "vcg", duration_s=2)
    >>> loop.values.shape, loop.unit
    ((2000, 3), 'mV')
    """
    record = with_edits(record, edits)
    steps = series_steps(
        record,
        series,
        channel=channel,
        start_s=start_s,
        duration_s=duration_s,
        annotations=annotations,
        source=source,
    )
    return finish(steps)


def series_steps(
    record: Record,
    series: str = "lead",
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    source: str | None = None,
) -> Steps[Series]:
    """`rqa_series` in short steps."""
    if series not in SERIES:
        raise InputError(f"series must be one of {', '.join(SERIES)}, not {series!r}")
    if series not in ("lead", "vcg"):
        from engine.beats.building import beat_table_steps
        from engine.beats.memory import remembering
        from engine.rhythm.coverage import basis, coverage
        from engine.rhythm.tachograms import tachogram_steps

        record = remembering(record)
        found = yield from tachogram_steps(
            record,
            series,
            channel=channel,
            start_s=start_s,
            duration_s=duration_s,
            annotations=annotations,
        )
        table = finish(beat_table_steps(record, channel, start_s, duration_s, annotations))
        rests_on = basis(table, {series: coverage(table, found.intervals_ms)})
        return Series(found.intervals_ms, found.times_s, "ms", SERIES[series], None, rests_on)
    times_s = record.times(*record.span(start_s, duration_s))
    lead = record.channels[record.channel_index(channel)]
    if series == "lead":
        values = record.signal(channel, start_s=start_s, duration_s=duration_s)
        return Series(values, times_s, lead.unit, lead.name, record.fs)
    from engine.vcg.source import choose_source
    from engine.vcg.trajectory import raw_states

    chosen = choose_source(record, source, channel=channel, start_s=start_s)
    values = raw_states(record, chosen, start_s=start_s, duration_s=duration_s)
    return Series(values, times_s[: len(values)], lead.unit, chosen.name, record.fs)

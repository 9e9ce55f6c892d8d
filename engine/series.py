"""What a record offers to recurrence analysis: a lead, its VCG, or a series of intervals."""

from engine.errors import InputError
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
) -> Series:
    """A record's `lead`, `vcg`, or `rr`, `nn` or `pp` intervals over a time window, unfiltered.

    Intervals come from the beats that `annotations` names, or else from our detector. `source`
    chooses how the VCG is derived.
    """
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
        from engine.rhythm.tachograms import tachogram_steps

        found = yield from tachogram_steps(
            record,
            series,
            channel=channel,
            start_s=start_s,
            duration_s=duration_s,
            annotations=annotations,
        )
        return Series(found.intervals_ms, found.times_s, "ms", SERIES[series], None)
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

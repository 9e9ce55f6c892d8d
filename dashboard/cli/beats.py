"""`heartloop beats`: R peaks, wave boundaries and beat types."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_record
from dashboard.cli.options import add_input_options
from dashboard.cli.output import table, with_progress
from engine.beats.analysis import COLUMNS, WIDTHS, marked_beats_steps
from engine.beats.building import beat_table_steps
from engine.beats.notices import table_notices
from engine.beats.review.annotating import annotation_file
from engine.beats.waves.delineation import MARKS
from engine.errors import InputError
from engine.record.record import Record


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    parser.add_argument(
        "--all-leads", action="store_true", help="find one set of marks from all ECG leads together"
    )
    parser.add_argument(
        "--save-annotations",
        type=Path,
        metavar="OUT",
        help="write the beats, their origins and the episodes as a new WFDB annotation file",
    )


def run(args: argparse.Namespace) -> int:
    if args.all_leads and args.channel is not None:
        args.usage_error("--all-leads cannot go with --channel")
    if args.save_annotations and args.files[1:]:
        args.usage_error("--save-annotations takes one record")

    def analyse(record: Record) -> Result:
        leads = _ecg_leads(record) if args.all_leads else [record.channel_index(args.channel)]
        if not args.save_annotations:
            record.require_fs()
        steps = beat_table_steps(record, args.channel, args.start, args.duration)
        found = with_progress(steps, record.name)
        notices = table_notices(found)
        if args.save_annotations:
            with args.save_annotations.open("xb") as file:  # Never over a database's own labels.
                file.write(annotation_file(record, found))
        if found.waves is None:
            result = {"beats_s": found.times_s, "origin": found.origin, "notices": notices}
            return result | drawing(found)
        if found.lead_is_off and not args.all_leads:
            found = found.select(slice(0))
        beats = found.require_waves()
        if args.all_leads:
            together = marked_beats_steps(record, leads, args.start, args.duration, beats.r_peak)
            beats = with_progress(together, record.name)
        marks = {
            name: [None if np.isnan(mark) else int(mark) for mark in getattr(beats, name)]
            for name in MARKS
        }
        return {
            "fs": beats.fs,
            "leads": [record.channels[lead].name for lead in leads],
            "r_peak": beats.r_peak.tolist(),
            **marks,
            "type": beats.type.tolist(),
            "origin": found.origin.tolist(),
            "episodes": found.episodes,
            "notices": notices,
            **drawing(replace(found, waves=beats), record=record, channel=args.channel),
        }

    return each_record(args, analyse, _render)


def _ecg_leads(record: Record) -> list[int]:
    record.require_fs()
    leads = [index for index, channel in enumerate(record.channels) if channel.is_ecg]
    if not leads:
        raise InputError(
            f"{record.name} has no channel known to be an ECG; name one with --channel"
        )
    return leads


def _render(result: Result) -> str:
    if "type" not in result:
        return f"  {len(result['origin'])} beats"
    types, leads = result["type"], ", ".join(result["leads"])
    notices = [[each] for each in result["notices"]]
    if not types:
        return table([[f"no beats in {leads}"], *notices])
    counts = ", ".join(f"{types.count(kind)} {word}" for kind, word in WIDTHS.items())
    summary = f"{len(types)} beats ({counts}) in {leads}; marks are samples at {result['fs']:g} Hz"
    columns = (*COLUMNS, "origin")
    rows = zip(*(result[name] for name in columns), strict=True)
    return f"{table([[summary], *notices])}\n{table(rows, columns)}"

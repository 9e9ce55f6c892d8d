"""`heartloop beats`: R peaks, wave boundaries and beat types."""

import argparse

import numpy as np

from dashboard.cli.inputs import Result, each_record
from dashboard.cli.options import add_input_options
from dashboard.cli.output import table, with_progress
from engine.beats.analysis import COLUMNS, record_beats_steps
from engine.beats.waves.delineation import MARKS
from engine.errors import InputError
from engine.record.record import Record


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    parser.add_argument(
        "--all-leads", action="store_true", help="find one set of marks from all ECG leads together"
    )


def run(args: argparse.Namespace) -> int:
    if args.all_leads and args.channel is not None:
        args.usage_error("--all-leads cannot go with --channel")

    def analyse(record: Record) -> Result:
        leads = _ecg_leads(record) if args.all_leads else [record.channel_index(args.channel)]
        steps = record_beats_steps(record, leads, args.start, args.duration)
        beats = with_progress(steps, record.name)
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
    types, leads = result["type"], ", ".join(result["leads"])
    if not types:
        return table([[f"no beats in {leads}"]])
    counts = ", ".join(f"{types.count(kind)} {kind}" for kind in "NWX")
    summary = f"{len(types)} beats ({counts}) in {leads}; marks are samples at {result['fs']:g} Hz"
    rows = zip(*(result[name] for name in COLUMNS), strict=True)
    return f"{table([[summary]])}\n{table(rows, COLUMNS)}"

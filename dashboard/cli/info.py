"""`heartloop info`: what a file holds, as it was read."""

import argparse

import numpy as np

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_record
from dashboard.cli.options import add_input_options
from dashboard.cli.output import table
from engine.datasets.databases.headers import from_header
from engine.record.record import Record


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser, edits=False)


def run(args: argparse.Namespace) -> int:
    def analyse(record: Record) -> Result:
        window = {"channel": args.channel, "start_s": args.start, "duration_s": args.duration}
        return {**_describe(chosen_part(record, args)), **drawing(record, **window)}

    return each_record(args, analyse, _render)


def chosen_part(record: Record, args: argparse.Namespace) -> Record:
    """The window and the channel that the options name. The default is all of both."""
    if not args.start and args.duration is None and args.channel is None:
        return record
    channels = None if args.channel is None else [args.channel]
    return record.excerpt(args.start, args.duration, channels)


def _describe(record: Record) -> Result:
    intervals_ms = record.samples() if record.fs is None else np.empty(0)
    known_ms = intervals_ms[np.isfinite(intervals_ms)]
    return {
        "kind": record.kind,
        "fs": record.fs,
        "samples": record.n_samples,
        "duration_s": record.duration_s,
        "channels": [{"name": each.name, "unit": each.unit or None} for each in record.channels],
        "mean_rr_ms": float(known_ms.mean()) if len(known_ms) else None,
        "annotations": {key: len(labels.symbols) for key, labels in record.annotations.items()},
        "diagnosis": from_header(record.comments).diagnosis or None,
        "comments": list(record.comments),
        "notices": list(record.notices),
    }


def _render(result: Result) -> str:
    channels = (f"{each['name']} ({each['unit'] or 'unit unknown'})" for each in result["channels"])
    rows = [
        ("kind", result["kind"]),
        ("rate", result["fs"] and f"{result['fs']:.9g} Hz"),
        ("samples" if result["fs"] else "intervals", str(result["samples"])),
        ("duration", f"{round(result['duration_s'], 3):.12g} s"),
        ("mean R-R", result["mean_rr_ms"] and f"{result['mean_rr_ms']:.1f} ms"),
        ("channels", ", ".join(channels)),
        ("annotations", ", ".join(f"{key} ({n})" for key, n in result["annotations"].items())),
        ("diagnosis", result["diagnosis"]),
        *((" " if place else "comments", line) for place, line in enumerate(result["comments"])),
    ]
    return table(row for row in rows if row[1])

"""`heartloop features`: a table with a row of features for each record of a cohort."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

from dashboard.cli.figure import FIGURE, drawing
from dashboard.cli.inputs import report_failure, save_drawing
from dashboard.cli.options import (
    add_input_options,
    answers_from,
    fraction,
    positive_float,
    positive_int,
)
from dashboard.cli.output import print_json, table, with_progress
from dashboard.cli.vcg import add_source_options
from engine.cohort.features.batch import table_steps
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.table import read_feature_table
from engine.cohort.features.tasks import Outcome, one_line
from engine.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    usual = FeatureSettings()
    add_input_options(parser)
    parser.epilog = "A FILE may also be a folder or a zip, which is searched for records."
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("features.csv"),
        metavar="TABLE.csv",
        help="the table to write, or to resume (default: %(default)s)",
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="start afresh, whatever the table holds"
    )
    parser.add_argument(
        "--labels", metavar="FILE", help="a table with the columns record, patient and label"
    )
    parser.add_argument(
        "--label-by-folder", action="store_true", help="label each record with its folder's name"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=positive_int, metavar="N", help="processes (default: one for each core)"
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, whose workers see the same paths"
    )
    add_source_options(parser)
    parser.add_argument(
        "--annotations", metavar="EXT", help="take the rhythm's beats from this annotator"
    )
    parser.add_argument(
        "--rqa-duration",
        type=positive_float,
        default=usual.rqa_duration_s,
        metavar="S",
        help="how much of the window RQA takes (default: %(default)g)",
    )
    parser.add_argument(
        "--rqa-radius-fraction",
        type=fraction,
        default=usual.rqa_radius_fraction,
        metavar="F",
        help="RQA's radius, as a share of the largest distance (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    if args.out.suffix.lower() != ".csv":
        args.usage_error("the name after --out must end in .csv")
    try:
        settings = _settings(args)
    except InputError as error:
        args.usage_error(str(error))

    def report(outcome: Outcome) -> None:
        if outcome.found is None:
            report_failure(outcome.task.path, InputError(outcome.error), as_json=False)
        for notice in outcome.found.notices if outcome.found else ():
            _tell(f"{outcome.task.name}: {notice}")

    steps = table_steps(
        args.files,
        args.out,
        settings,
        labels=args.labels,
        label_by_folder=args.label_by_folder,
        workers=args.workers,
        scheduler=args.scheduler,
        overwrite=args.overwrite,
        edits=args.edits,
        on_outcome=report,
        tell=_tell,
    )
    try:
        done = with_progress(steps, "features")
    except InputError as error:
        report_failure(str(args.out), error, as_json=args.json)
        return 1
    except KeyboardInterrupt:
        _tell("the same command will resume this run")
        raise
    if args.json:
        failed = [{"record": name, "error": error} for name, error in done.failed.items()]
        print_json({"file": str(args.out), **asdict(done), "failed": failed})
    else:
        counts = {"rows": done.rows, "resumed": done.resumed, "skipped": len(done.failed)}
        print(f"{args.out}\n{table(counts.items())}")
    if args.figure and save_drawing(
        drawing(lambda: read_feature_table(args.out))[FIGURE], args.figure, args
    ):
        return 1
    return 1 if done.failed else 0


def _settings(args: argparse.Namespace) -> FeatureSettings:
    return FeatureSettings(
        source=args.source,
        start_s=args.start,
        duration_s=args.duration,
        annotations=args.annotations,
        rqa_duration_s=args.rqa_duration,
        rqa_radius_fraction=args.rqa_radius_fraction,
        remove_baseline=args.remove_baseline,
        mains_hz=args.notch,
        low_hz=args.high_pass,
        high_hz=args.low_pass,
        **asdict(answers_from(args)),
    )


def _tell(notice: str) -> None:
    print(f"note: {one_line(notice)}", file=sys.stderr)

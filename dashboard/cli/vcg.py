"""`heartloop vcg`: the 46 features of the vectorcardiogram."""

import argparse

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_record
from dashboard.cli.options import add_input_options, positive_int
from dashboard.cli.output import table, with_progress
from engine.record.record import Record
from engine.steps import finish
from engine.vcg.features import vcg_features_steps
from engine.vcg.leads import TRANSFORMS
from engine.vcg.reference import about
from engine.vcg.source import SOURCES, requested_source
from engine.vcg.trajectory import VcgTrajectory, trajectory_steps

_LOOP_S = 10.0


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    add_source_options(parser)
    parser.add_argument(
        "--delay",
        type=positive_int,
        metavar="SAMPLES",
        help="the delay of a lag reconstruction (default: automatic)",
    )


def add_source_options(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--source",
        choices=SOURCES,
        help="where X, Y and Z come from (default: the Frank leads, else Kors, else the lags of "
        "one lead; with --channel, always lags)",
    )
    either.add_argument(
        "--transform",
        dest="source",
        choices=list(TRANSFORMS),
        help="derive X, Y and Z from the 12 leads",
    )


def run(args: argparse.Namespace) -> int:
    if args.delay and args.source not in (None, "lag"):
        args.usage_error("--delay is for a lag reconstruction, and cannot go with another source")

    def analyse(record: Record) -> Result:
        source = requested_source(record, args.source, args.channel, args.delay, args.start)
        steps = vcg_features_steps(record, source, start_s=args.start, duration_s=args.duration)
        found = with_progress(steps, record.name)

        def loop() -> VcgTrajectory:
            length_s = min(args.duration or _LOOP_S, _LOOP_S)
            return finish(trajectory_steps(record, source, start_s=args.start, duration_s=length_s))

        return {
            **drawing(
                loop, unit="mV" if source.anatomical else record.channels[source.channels[0]].unit
            ),
            "source": found.source,
            "description": source.description,
            "features": found.features,
            "basis": found.basis,
            "notices": found.notices,
        }

    return each_record(args, analyse, _render)


def _render(result: Result) -> str:
    rows = [(k, value, about(k).unit, about(k).title) for k, value in result["features"].items()]
    about_it = [f"source: {result['source']} ({result['description']})", result["basis"]]
    return f"{table([line] for line in (*about_it, *result['notices']) if line)}\n{table(rows)}"

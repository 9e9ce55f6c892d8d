"""`heartloop wavelet`: match a wavelet to a record's beats, and compare it with standard ones."""

import argparse
import math
from pathlib import Path

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_record
from dashboard.cli.options import add_input_options, positive_int
from dashboard.cli.output import table, with_progress
from engine.record.record import Record
from engine.wavelets.families import MAX_DEGREE
from engine.wavelets.matching import MAX_MOMENTS, match_wavelet_steps
from engine.wavelets.pattern import Placement


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser, edits=False)
    parser.add_argument(
        "--degree",
        type=positive_int,
        metavar="N",
        help=f"the polynomial's degree, up to {MAX_DEGREE} (default: that of the lowest entropy)",
    )
    parser.add_argument(
        "--moments",
        type=int,
        choices=range(1, MAX_MOMENTS + 1),
        default=2,
        metavar="N",
        help="how many moments vanish, the mean among them (default: %(default)s)",
    )
    parser.add_argument(
        "--section",
        type=_placement,
        metavar="ANGLE:LEVEL",
        help="the direction in which the Poincaré section is crossed, in degrees, and its place "
        "from 0 (the median state) to 1 (the rim) (default: automatic)",
    )
    parser.add_argument(
        "--delay", type=positive_int, metavar="N", help="in samples (default: automatic)"
    )
    parser.add_argument("--out", type=Path, metavar="FILE.csv", help="write the wavelet's values")


def run(args: argparse.Namespace) -> int:
    if args.degree is not None and not args.moments <= args.degree <= MAX_DEGREE:
        args.usage_error(f"--degree must be from {args.moments} (--moments) to {MAX_DEGREE}")
    if args.out and (len(args.files) > 1 or args.out.suffix.lower() != ".csv"):
        args.usage_error("--out writes the wavelet of one input to a .csv file")
    if args.out and args.out.resolve() == Path(args.files[0]).resolve():
        args.usage_error("--out would overwrite the input")

    def analyse(record: Record) -> Result:
        fs = record.require_fs()
        x = record.signal(args.channel, start_s=args.start, duration_s=args.duration)
        steps = match_wavelet_steps(
            x,
            fs,
            degree=args.degree,
            moments=args.moments,
            placement=args.section,
            delay=args.delay,
        )
        match = with_progress(steps, record.name)
        if args.out:
            args.out.write_text(match.wavelet.as_csv(), encoding="utf-8")
        keys = ("degree", "moments", "entropy", "fit", "degrees", "entropy_by_degree")
        more = ("section", "delay", "cycles", "variance_share")
        unit = record.channels[record.channel_index(args.channel)].unit
        return {key: getattr(match, key) for key in (*keys, *more)} | drawing(match, unit=unit)

    return each_record(args, analyse, _render)


def _placement(text: str) -> Placement:
    try:
        angle_deg, level = map(float, text.split(":"))
        if math.isfinite(angle_deg) and math.isfinite(level):
            return Placement(angle_deg, level)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected ANGLE:LEVEL, such as 45:0.5, got {text!r}")


def _render(result: Result) -> str:
    section = result["section"]
    summary = [
        ("section", f"{section.angle_deg:.1f}°, level {section.level:.2f}"),
        ("delay (samples)", result["delay"]),
        ("cycles", result["cycles"]),
        ("pattern's share of variance", f"{result['variance_share']:.1%}"),
        ("degree", result["degree"]),
        ("vanishing moments", result["moments"]),
        ("wavelet's fit to the pattern", f"{result['fit']:.1%}"),
    ]
    rows = [(name, f"{nats:.3f}") for name, nats in result["entropy"].items()]
    return f"{table(summary)}\n\n{table(rows, ('wavelet', 'entropy (nats)'))}"

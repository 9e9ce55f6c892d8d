"""`heartloop change`: where a record's attractor departs from a reference stretch's."""

import argparse

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_record, open_record
from dashboard.cli.options import add_input_options, fraction, natural_float, positive_float
from dashboard.cli.output import table, with_progress
from engine.change.detection import BASELINES, MAX_BITS, ChangeSettings, detect_changes_steps
from engine.change.mesh import MEASURES, MESHES
from engine.record.record import Record

_EVENTS_SHOWN = 20


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    usual = ChangeSettings()
    parser.add_argument(
        "--reference",
        type=_stretch,
        default=(None, usual.reference_s),
        metavar="S|START:END",
        help="the first S seconds, or a stretch of the record (default: 24)",
    )
    parser.add_argument(
        "--reference-record", metavar="FILE", help="take the reference stretch from this record"
    )
    parser.add_argument(
        "--bits",
        type=int,
        choices=range(2, MAX_BITS + 1),
        default=usual.bits,
        metavar="N",
        help="the finest mesh has 2^N bins a side (default: %(default)s)",
    )
    parser.add_argument("--mesh", choices=MESHES, default=usual.mesh, help="default: %(default)s")
    parser.add_argument(
        "--baseline",
        choices=BASELINES,
        default=usual.baseline,
        help="keep gives the published method (default: %(default)s)",
    )
    parser.add_argument(
        "--measure",
        choices=MEASURES,
        help="default: hellinger, or the paper's correlation with --baseline keep",
    )
    for flag, default, unit, meaning in (
        ("--window", usual.window_s, "S", "length of the sliding window"),
        ("--step", usual.step_s, "S", "from one window to the next"),
        ("--delay-ms", usual.delay_ms, "MS", "the embedding's delay"),
    ):
        meaning += f" (default: {default:g})"
        parser.add_argument(flag, type=positive_float, default=default, metavar=unit, help=meaning)
    parser.add_argument(
        "--threshold",
        type=fraction,
        metavar="D",
        help="peaks above it are events (default: the median + 3 robust standard deviations)",
    )


def run(args: argparse.Namespace) -> int:
    settings = ChangeSettings(
        reference_start_s=args.reference[0],
        reference_s=args.reference[1],
        window_s=args.window,
        step_s=args.step,
        delay_ms=args.delay_ms,
        bits=args.bits,
        mesh=args.mesh,
        baseline=args.baseline,
        measure=args.measure,
        threshold=args.threshold,
    )

    def analyse(record: Record) -> Result:
        other = args.reference_record and open_record(args.reference_record, args, first=False)
        steps = detect_changes_steps(
            record,
            settings,
            channel=args.channel,
            start_s=args.start,
            duration_s=args.duration,
            reference=other or None,
        )
        found = with_progress(steps, record.name)
        keys = ("cells", "measure", "reference_s", "threshold", "peaks_s", "events", "times_s")
        more = ("distance", "noise_share", "event_noise_share", "notices", "own_reference")
        return {key: getattr(found, key) for key in ("mesh", *keys, *more)} | drawing(found)

    return each_record(args, analyse, _render)


def _stretch(text: str) -> tuple[float | None, float]:
    """A start (None for that of the window) and a length."""
    if ":" not in text:
        return None, positive_float(text)
    start, end = map(natural_float, text.split(":", 1))
    if end <= start:
        raise argparse.ArgumentTypeError(f"expected START:END with START first, got {text!r}")
    return start, end - start


def _render(result: Result) -> str:
    events, whose = result["events"], "" if result["own_reference"] else " of the other record"
    summary = table(
        [
            ("mesh", f"{result['mesh']}, {result['cells']} cells"),
            ("reference", "{:g} to {:g} s".format(*result["reference_s"]) + whose),
            ("measure", result["measure"]),
            ("threshold", round(result["threshold"], 3)),
            ("highest peaks (s)", result["peaks_s"][:5]),
            ("events", len(events)),
            *(("note", each) for each in result["notices"]),
        ]
    )
    if not events:
        return summary
    shown = zip(events[:_EVENTS_SHOWN], result["event_noise_share"], strict=False)
    rows = [
        (rank, each.time_s, f"{each.distance:.3f}", f"{each.rise:.3f}", f"{noise:.0%}")
        for rank, (each, noise) in enumerate(shown, 1)
    ]
    more = "\n  (--json lists them all)" if len(events) > _EVENTS_SHOWN else ""
    return f"{summary}\n\n{table(rows, ('event', 'time (s)', 'distance', 'rise', 'noise'))}{more}"

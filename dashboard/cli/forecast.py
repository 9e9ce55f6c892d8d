"""`heartloop forecast`: local recurrence forecasts, scored beside four simpler models."""

import argparse

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_file, open_record
from dashboard.cli.options import add_input_options, natural_float, natural_int, positive_int
from dashboard.cli.output import table, with_progress
from engine.arrays import Floats
from engine.datasets.noisy_lorenz import SNR_LEVELS_DB, lorenz_series
from engine.forecasting.forecast import MAX_HORIZON, MODELS, forecast_steps
from engine.series import series_steps


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser, nargs="*", edits=False)
    parser.add_argument(
        "--series",
        choices=("lead", "rr", "nn", "pp"),
        default="lead",
        help="the channel itself, or a tachogram (default: %(default)s)",
    )
    parser.add_argument(
        "--annotations", metavar="EXT", help="take a tachogram's beats from this annotation file"
    )
    for flag, default, meaning in (
        ("--horizon", 5, "steps ahead (default: 5)"),
        ("--past", None, "values to learn from (default: half, and at most 4000)"),
        ("--neighbours", None, "size of an ensemble (default: chosen on the past)"),
        ("--dim", 2, "dimension of the distance plot's states (default: 2)"),
        ("--delay", 1, "their delay in steps (default: 1)"),
    ):
        parser.add_argument(flag, type=positive_int, default=default, metavar="N", help=meaning)
    parser.add_argument(
        "--no-segments", action="store_true", help="match across the distance plot's edges"
    )
    group = parser.add_argument_group("Yang's (2009) Lorenz series, in place of files")
    group.add_argument("--lorenz", choices=("plain", "shuffled"))
    group.add_argument(
        "--snr",
        type=natural_float,
        default=SNR_LEVELS_DB[0],
        metavar="DB",
        help="signal-to-noise ratio (default: %(default)s)",
    )
    group.add_argument("--seed", type=natural_int, default=0, metavar="N", help="default: 0")


def run(args: argparse.Namespace) -> int:
    if bool(args.files) == bool(args.lorenz):
        args.usage_error("give either files or --lorenz")
    if args.horizon > MAX_HORIZON:
        args.usage_error(f"--horizon can be {MAX_HORIZON} at most")
    if args.annotations and args.series == "lead":
        args.usage_error("--annotations needs --series rr, nn or pp")
    args.files = args.files or ["lorenz"]

    def analyse(file: str) -> Result:
        x, unit = _series(file, args)
        steps = forecast_steps(
            x,
            horizon=args.horizon,
            past=args.past,
            neighbours=args.neighbours,
            segments=not args.no_segments,
            dim=args.dim,
            delay=args.delay,
        )
        found = with_progress(steps, file)
        return {
            "horizon": args.horizon,
            "unit": unit,
            "past": found.past,
            "forecasts": len(found.origins),
            "local": found.local,
            "rmse": found.rmse,
            **drawing(found, unit=unit),
        }

    return each_file(args, analyse, _render)


def _series(file: str, args: argparse.Namespace) -> tuple[Floats, str]:
    if args.lorenz:
        return lorenz_series(args.snr, shuffled=args.lorenz == "shuffled", seed=args.seed), ""
    steps = series_steps(
        open_record(file, args),
        args.series,
        channel=args.channel,
        start_s=args.start,
        duration_s=args.duration,
        annotations=args.annotations,
    )
    series = with_progress(steps, file)
    return series.values, series.unit


def _render(result: Result) -> str:
    unit = f" ({result['unit']})" if result["unit"] else ""
    heading = (
        f"  RMS error{unit} of {result['forecasts']} forecasts, "
        f"after learning from {result['past']} values"
    )
    errors = zip(*(result["rmse"][model] for model in MODELS), strict=True)
    rows = [(step, *(f"{each:.4g}" for each in row)) for step, row in enumerate(errors, 1)]
    return f"{heading}\n\n{table(rows, ('step', *MODELS.values()))}"

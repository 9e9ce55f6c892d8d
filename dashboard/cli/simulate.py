"""`heartloop simulate`: fit a model to a record, or load one, and write a 12-lead ECG."""

import argparse
from pathlib import Path

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_file, open_record
from dashboard.cli.options import add_input_options, natural_float, natural_int, positive_int
from dashboard.cli.output import with_progress
from dashboard.cli.vcg import add_source_options
from engine.errors import InputError
from engine.io.catalog import record_files
from engine.io.writing import FORMATS, write_steps
from engine.record.record import Record
from engine.simulator.comparison import compare_simulation
from engine.simulator.fitting import fit_steps
from engine.simulator.model import CENTRES_RANGE, DEFAULT_CENTRES, EcgModel
from engine.simulator.presets import PRESETS, load_ecg_model
from engine.simulator.settings import LIMITS, MATRICES
from engine.simulator.simulation import simulate_ecg
from engine.vcg.source import requested_source

# Each is the flag, `simulate_ecg`'s keyword, what the value is, and the help.
_NUMBERS = (
    ("--seconds", "duration_s", "S", "length of the simulated record (default: 30)"),
    ("--heart-rate", "heart_rate_bpm", "BPM", "mean sinus rate (default: the model's)"),
    (
        "--variability",
        "variability",
        "FACTOR",
        "times the model's spread of intervals (default: 1)",
    ),
    ("--noise", "noise_mv", "MV", "root mean square of white noise (default: 0)"),
    ("--wander", "wander_mv", "MV", "root mean square of baseline wander (default: 0)"),
    ("--ectopy", "ectopy", "SHARE", "share of ventricular beats, up to 0.5 (default: 0)"),
    ("--supraventricular", "supraventricular", "SHARE", "share of early atrial beats (default: 0)"),
    ("--breathing", "breathing_ms", "MS", "the intervals' swing at 0.25 Hz (default: 0)"),
    ("--mayer", "mayer_ms", "MS", "the intervals' swing at 0.1 Hz (default: 0)"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser, nargs="*")
    add_source_options(parser)
    parser.add_argument(
        "--out", type=Path, metavar="RECORD.hea", help="write the simulation: .hea, .csv or .edf"
    )
    parser.add_argument(
        "--model",
        type=Path,
        metavar="FILE",
        help="with a record or a preset, save its model here; alone, simulate from this one",
    )
    parser.add_argument("--preset", choices=list(PRESETS), help="a model fitted to a patient")
    parser.add_argument(
        "--centres",
        type=positive_int,
        metavar="N",
        help=f"radial basis functions (default: {DEFAULT_CENTRES}, or a loaded model's own)",
    )
    parser.add_argument(
        "--matrix", choices=MATRICES, default="dower", help="from X, Y and Z to 12 leads"
    )
    parser.add_argument("--seed", type=natural_int, default=0, metavar="N", help="default: 0")
    parser.add_argument(
        "--compare",
        action="store_true",
        help="add the RQA of the record's loop and the simulated one, which may be a --preset's",
    )
    for flag, name, metavar, text in _NUMBERS:
        parser.add_argument(flag, dest=name, type=natural_float, metavar=metavar, help=text)


def run(args: argparse.Namespace) -> int:
    _check_usage(args)
    given = {name: getattr(args, name) for name in LIMITS if getattr(args, name) is not None}
    fitting = bool(args.files) and not args.preset
    saving = bool(args.model and (args.files or args.preset))
    args.files = args.files or [args.preset or str(args.model)]

    def analyse(file: str) -> Result:
        model = _fit(file, args) if fitting else _load(args)
        simulation = simulate_ecg(model, matrix=args.matrix, **given)
        written = []
        if saving:
            _save(model, args.model)
            written.append(args.model)
        if args.out:
            written += with_progress(
                write_steps(simulation.record_for(args.out.suffix), args.out), "writing"
            )
        return {
            "source": model.source,
            "centres": len(model.basis.weights),
            "r2": model.r2,
            "weibull_shape": model.weibull_shape,
            "weibull_scale": model.weibull_scale,
            "rr_mean_ms": model.rr_mean_ms,
            "simulated_rr_mean_ms": simulation.rr_ms.mean() if len(simulation.rr_ms) else None,
            "beats": len(simulation.r_peak),
            "written": [str(path) for path in written],
            **drawing(simulation),
            **(_compared(file, simulation.record, args) if args.compare else {}),
        }

    return each_file(args, analyse)


def _check_usage(args: argparse.Namespace) -> None:
    if not (args.files or args.preset or args.model):
        args.usage_error("give a record to fit, a --preset or a --model")
    if args.compare and not args.files:
        args.usage_error("--compare needs a record")
    if args.files and args.preset and not args.compare:
        args.usage_error("give a record to fit or a --preset, not both")
    if len(args.files) > 1 and (args.out or args.model):
        args.usage_error("--out and --model name one file, so they take one record")
    if args.out and args.out.suffix.lower() not in FORMATS:
        args.usage_error(f"--out must end in {', '.join(FORMATS)}")
    ranges = [(flag, getattr(args, name), LIMITS[name]) for flag, name, _, _ in _NUMBERS]
    for flag, value, (low, high) in (*ranges, ("--centres", args.centres, CENTRES_RANGE)):
        if value is not None and not low <= value <= high:
            args.usage_error(f"{flag} must be from {low:g} to {high:g}")


def _fit(file: str, args: argparse.Namespace) -> EcgModel:
    if file.lower().endswith(".json"):
        return load_ecg_model(Path(file), centres=args.centres)
    record = open_record(file, args)
    if args.out and args.out.resolve() in {each.resolve() for each in record_files(Path(file))}:
        raise InputError(f"--out {args.out} would overwrite the record itself")
    source = requested_source(record, args.source, args.channel, None, args.start)
    centres = args.centres or DEFAULT_CENTRES
    steps = fit_steps(record, source, start_s=args.start, duration_s=args.duration, centres=centres)
    return with_progress(steps, record.name).model


def _compared(file: str, simulated: Record, args: argparse.Namespace) -> Result:
    record = open_record(file, args)
    found = compare_simulation(record, simulated, channel=args.channel, start_s=args.start)
    return drawing(found) | {
        f"{name}_{key}": getattr(side.rqa, key)
        for key in ("rr", "det", "l", "lmax", "entr", "lam", "tt")
        for name, side in (("real", found.real), ("simulated", found.simulated))
    }


def _load(args: argparse.Namespace) -> EcgModel:
    return load_ecg_model(args.preset or args.model, centres=args.centres)


def _save(model: EcgModel, path: Path) -> None:
    """A slip of the hand, such as `--model record.hea`, must not cost the user a file."""
    if path.is_file() and path.stat().st_size:
        try:
            load_ecg_model(path)
        except InputError as error:
            raise InputError(f"{error}, so it is left as it is") from None
    model.save(path)

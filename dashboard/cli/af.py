"""`heartloop af`: the atrial frequency, and whether fibrillation is about to stop."""

import argparse
import os
from typing import Any

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_file, open_record
from dashboard.cli.options import add_input_options, positive_int
from dashboard.cli.output import key_value_table, with_progress
from dashboard.cli.rhythm import add_annotations_option
from engine.af.pairs import Profile, pair_up, profile, which_terminates
from engine.af.termination import CANCELLATIONS, af_termination_steps
from engine.af.thresholding import WAVELETS, as_wavelet
from engine.errors import InputError
from engine.io.catalog import catalog
from engine.wavelets.families import Wavelet

_KEYS = ("opf_hz", "pff_hz", "pfl_hz", "published", "published_path", "predicted", "probability_t")
_INTERVALS = ("rr_mean_ms", "rr_mean_samples_128hz", "rr_skewness")
_CONTEXT = ("predictors", "cancellation", "wavelet", "leads", "notices")


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    add_annotations_option(parser)
    parser.add_argument(
        "--pair",
        action="store_true",
        help="of two records from one patient, say which ends the AF (T) and which is the minute "
        "before (S); more records, or a folder, are paired up by the shape of their beats",
    )
    parser.add_argument(
        "--all-leads",
        action="store_true",
        help="pool every ECG lead, even if --channel is given (without --channel they are pooled)",
    )
    parser.add_argument(
        "--cancellation",
        choices=list(CANCELLATIONS),
        help="how the QRST complexes are removed (default: average-beat, without --wavelet)",
    )
    parser.add_argument(
        "--wavelet",
        type=_wavelet,
        metavar="NAME|C0,C1,...",
        help=f"{', '.join(WAVELETS)}, or a polynomial's Legendre coefficients (default: haar)",
    )
    parser.add_argument(
        "--degree", type=positive_int, help="the degree of --wavelet matched (default: automatic)"
    )


def run(args: argparse.Namespace) -> int:
    if args.wavelet and args.cancellation == "average-beat":
        args.usage_error("--wavelet cannot go with --cancellation average-beat")
    if args.degree and args.wavelet != "matched":
        args.usage_error("--degree is for --wavelet matched")
    args.files = [file for given in args.files for file in _records_in(given)]
    if not args.pair:
        return each_file(args, lambda file: _analyse(file, args)[0], _render)
    if len(args.files) < 2 and not os.path.isdir(args.files[0]):
        args.usage_error("--pair needs two or more records, or a folder of them")
    outcomes = iter(_paired(args))

    def next_outcome(_: str) -> Result:
        outcome = next(outcomes)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    return each_file(args, next_outcome, _render)


def _wavelet(text: str) -> str | Wavelet:
    try:
        return text if text in WAVELETS else as_wavelet([float(c) for c in text.split(",")])
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    except ValueError as error:
        expected = f"expected {', '.join(WAVELETS)} or numbers with commas, got {text!r}"
        raise argparse.ArgumentTypeError(expected) from error


def _records_in(given: str) -> list[str]:
    """A folder's records. An empty folder stays as it is, to be reported in its turn."""
    if not os.path.isdir(given):
        return [given]
    root = os.path.abspath(given)
    found = [os.path.join(given, os.path.relpath(each.path, root)) for each in catalog([given])]
    return found or [given]


def _analyse(
    file: str, args: argparse.Namespace, *, first: bool = True
) -> tuple[dict[str, Any], Profile]:
    if os.path.isdir(file):
        raise InputError(f"{file}: the folder holds no records")
    record = open_record(file, args, first=first)
    steps = af_termination_steps(
        record,
        channel=None if args.all_leads else args.channel,
        start_s=args.start,
        duration_s=args.duration,
        annotations=args.annotations,
        cancellation=args.cancellation or ("wavelet" if args.wavelet else "average-beat"),
        wavelet=args.wavelet or "haar",
        degree=args.degree,
    )
    found = with_progress(steps, record.name)
    shape = profile(found)
    return {
        **{key: getattr(found, key) for key in (*_KEYS, *_INTERVALS, *_CONTEXT)},
        **drawing(found, unit=record.channels[record.channel_index(found.leads[0])].unit),
    }, shape


def _paired(args: argparse.Namespace) -> list[dict[str, Any] | Exception]:
    """Every input's result with its place in a pair, or else its error."""
    outcomes: list[dict[str, Any] | Exception] = []
    read: list[tuple[str, dict[str, Any], Profile]] = []
    for file in args.files:
        try:
            result, shape = _analyse(file, args, first=not outcomes)
        except Exception as error:  # `each_file` reports it, in the order of the inputs.
            outcomes.append(error)
            continue
        result["pair"] = None
        outcomes.append(result)
        read.append((file, result, shape))
    # Two that are left of more inputs are not known to be from one patient.
    pairs = [(0, 1)] if len(args.files) == len(read) == 2 else pair_up([r[2] for r in read])
    for pair in pairs:
        last, rule = which_terminates(*(read[index][2] for index in pair))
        for side, index in enumerate(pair):
            partner = read[pair[1 - side]][0]
            read[index][1]["pair"] = {"with": partner, "group": "ST"[side == last], "rule": rule}
    return outcomes


def _render(result: Result) -> str:
    shown = {key: value for key, value in result.items() if key not in ("predictors", "notices")}
    shown["published_path"] = "; ".join(result["published_path"])
    if "pair" in result:
        pair = result["pair"]
        shown["pair"] = (
            f"{pair['group']} by rule {pair['rule']}, with {pair['with']}"
            if pair
            else "no other record has beats of this shape"
        )
    return "\n".join([key_value_table(shown), *(f"  {note}" for note in result["notices"])])

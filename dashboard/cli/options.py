"""Argument types and the options that every analysis subcommand shares."""

import argparse
import math
from collections.abc import Callable
from dataclasses import fields
from typing import TypeVar

from dashboard.filter_flags import FILTER_FLAGS
from engine.record.limits import MAX_FS_HZ
from engine.record.questions import DECIMALS, INTERVAL_UNITS, KINDS, TIME_UNITS, UNITS, Answers
from engine.signal.filters import BASELINE_HZ, Filters

N = TypeVar("N", int, float)


def _checked(
    kind: Callable[[str], N], accept: Callable[[N], bool], wanted: str
) -> Callable[[str], N]:
    def parse(text: str) -> N:
        try:
            value = kind(text)
            if math.isfinite(value) and accept(value):
                return value
        except (ValueError, OverflowError):
            pass
        raise argparse.ArgumentTypeError(f"expected {wanted}, got {text!r}")

    return parse


positive_int = _checked(int, lambda value: value > 0, "a whole number above 0")
natural_int = _checked(int, lambda value: value >= 0, "a whole number, 0 or more")
positive_float = _checked(float, lambda value: value > 0, "a number above 0")
natural_float = _checked(float, lambda value: value >= 0, "a number, 0 or more")
_rate_hz = _checked(float, lambda hz: 1 / MAX_FS_HZ <= hz <= MAX_FS_HZ, "a sampling rate in Hz")
fraction = _checked(float, lambda value: 0 < value <= 1, "a fraction above 0 and at most 1")


def add_input_options(
    parser: argparse.ArgumentParser, *, nargs: str = "+", edits: bool = True
) -> None:
    parser.add_argument(
        "files",
        nargs=nargs,
        metavar="FILE",
        help="a file, a WFDB record's name, ZIP/NAME, sample:KEY or physionet:DATABASE/RECORD",
    )
    group = parser.add_argument_group("input and output")
    group.add_argument("--channel", metavar="NAME|INDEX", help="default: the first ECG channel")
    group.add_argument(
        "--start", type=natural_float, default=0.0, metavar="S", help="start of the window"
    )
    group.add_argument(
        "--duration", type=positive_float, metavar="S", help="length of the window (default: all)"
    )
    group.add_argument("--json", action="store_true", help="print one JSON object per input")
    if edits:
        group.add_argument(
            "--edits", metavar="FILE", help="corrections to the beats: an edits file, or its text"
        )
    add_reader_options(parser)
    add_filter_options(parser)


def add_reader_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where a file leaves something open")
    group.add_argument("--fs", type=_rate_hz, metavar="HZ", help="sampling rate")
    group.add_argument(
        "--unit", type=_unit, choices=UNITS + INTERVAL_UNITS, help="unit of values that state none"
    )
    group.add_argument("--kind", choices=KINDS, help="a waveform, or intervals between beats")
    group.add_argument("--time-column", metavar="NAME|INDEX|none", help="the column of times")
    group.add_argument("--time-unit", choices=TIME_UNITS, help="unit of the column of times")
    group.add_argument("--decimal", choices=DECIMALS, help="the decimal mark")
    group.add_argument("--sheet", metavar="NAME", help="a workbook's sheet, or a text's block")


def add_filter_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("filters (zero-phase, and off unless asked for)")
    group.add_argument(
        "--remove-baseline", action="store_true", help=f"high-pass at {BASELINE_HZ:g} Hz"
    )
    for flag, meaning in FILTER_FLAGS.values():
        group.add_argument(flag, type=positive_float, metavar="HZ", help=meaning)


def answers_from(args: argparse.Namespace) -> Answers:
    return Answers(**{each.name: getattr(args, each.name, None) for each in fields(Answers)})


def filters_from(args: argparse.Namespace) -> Filters:
    given = vars(args).get
    return Filters(
        bool(given("remove_baseline")), given("notch"), given("high_pass"), given("low_pass")
    )


def _unit(text: str) -> str:
    plain = text.casefold().replace("μ", "u")
    return next((unit for unit in UNITS + INTERVAL_UNITS if unit.casefold() == plain), text)

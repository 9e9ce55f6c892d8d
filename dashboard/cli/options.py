"""Argument types and the options that every analysis subcommand shares."""

import argparse
import math
from collections.abc import Callable
from typing import TypeVar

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
fraction = _checked(float, lambda value: 0 < value <= 1, "a fraction above 0 and at most 1")


def add_input_options(parser: argparse.ArgumentParser, *, nargs: str = "+") -> None:
    parser.add_argument(
        "files", nargs=nargs, metavar="FILE", help="for WFDB, the .hea file or the record's name"
    )
    group = parser.add_argument_group("input and output")
    group.add_argument("--channel", metavar="NAME|INDEX", help="default: the first ECG channel")
    group.add_argument(
        "--start", type=natural_float, default=0.0, metavar="S", help="start of the window"
    )
    group.add_argument(
        "--duration", type=positive_float, metavar="S", help="length of the window (default: all)"
    )
    group.add_argument(
        "--fs", type=positive_float, metavar="HZ", help="sampling rate, where the file has none"
    )
    group.add_argument("--json", action="store_true", help="print one JSON object per input")

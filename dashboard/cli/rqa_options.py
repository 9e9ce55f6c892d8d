"""The options of `heartloop rqa`, and the settings they stand for."""

import argparse
from dataclasses import fields, replace

from dashboard.cli.options import (
    add_input_options,
    fraction,
    natural_float,
    natural_int,
    positive_float,
    positive_int,
)
from engine.errors import InputError
from engine.recurrence import settings as known
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.settings import RQASettings
from engine.recurrence.surrogates import DEFAULT_COUNT, METHODS
from engine.recurrence.sweep import DEFAULT_RADII
from engine.series import SERIES

# Options that mean nothing without one of some others.
_NEEDS = {
    "step": ("window",),
    "all_measures": ("sweep", "radii"),
    "surrogate_count": ("surrogates",),
    "other_record": ("cross", "joint"),
    "other_channel": ("cross", "joint"),
    "other_start": ("cross", "joint"),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    for add in (_add_states, _add_rule, _add_counting, _add_second_signal, _add_analyses):
        add(parser)


def _add_states(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("states").add_argument
    add("--series", choices=SERIES, default="lead", help="what to analyse (default: lead)")
    add("--annotations", metavar="EXT", help="take the intervals' beats from these labels")
    add("--source", metavar="KEY", help="how the VCG is derived (default: the best available)")
    add("--preset", choices=known.PRESETS, help="a paper's settings; other options override them")
    add("--dim", type=positive_int, metavar="N", help="default: by false neighbours; 1 for a VCG")
    add("--delay", type=positive_int, metavar="SAMPLES", help="default: by mutual information")


def _add_rule(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(f"neighbourhood (default: --rate {known.DEFAULT_RATE})")
    add = group.add_mutually_exclusive_group().add_argument
    add("--radius", type=natural_float, metavar="R", help="in the signal's units")
    add("--radius-fraction", type=positive_float, metavar="F", help="of the largest distance")
    add("--rate", type=fraction, metavar="F", help="the share of pairs that recur")
    add("--neighbours", type=positive_float, metavar="F|N", help="for each state (FAN)")
    add = group.add_argument
    add("--fraction-of", choices=known.FRACTION_OF, help="the distance for --radius-fraction")
    add(
        "--norm",
        type=lambda name: known.NORM_ALIASES.get(name, name),
        choices=known.NORMS,
        help="default: euclidean",
    )


def _add_counting(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("counting").add_argument
    add("--theiler", type=natural_int, metavar="N", help="leave out |i - j| < N (default: 1)")
    add("--lmin", type=positive_int, metavar="N", help="shortest diagonal line (default: 2)")
    add("--vmin", type=positive_int, metavar="N", help="shortest vertical line (default: 2)")
    add("--border", choices=known.BORDERS, help="correct the lines that the border cuts")
    add("--border-lines", choices=known.BORDER_LINES, help="which ends of those touch it")
    add("--convention", choices=CONVENTIONS, help="count as another tool does")
    add("--backend", choices=known.BACKENDS, help="default: numba where it imports")


def _add_second_signal(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a second signal")
    kinds = group.add_mutually_exclusive_group()
    for kind in ("cross", "joint"):
        meaning = f"{kind} recurrence with this channel, or with the signal chosen below"
        kinds.add_argument(f"--{kind}", nargs="?", const="", metavar="CHANNEL", help=meaning)
    add = group.add_argument
    add("--other-record", metavar="FILE", help="default: the same record")
    add("--other-channel", metavar="NAME|INDEX", help="default: the next, or another's first ECG")
    add("--other-start", type=natural_float, metavar="S", help="default: --start")


def _add_analyses(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("further analyses")
    add = group.add_mutually_exclusive_group().add_argument
    add("--window", type=positive_float, metavar="S", help="measure in windows of S seconds")
    add(
        "--sweep",
        type=positive_int,
        nargs="?",
        const=DEFAULT_RADII,
        metavar="N",
        help=f"RR and DET at N log-spaced radii (default: {DEFAULT_RADII})",
    )
    add(
        "--radii",
        type=lambda text: [natural_float(each) for each in text.split(",")],
        metavar="R,R,...",
        help="a sweep over these radii",
    )
    add("--surrogates", choices=METHODS, nargs="?", const="iaaft", help="default: iaaft")
    add("--histograms", action="store_true", help="add the histograms of line lengths")
    add = group.add_argument
    add("--step", type=positive_float, metavar="S", help="between windows (default: --window)")
    add("--all-measures", action="store_true", default=None, help="in a sweep; slower")
    add("--surrogate-count", type=positive_int, metavar="N", help=f"default: {DEFAULT_COUNT}")
    add("--seed", type=natural_int, default=0, metavar="N", help="of the surrogates (default: 0)")
    add("--embedding-curves", action="store_true", help="add the curves behind delay and dim")


def settings_from(args: argparse.Namespace) -> RQASettings:
    """The preset, overridden by the options given. Wrong usage ends the program."""
    for name, needed in _NEEDS.items():
        if getattr(args, name) is not None and all(getattr(args, each) is None for each in needed):
            args.usage_error(f"--{name.replace('_', '-')} needs --{' or --'.join(needed)}")
    if args.annotations is not None and args.series in ("lead", "vcg"):
        args.usage_error("--annotations needs --series rr, nn or pp")
    if args.source is not None and args.series != "vcg":
        args.usage_error("--source needs --series vcg")
    given = {f.name: v for f in fields(RQASettings) if (v := getattr(args, f.name)) is not None}
    if given.keys() & known.RULES:
        given = dict.fromkeys(known.RULES) | given
    try:
        settings = replace(
            known.PRESETS.get(args.preset, RQASettings(dim=None, delay=None)), **given
        )
    except InputError as error:
        args.usage_error(str(error))
    if settings.dim is None and args.series == "vcg":
        return replace(settings, dim=1)  # The trajectory is a state space as it stands.
    return settings

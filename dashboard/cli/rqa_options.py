"""The options of `heartloop rqa`, and the settings they stand for."""

import argparse
from dataclasses import replace
from typing import Any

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
from engine.recurrence.declarations import ChoiceSetting, RuleSetting, Setting, WholeSetting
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
    group = parser.add_argument_group("states", "A VCG is a state space already: its --dim is 1.")
    add = group.add_argument
    add("--series", choices=SERIES, default="lead", help="what to analyse (default: lead)")
    add("--annotations", metavar="EXT", help="take the intervals' beats from these labels")
    add("--source", metavar="KEY", help="how the VCG is derived (default: the best available)")
    add("--preset", choices=known.PRESETS, help="a paper's settings; other options override them")
    add_settings(group, "states")


def _add_rule(parser: argparse.ArgumentParser) -> None:
    title = f"neighbourhood (default: --rate {known.DEFAULT_RATE})"
    add_settings(parser.add_argument_group(title), "neighbourhood")


def _add_counting(parser: argparse.ArgumentParser) -> None:
    add_settings(parser.add_argument_group("distances and lines"), "distances and lines")


def add_settings(
    group: argparse._ArgumentGroup, title: str, preset: RQASettings | None = None
) -> None:
    """A flag for each field of `RQASettings` that is declared in this group.

    `preset` has the defaults that the help names.
    """
    settings = {name: each for name, each in known.SETTINGS.items() if each.group == title}
    rules = group.add_mutually_exclusive_group() if settings.keys() & known.RULES else group
    for name, setting in settings.items():
        default = getattr(preset, name, None) or setting.unset or known.DEFAULTS[name]
        meaning = setting.meaning[0].lower() + setting.meaning[1:].removesuffix(".")
        (rules if name in known.RULES else group).add_argument(
            f"--{name.replace('_', '-')}",
            help=meaning if default is None else f"{meaning} (default: {default})",
            **_values(setting),
        )


def _values(setting: Setting) -> dict[str, Any]:
    if isinstance(setting, ChoiceSetting):
        aliases = setting.aliases
        return {"type": lambda word: aliases.get(word, word), "choices": tuple(setting.choices)}
    if isinstance(setting, WholeSetting):
        return {"type": positive_int if setting.least else natural_int, "metavar": "N"}
    assert isinstance(setting, RuleSetting)
    above_zero = fraction if setting.most == 1 else positive_float
    return {"type": natural_float if setting.takes_zero else above_zero, "metavar": "X"}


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
    add("--network", action="store_true", help="add the network's transitivity and clustering")
    add("--profile", action="store_true", help="add the recurrence rate of each diagonal")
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
    many = any(
        getattr(args, each) is not None for each in ("window", "sweep", "radii", "surrogates")
    )
    if many and (args.network or args.profile):
        args.usage_error("--network and --profile are for a single plot")
    if args.annotations is not None and args.series in ("lead", "vcg"):
        args.usage_error("--annotations needs --series rr, nn or pp")
    if args.source is not None and args.series != "vcg":
        args.usage_error("--source needs --series vcg")
    settings = overridden(known.PRESETS.get(args.preset, RQASettings(dim=None, delay=None)), args)
    if settings.dim is None and args.series == "vcg":
        return replace(settings, dim=1)  # The trajectory is a state space as it stands.
    return settings


def overridden(preset: RQASettings, args: argparse.Namespace) -> RQASettings:
    """A preset with the flags of `add_settings` in place of its own values."""
    given = {name: v for name in known.SETTINGS if (v := getattr(args, name)) is not None}
    if given.keys() & known.RULES:
        given = dict.fromkeys(known.RULES) | given
    try:
        return replace(preset, **given)
    except InputError as error:
        args.usage_error(str(error))
        raise

"""`--figure`: an analysis says what to draw, under `FIGURE` in its result, and this writes it."""

import argparse
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from dashboard.cli.options import positive_float
from dashboard.figures.sizes import DEFAULT_DPI, check_output
from engine.errors import InputError

FIGURE = "figure"
"""A result's key for its `drawing`. It is never printed."""

Drawer = Callable[[Path, argparse.Namespace], object]


def add_figure_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a figure for print").add_argument
    add(
        "--figure",
        type=Path,
        metavar="OUT.svg|pdf|png",
        help="draw the result; with several inputs, each one's name is added to OUT",
    )
    add(
        "--figure-width",
        type=positive_float,
        metavar="MM",
        help="default: 170, or 120 for a square figure; a 12-lead sheet is to scale at 270",
    )
    add("--dpi", type=positive_float, help=f"of a PNG, or of images (default: {DEFAULT_DPI})")


def check_figure_options(args: argparse.Namespace) -> None:
    if args.figure is None:
        if args.figure_width or args.dpi:
            args.usage_error("--figure-width and --dpi go with --figure")
        return
    try:
        check_output(args.figure, args.figure_width, args.dpi or DEFAULT_DPI)
    except InputError as error:
        args.usage_error(str(error))


def drawing(result: Any, **hints: Any) -> dict[str, Drawer]:
    """`result` is what `plot` takes, or a function that computes it if a figure is asked for.

    `hints` are options of `plot`, for whichever parts of the figure take them.
    """

    def save(path: Path, args: argparse.Namespace) -> None:
        from dashboard.figures.printing import write_figure

        found = result() if callable(result) else result
        write_figure(found, path, args.figure_width, args.dpi or DEFAULT_DPI, {}, hints)

    return {FIGURE: save}


def figure_paths(out: Path, files: Sequence[str]) -> list[Path]:
    """One for each input. Inputs of the same name are numbered."""
    if len(files) == 1:
        return [out]
    names = [re.sub(r"[^\w.-]+", "-", Path(file).stem) for file in files]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
    return [out.with_stem(f"{out.stem}-{name}") for name in names]

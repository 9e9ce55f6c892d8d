"""Run an analysis over each input file, as the command line's contract describes."""

import argparse
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from dashboard.cli.figure import FIGURE, Drawer, figure_paths
from dashboard.cli.options import answers_from, filters_from
from dashboard.cli.output import key_value_table, print_json, with_progress
from engine.errors import InputError
from engine.reading import read_steps
from engine.record.edits_file import with_edits
from engine.record.record import Record

Result = Mapping[str, Any]


def open_record(file: str, args: argparse.Namespace, *, first: bool = True) -> Record:
    """Read one input with the shared options, and pass on the reader's notices.

    Edits are for the `first` of a pair alone, and its filters pass over a record of intervals.
    """
    record = with_progress(read_steps(file, answers_from(args)), "reading")
    for note in (*record.notices, *(question.hint for question in record.questions)):
        _tell(f"{file}: note: {note}")
    record = with_edits(record, getattr(args, "edits", None) if first else None)
    paired = not first or getattr(args, "other_record", None)
    return record if paired and record.fs is None else record.filtered(filters_from(args))


def each_record(
    args: argparse.Namespace,
    analyse: Callable[[Record], Result],
    render: Callable[[Result], str] = key_value_table,
) -> int:
    """Print `analyse(record)` for every file, and return the exit status."""
    return each_file(args, lambda file: analyse(open_record(file, args)), render)


def each_file(
    args: argparse.Namespace,
    analyse: Callable[[str], Result],
    render: Callable[[Result], str] = key_value_table,
) -> int:
    """Like `each_record`, for subcommands that open their inputs themselves."""
    status = 0
    out = getattr(args, "figure", None)
    figures = figure_paths(out, args.files) if out else []
    for index, file in enumerate(args.files):
        try:
            result = dict(analyse(file))
        except Exception as error:  # One input must not stop the others, whatever went wrong.
            status = 1
            report_failure(file, error, as_json=args.json)
            continue
        draw = result.pop(FIGURE, None)
        if args.json:
            print_json({"file": file, **result})
        else:
            print(f"{file}\n{render(result)}\n", flush=True)
        if figures:
            status |= save_drawing(draw, figures[index], args)
    return status


def save_drawing(draw: Drawer | None, path: Path, args: argparse.Namespace) -> int:
    """After the numbers are out, so that a figure that fails does not cost them."""
    try:
        if draw is None:
            raise InputError("this result has no figure")
        draw(path, args)
    except Exception as error:
        report_failure(str(path), error, as_json=False)
        return 1
    return 0


def report_failure(file: str, error: Exception, *, as_json: bool) -> None:
    expected = isinstance(error, InputError | OSError)
    message = str(error) if expected else f"unexpected {type(error).__name__}: {error}"
    named = message if file in message else f"{file}: {message}"
    _tell(f"heartloop: {named}")
    if as_json:
        print_json({"file": file, "error": named})


def _tell(message: str) -> None:
    """Messages quote files, whose control characters must not reach the terminal."""
    print("".join(c if c.isprintable() else " " for c in message), file=sys.stderr)

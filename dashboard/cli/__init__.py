"""The `heartloop` command. Each subcommand is a module with `configure(parser)` and `run(args)`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

__all__ = ["main"]

_COMMANDS = {
    "serve": "open the app in a browser (the default)",
    "info": "describe records",
    "export": "convert a record to CSV, WFDB or EDF",
    "rqa": "recurrence quantification analysis",
    "beats": "find beats, their waves and their types",
    "vcg": "features of the vectorcardiogram",
    "simulate": "fit a model to a record and simulate a 12-lead ECG",
    "rhythm": "R-R and P-P tachograms, and heart-rate variability",
    "af": "atrial frequency, and whether fibrillation will stop",
    "change": "find where a record's dynamics change",
    "wavelet": "match a wavelet to a record's beats",
    "forecast": "forecast a signal from its recurrences",
    "features": "build a feature table from folders of records",
    "classify": "train and score a classifier on a feature table",
    "build": "write the app as a static site",
}
_WITHOUT_FIGURE = ("serve", "build", "export")


def _accept_any_character() -> None:
    """Windows gives a file or a pipe its legacy code page, which has no α."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    _accept_any_character()
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    if words[0] == "--version":
        from importlib.metadata import version

        print(f"heartloop {version('heartloop')}")
        return 0
    from dashboard.cli.figure import add_figure_options, check_figure_options

    parser = argparse.ArgumentParser(
        prog="heartloop",
        description="Nonlinear analysis of the heart's signals. "
        "For research and teaching, not diagnosis.",
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        # Abbreviated flags would stop working as soon as a similar flag is added.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == words[0]:  # Importing only the chosen one keeps the start quick.
            module = import_module(f"dashboard.cli.{name}")
            module.configure(command)
            if name not in _WITHOUT_FIGURE:
                add_figure_options(command)
            command.set_defaults(run=module.run, usage_error=command.error)
    args = parser.parse_args(words)
    if "figure" in args:
        check_figure_options(args)
    try:
        return int(args.run(args))
    except KeyboardInterrupt:
        print("\nheartloop: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader (`head`, say) has left. Keep the interpreter's last flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1

"""`heartloop export`: write a record, or a window of it, as CSV, WFDB or EDF."""

import argparse
from pathlib import Path

from dashboard.cli.info import chosen_part
from dashboard.cli.inputs import Result, each_file, open_record
from dashboard.cli.options import add_input_options
from dashboard.cli.output import table, with_progress
from engine.errors import InputError
from engine.io.catalog import record_files, upload_path
from engine.io.writing import require_format, write_steps

_NAME = "{name}"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help=f"a .csv, .hea or .edf file, in which {_NAME} stands for each input's name. "
        "All channels are written unless --channel names one",
    )
    add_input_options(parser, edits=False)


def _files_of(file: str) -> list[Path]:
    try:
        return record_files(Path(file))
    except (InputError, OSError, ValueError):  # Reading it will say what is wrong.
        return []


def run(args: argparse.Namespace) -> int:
    try:
        require_format(args.out)
    except InputError as error:
        args.usage_error(str(error))
    if len(args.files) > 1 and _NAME not in args.out:
        args.usage_error(f"for several inputs put {_NAME} in --out, as in 'out/{_NAME}.csv'")
    inputs = {each.resolve() for file in args.files for each in _files_of(file)}
    written: set[Path] = set()

    def export(file: str) -> Result:
        record = chosen_part(open_record(file, args), args)
        out = Path(args.out.replace(_NAME, upload_path(Path(), record.name).name))
        if out.resolve() in written:
            raise InputError(f"{out} already holds another of the inputs")
        files = with_progress(write_steps(record, out, inputs), "writing")
        written.add(out.resolve())
        return {
            "out": str(out),
            "written": [str(each) for each in files],
            "samples": record.n_samples,
        }

    return each_file(args, export, lambda result: table(("wrote", f) for f in result["written"]))

"""`heartloop build`: the app as a static site, which runs in the visitor's browser."""

import argparse
import sys
from pathlib import Path

from dashboard.site.assembly import build_site
from dashboard.site.errors import BuildError
from engine.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("dist"),
        metavar="DIR",
        help="where to write (default: dist)",
    )
    parser.add_argument(
        "--runtime",
        default="cdn",
        metavar="cdn|registry|DIR",
        help="where to get Pyodide: its CDN (the default, falling back to the registry), "
        "the package index that pip uses, or a folder",
    )
    for flag, meaning in {
        "--records": "records, folders or zips to publish with the site, fetched when opened",
        "--lessons": "lesson files, or folders of them, to offer beside the built-in lessons",
    }.items():
        parser.add_argument(
            flag, type=Path, nargs="+", action="extend", default=[], metavar="PATH", help=meaning
        )
    parser.add_argument(
        "--cases",
        type=Path,
        nargs="*",
        metavar="DIR",
        help="publish the gallery's cases too, from a folder of databases or else from PhysioNet",
    )


def run(args: argparse.Namespace) -> int:
    try:
        build_site(args.out, args.runtime, args.records, args.lessons, args.cases)
    except (BuildError, InputError, OSError) as error:
        print(f"heartloop build: {error}", file=sys.stderr)
        return 1
    print(f"The site is in {args.out}. To try it: python -m http.server -d {args.out}")
    return 0

"""`heartloop serve`: the app, on this machine."""

import argparse
import logging
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", type=Path, metavar="PATH", help="records or folders")
    parser.add_argument("--port", type=int, default=5006, metavar="N")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(args: argparse.Namespace) -> int:
    import panel as pn

    from dashboard.hosting import serve_page
    from dashboard.library import Library

    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(name)s: %(message)s")
    library = Library([path.resolve() for path in args.paths])
    pn.serve(
        lambda: serve_page(library),
        port=args.port,
        address="127.0.0.1",
        websocket_origin=[f"127.0.0.1:{args.port}", f"localhost:{args.port}"],
        show=not args.no_browser,
        title="Heartloop",
    )
    return 0

"""`heartloop serve`: the app, on this machine or for a lab."""

import argparse
import errno
import logging
import signal
import sys
import webbrowser
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from dashboard.cli.options import positive_int
from engine.errors import InputError

_USUAL_PORTS = range(5006, 5026)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="*", type=Path, metavar="PATH", help="records or folders to offer")
    add("--port", type=_port, metavar="N", help="default: the first free one from 5006")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--lessons", nargs="+", type=Path, default=[], metavar="FILE", help="more lessons")
    lab = parser.add_argument_group("for a lab")
    add = lab.add_argument
    add("--address", default="127.0.0.1", help="listen here (default: this machine alone)")
    add(
        "--url",
        type=_url,
        action="append",
        default=[],
        help="what users type, such as https://lab.example.org/heartloop/ behind a proxy",
    )
    add(
        "--long-jobs",
        type=positive_int,
        metavar="N",
        help="how many compute at once; others take turns",
    )
    add(
        "--allow-user", action="append", default=[], metavar="NAME", help="admit only these (OAuth)"
    )
    add("--no-keep", action="store_true", help="have browsers keep no work, for shared computers")
    add = lab.add_mutually_exclusive_group().add_argument
    add("--password-file", type=Path, metavar="FILE", help="one password, or JSON of them by user")
    add("--oauth-provider", metavar="NAME", help="log in through one of Panel's OAuth providers")
    add("--no-auth", action="store_true", help="let anyone who reaches the server in")


def run(args: argparse.Namespace) -> int:
    for path in (*args.paths, *args.lessons):
        if not path.exists() and not Path(f"{path}.hea").exists():
            args.usage_error(f"{path}: there is no such file or folder")
    prefixes = {urlsplit(url).path.rstrip("/") for url in args.url} or {""}
    if len(prefixes) > 1:
        args.usage_error("every --url must have the same path")
    prefix = prefixes.pop()

    from dashboard.lessons.files import read_lesson
    from dashboard.server.access import Access
    from dashboard.session.lanes import limit_long_jobs

    logging.basicConfig(format="%(asctime)s %(name)s: %(message)s", force=True)
    access = Access(
        args.address,
        args.url,
        args.password_file,
        args.oauth_provider,
        args.allow_user,
        args.no_auth,
    )
    if args.long_jobs:
        limit_long_jobs(args.long_jobs)
    try:
        options = access.server_options()
        for path in args.lessons:
            read_lesson(path)
    except InputError as error:
        args.usage_error(str(error))
    try:
        server = _listen(args, access, prefix, options)
    except OSError as error:
        place = f"{args.address}, port {args.port or _USUAL_PORTS[0]}"
        print(f"heartloop: cannot listen on {place}: {error.strerror}", file=sys.stderr)
        return 1
    local = f"http://{access.local_host}:{server.port}{prefix}/"
    print(f"Heartloop is at {args.url[0] if args.url else local} (Ctrl-C stops it)", flush=True)
    loop = server.io_loop
    if not args.no_browser:
        loop.run_in_executor(None, webbrowser.open, local)
    # An orderly end deletes the uploads.
    signal.signal(signal.SIGTERM, lambda *_: loop.asyncio_loop.call_soon_threadsafe(loop.stop))
    server.start()
    loop.start()
    return 0


def _listen(args: argparse.Namespace, access: Any, prefix: str, options: dict[str, Any]) -> Any:
    from panel.io.server import get_server

    from dashboard.server.page import serve_page
    from dashboard.session.library import Library

    library = Library([path.resolve() for path in args.paths], lessons=args.lessons)
    ports = [args.port] if args.port else list(_USUAL_PORTS)
    while True:
        port = ports.pop(0)
        try:
            return get_server(
                lambda: serve_page(library, keep=not args.no_keep),
                port=port,
                address=args.address,
                prefix=prefix,
                root_path=f"{prefix}/",
                cookie_path=f"{prefix}/",
                websocket_origin=access.origins(port),
                use_xheaders=bool(args.url),
                title="Heartloop",
                location=False,
                check_unused_sessions_milliseconds=1000,
                **options,
            )
        except OSError as error:
            if error.errno != errno.EADDRINUSE or not ports:
                raise


def _port(word: str) -> int:
    if positive_int(word) > 65_535:
        raise argparse.ArgumentTypeError("the highest port is 65535")
    return int(word)


def _url(word: str) -> str:
    parts = urlsplit(word)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query:
        raise argparse.ArgumentTypeError(f"{word!r} is not like https://lab.example.org/heartloop/")
    return word

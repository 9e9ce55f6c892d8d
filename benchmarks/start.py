"""How long the static site takes to start, against stock Pyodide importing NumPy."""

import argparse
import gzip
import json
import shutil
import statistics
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from mimetypes import guess_type
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import BrowserContext, Playwright, sync_playwright

from benchmarks.harness import hardware, print_table
from dashboard.site.assembly import build_site
from dashboard.site.runtime import fetch_runtime, read_lock
from tests.browser.driver import PATIENCE_MS, chromium_path, hosted

_STOCK_PAGE = """<!doctype html><script type="module">
import { loadPyodide } from "./pyodide.mjs";
const pyodide = await loadPyodide({ lockFileContents: %s, packageBaseUrl: location.href });
await pyodide.loadPackage("numpy");
pyodide.runPython("import numpy");
document.documentElement.dataset.heartloop = "ready";
</script>"""

# Times run from the start of the navigation to the frame after each mark was set.
_STOPWATCH = """
window.times = {};
new MutationObserver(() => {
  const { poster, heartloop } = document.documentElement.dataset;
  if (poster) requestAnimationFrame(() => (times.poster ??= performance.now() / 1000));
  if (heartloop !== "ready") return;
  times.ready ??= performance.now() / 1000;
  console.debug("ready");
}).observe(document, { subtree: true, attributeFilter: ["data-poster", "data-heartloop"] });
"""
_SLOW_BYTES_PER_S = 10e6 / 8
_PACKET_BYTES = 16_384
_TARGETS = {
    "a recurrence plot on screen": (0.4, 0.2),
    "ready, first visit": (0.6, 0.6),
    "ready, second visit": (0.6, 0.5),
}


def write_stock_page(folder: Path, runtime: str) -> None:
    lock = read_lock()
    shutil.copytree(fetch_runtime(runtime, lock), folder)
    (wheel,) = (name for name in lock.runtime if name.startswith("numpy-"))
    numpy = {"name": "numpy", "file_name": wheel, "install_dir": "site", "depends": []}
    numpy |= {"imports": ["numpy"], "package_type": "package", "sha256": lock.runtime[wheel]}
    contents = {"info": {"abi_version": lock.abi}, "packages": {"numpy": numpy}}
    (folder / "index.html").write_text(_STOCK_PAGE % json.dumps(contents))


def visit(context: BrowserContext, url: str, *, stay: bool = False) -> dict[str, float]:
    page = context.new_page()
    page.goto(url)
    page.wait_for_function("times.ready", polling=250)
    times: dict[str, float] = page.evaluate("times")
    if stay:
        page.wait_for_selector("html[data-offline=ready]", state="attached")
    page.close()
    return times


def new_profile(playwright: Playwright, parent: Path) -> BrowserContext:
    """A browser that has seen no page yet, with its caches on disk as a visitor's are."""
    context = playwright.chromium.launch_persistent_context(
        tempfile.mkdtemp(dir=parent),
        executable_path=chromium_path(),
        viewport={"width": 1366, "height": 768},
    )
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(_STOPWATCH)
    context.pages[0].wait_for_timeout(1500)  # The browser's own start is not the page's.
    return context


def as_sent(path: Path) -> tuple[bytes, str]:
    """A file as a host that gzips would send it, and its encoding."""
    content = path.read_bytes()
    zipped = content if path.suffix == ".bin" else gzip.compress(content, 6)
    return (zipped, "gzip") if len(zipped) < len(content) else (content, "identity")


@contextmanager
def hosted_slowly(folder: Path) -> Iterator[str]:
    """A host that gzips, behind one line of 10 Mbit/s which all requests share."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    files = {f"/{path.relative_to(folder).as_posix()}": as_sent(path) for path in paths}
    line, free_at = threading.Lock(), 0.0

    def await_turn(size: int) -> None:
        nonlocal free_at
        with line:  # A thread that wakes a little late does not lose the line its time.
            free_at = due = max(free_at, time.monotonic() - 0.02) + size / _SLOW_BYTES_PER_S
        time.sleep(max(due - time.monotonic(), 0))

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            name = urlsplit(self.path).path
            name = "/index.html" if name == "/" else name
            if name not in files:
                self.send_error(404)
                return
            content, encoding = files[name]
            self.send_response(200)
            self.send_header("Content-Type", guess_type(name)[0] or "application/octet-stream")
            self.send_header("Content-Encoding", encoding)
            self.send_header("Cache-Control", "max-age=600")
            self.end_headers()
            with suppress(ConnectionError):
                for start in range(0, len(content), _PACKET_BYTES):
                    await_turn(len(packet := content[start : start + _PACKET_BYTES]))
                    self.wfile.write(packet)

        def log_message(self, *_: object) -> None:
            """Keep the output to the table."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def slow_visit(context: BrowserContext, folder: Path) -> tuple[float, float]:
    """The seconds until the page is ready at 10 Mbit/s, and the megabytes asked for by then."""
    events = list[str]()
    context.on("request", lambda request: events.append(request.url))
    context.on("console", lambda message: events.append(message.text))
    with hosted_slowly(folder) as url:
        seconds = visit(context, url)["ready"]
    asked = (each for each in events[: events.index("ready")] if each.startswith(url))
    paths = {folder / (urlsplit(each).path[1:] or "index.html") for each in asked}
    return seconds, sum(len(as_sent(path)[0]) for path in paths if path.exists()) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runtime", default="registry", help="as for build.py")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--site", type=Path, help="a site that is built already")
    args = parser.parse_args()
    times = defaultdict[str, list[float]](list)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scratch = Path(folder)
        built = args.site or scratch / "site"
        if not args.site:
            build_site(built, args.runtime)
        write_stock_page(scratch / "stock", args.runtime)
        with hosted(built) as site, hosted(scratch / "stock") as stock:
            for _ in range(args.repeats):
                with new_profile(playwright, scratch) as context:
                    times["stock"].append(visit(context, stock)["ready"])
                with new_profile(playwright, scratch) as context:
                    first, second = visit(context, site, stay=True), visit(context, site)
                found = first["poster"], first["ready"], second["ready"]
                for name, seconds in zip(_TARGETS, found, strict=True):
                    times[name].append(seconds)
        with new_profile(playwright, scratch) as context:
            stock_s, stock_mb = slow_visit(context, scratch / "stock")
        with new_profile(playwright, scratch) as context:
            slow_s, size_mb = slow_visit(context, built)

    median = {name: statistics.median(values) for name, values in times.items()}
    print(f"{hardware()}; Chromium, from loopback; medians of {args.repeats}\n")
    rows = [["stock Pyodide and NumPy", f"{median['stock']:.2f} s", "1×", "", ""]]
    for name, (target, aim) in _TARGETS.items():
        ratio = median[name] / median["stock"]
        rows.append([name, f"{median[name]:.2f} s", f"{ratio:.2f}×", f"{target}×", f"{aim}×"])
    slow = f"{slow_s:.1f} s (stock {stock_s:.1f})", f"{slow_s / stock_s:.2f}×"
    size = f"{size_mb:.1f} MB (stock {stock_mb:.1f})", f"{size_mb / stock_mb:.2f}×"
    rows.append(["ready, one first visit at 10 Mbit/s", *slow, "", ""])
    rows.append(["fetched before ready, gzipped", *size, "13 MB", "8 MB"])
    print_table(["", "Measured", "Ratio", "Target", "Aim"], rows)


if __name__ == "__main__":
    main()

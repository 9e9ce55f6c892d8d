"""How long the static site takes to start, against stock Pyodide importing NumPy."""

import argparse
import gzip
import json
import shutil
import statistics
import tempfile
from collections import defaultdict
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
  if (heartloop === "ready") times.ready ??= performance.now() / 1000;
}).observe(document, { subtree: true, attributeFilter: ["data-poster", "data-heartloop"] });
"""
_TARGETS = {
    "a recurrence plot on screen": (0.4, 0.2),
    "ready, first visit": (1.8, 1),
    "ready, second visit": (1.4, 0.5),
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


def fetched_mb(context: BrowserContext, url: str, site: Path) -> float:
    """Every file asked for before the app is ready, as a host that gzips would send it."""
    asked = set[str]()
    context.on("request", lambda request: asked.add(request.url))
    visit(context, url)
    names = {urlsplit(each.removeprefix(url)).path for each in asked if each.startswith(url)}
    contents = [(site / (name or "index.html")).read_bytes() for name in names]
    return sum(min(len(content), len(gzip.compress(content, 6))) for content in contents) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runtime", default="registry", help="as for build.py")
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    times = defaultdict[str, list[float]](list)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scratch = Path(folder)
        build_site(scratch / "site", args.runtime)
        write_stock_page(scratch / "stock", args.runtime)
        with hosted(scratch / "site") as site, hosted(scratch / "stock") as stock:
            for _ in range(args.repeats):
                with new_profile(playwright, scratch) as context:
                    times["stock"].append(visit(context, stock)["ready"])
                with new_profile(playwright, scratch) as context:
                    first, second = visit(context, site, stay=True), visit(context, site)
                found = first["poster"], first["ready"], second["ready"]
                for name, seconds in zip(_TARGETS, found, strict=True):
                    times[name].append(seconds)
            with new_profile(playwright, scratch) as context:
                size_mb = fetched_mb(context, site, scratch / "site")

    median = {name: statistics.median(values) for name, values in times.items()}
    print(f"{hardware()}; Chromium, from loopback; medians of {args.repeats}\n")
    rows = [["stock Pyodide and NumPy", f"{median['stock']:.2f} s", "1×", "", ""]]
    for name, (target, aim) in _TARGETS.items():
        ratio = median[name] / median["stock"]
        rows.append([name, f"{median[name]:.2f} s", f"{ratio:.2f}×", f"{target}×", f"{aim}×"])
    rows.append(["fetched before ready, gzipped", f"{size_mb:.1f} MB", "", "20 MB", "12 MB"])
    print_table(["", "Measured", "Ratio", "Target", "Aim"], rows)


if __name__ == "__main__":
    main()

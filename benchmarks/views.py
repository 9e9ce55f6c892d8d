"""The memory (PSS, on Linux) that embedded views add to a page, against stock Pyodide and NumPy."""

import argparse
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
from playwright.sync_api import Playwright, sync_playwright

from benchmarks.harness import hardware, print_table
from benchmarks.start import write_stock_page
from dashboard.site.assembly import build_site
from tests.browser.driver import PATIENCE_MS, hosted, launch

_VIEWS = """<script src="%sembed.js"></script>
<heartloop-view tab="recurrence" record="sample:mitdb208" start="271"></heartloop-view>
<heartloop-view tab="rqa" record="sample:noise"></heartloop-view>
<heartloop-view tab="vcg" record="sample:ecg12"></heartloop-view>"""
_STOCK = """<button onclick="this.outerHTML = '<iframe src=%s></iframe>'">Start</button>"""
_REST_MS = 10_000
_LONG_REST_MS = 30_000  # By then an idle browser has collected what the start left behind.


def browser_mb() -> float:
    total = 0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss if "chrom" in process.name() else 0
    return total / 1e6


def added_mb(playwright: Playwright, html: str, folder: Path) -> list[tuple[float, float]]:
    """What a new browser has grown by, a short and a long rest after each of the page's buttons."""
    folder.mkdir()
    (folder / "index.html").write_text(html)
    with hosted(folder) as url, launch(playwright) as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(2 * PATIENCE_MS)
        page.goto(url.replace("127.0.0.1", "localhost"))  # A course's page is on another site.
        page.wait_for_timeout(_REST_MS)
        before, added = browser_mb(), []
        for index in range(page.get_by_role("button").count()):
            page.get_by_role("button").first.click()
            frame = page.locator("iframe").nth(index).content_frame
            frame.locator("html[data-heartloop=ready]").wait_for(state="attached")
            frame.locator("html").evaluate("() => window.heartloop?.settled()")
            page.wait_for_timeout(_REST_MS)
            soon = browser_mb() - before
            page.wait_for_timeout(_LONG_REST_MS - _REST_MS)
            added.append((soon, browser_mb() - before))
    return added


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runtime", default="registry", help="as for build.py")
    parser.add_argument("--site", type=Path, help="a site that is built already")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scratch = Path(folder)
        if not args.site:
            build_site(scratch / "site", args.runtime)
        write_stock_page(scratch / "stock", args.runtime)
        with hosted(args.site or scratch / "site") as site, hosted(scratch / "stock") as stock:
            (plain,) = added_mb(playwright, _STOCK % stock, scratch / "plain")
            one, _, three = added_mb(playwright, _VIEWS % site, scratch / "views")
    print(f"{hardware()}; Chromium\n")
    rows = []
    for rest_ms, base, first, third in zip(
        (_REST_MS, _LONG_REST_MS), plain, one, three, strict=True
    ):
        rows += [
            [f"stock Pyodide and NumPy, after {rest_ms // 1000} s", f"{base:.0f} MB", "", "", ""],
            ["one view, against stock", f"{first:.0f} MB", f"{first / base:.2f}×", "1.7×", "1.2×"],
            ["three, against one", f"{third:.0f} MB", f"{third / first:.2f}×", "1.5×", "1.2×"],
        ]
    print_table(["Added to a page", "PSS", "Ratio", "Target", "Aim"], rows)


if __name__ == "__main__":
    main()

"""A day of two leads through the Rhythm tab, served and in the static site: waits and memory.

Each is given the same WFDB files, as a user would drop them. Memory is read as on Linux.
"""

import argparse
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil
from playwright.sync_api import Browser, sync_playwright

import engine
from benchmarks.harness import hardware, peak_memory_mb, print_table
from benchmarks.waits import holter
from dashboard.site.assembly import build_site
from tests.browser.driver import App, free_port, hosted, launch, server_process

_PATIENCE_MS = 1_800_000
_VIEWS = ("Variability", "Along the record", "Review")
_SCRIPT = """\
import engine, pathlib
found = engine.analyse_rhythm(engine.read({path!r}))
pathlib.Path({answer!r}).write_text(f"{{found.hrv['pp'].rmssd_ms:.1f}} ms")"""


def peak_mb(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def page_peak_mb() -> float:
    """Of the browser's process that holds the page, its worker and so its Python."""
    children = psutil.Process().children(recursive=True)
    return max(peak_mb(each) for each in children if "--type=renderer" in " ".join(each.cmdline()))


def keep_reading(gauge: Callable[[], float], readings: list[float], ended: threading.Event) -> None:
    """Chromium now and then resets the system's record of its peak."""
    while not ended.wait(1):
        with suppress(psutil.Error, OSError, IndexError):  # One of its processes has just ended.
            readings.append(gauge())


def through_rhythm(
    browser: Browser, url: str, files: list[Path], expected: str, gauge: Callable[[], float]
) -> list[float]:
    """Seconds to open, to the first and the final tachograms and for each view, and peak MB."""
    app = App(browser, url).visit("?tab=records")
    app.context.set_default_timeout(_PATIENCE_MS)

    def wait(since: float) -> float:
        app.page.evaluate("heartloop.settled()")
        return time.perf_counter() - since

    peaks_mb, ended = [gauge()], threading.Event()
    threading.Thread(target=keep_reading, args=(gauge, peaks_mb, ended), daemon=True).start()
    began = time.perf_counter()
    app.upload("Choose files", *files)
    waits_s, began = [wait(began)], time.perf_counter()
    app.page.get_by_role("tab", name="Rhythm", exact=True).click()
    app.text("Provisional.").wait_for()
    waits_s += [time.perf_counter() - began, wait(began)]
    if (shown := app.tile("RMSSD P-P")) != expected:
        app.faults.append(f"the RMSSD of P-P is {shown}, and the script's is {expected}")
    for view in _VIEWS:
        began = time.perf_counter()
        app.control("View").get_by_role("button", name=view, exact=True).click()
        waits_s.append(wait(began))
        app.faults += app.text(re.compile("went wrong|memory|has stopped")).all_inner_texts()
    ended.set()
    if app.faults:
        sys.exit("\n".join(app.faults))
    return [*waits_s, peaks_mb[0], max(*peaks_mb, gauge())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24, help="1 or more")
    parser.add_argument("--runtime", default="registry", help="as for build.py")
    parser.add_argument("--site", type=Path, help="a site that is built already")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scratch, port = Path(folder), free_port()
        if not args.site:
            build_site(scratch / "site", args.runtime)
        files = list(engine.write(holter(args.hours), scratch / "day.hea"))
        size_mb = sum(each.stat().st_size for each in files) / 1e6
        answer, began = scratch / "answer", time.perf_counter()
        script_mb = peak_memory_mb(_SCRIPT.format(path=f"{scratch}/day.hea", answer=str(answer)))
        script_s, expected = time.perf_counter() - began, answer.read_text()
        with server_process(port) as server, launch(playwright) as browser:
            url, process = f"http://127.0.0.1:{port}/", psutil.Process(server.pid)
            served = through_rhythm(browser, url, files, expected, lambda: peak_mb(process))
        with hosted(args.site or scratch / "site") as url, launch(playwright) as browser:
            static = through_rhythm(browser, url, files, expected, page_peak_mb)
    print(f"{hardware()}; Chromium; {args.hours:g} hours in {size_mb:.0f} MB\n")
    waits = ["Upload and open", "First results", "Final tachograms"]
    titles = [f"{title} (s)" for title in (*waits, *(f"then {view}" for view in _VIEWS))]
    rows = zip([*titles, "Peak before (MB)", "Peak (MB)"], served, static, strict=True)
    print_table(
        ["", "Served", "Static site", "Ratio"],
        [[title, f"{a:.1f}", f"{b:.1f}", f"{b / a:.1f}×"] for title, a, b in rows],
    )
    print(f"A script's analyse_rhythm takes {script_s:.1f} s and {script_mb:.0f} MB in all.")


if __name__ == "__main__":
    main()

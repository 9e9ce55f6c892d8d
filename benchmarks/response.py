"""From a change of radius or window to the redrawn plot, and memory over many changes of record.

Run as `python -m benchmarks.response [served] [static]`.
"""

import json
import statistics
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.harness import hardware, print_table
from tests.browser.driver import App, build_site, hosted, launch, served_app
from tests.wasm import run_in_pyodide

_REPEATS = 40
_RECORD_CHANGES = 200

# What the app asks of the engine for each change: the plot, its measures and its picture.
_ENGINE = """
import json, time
import engine
record, times = engine.read("sample:mitdb208"), {"Radius (mV)": [], "Start (s)": []}
for label, values in json.loads(%r).items():
    for value in [values[0], *values]:
        radius, start_s = (value, 271) if label == "Radius (mV)" else (0.5, value)
        began = time.perf_counter()
        x = record.signal(start_s=start_s, duration_s=6)
        plot = engine.recurrence_plot(x, engine.RQASettings(dim=5, delay=4, radius=radius))
        plot.rqa(), plot.image(width=520, height=520)
        times[label].append(1000 * (time.perf_counter() - began))
print(json.dumps({label: each[1:] for label, each in times.items()}))
"""

_CHANGE = """async (input, value) => {
  const source = Bokeh.documents[0].get_model_by_name("recurrence-image");
  const view = [...heartloop.plotViews()].find((each) => each.model.name === "recurrence");
  const once = (signal) => new Promise((resolve) => {
    const slot = () => { signal.disconnect(slot); resolve(); };
    signal.connect(slot);
  });
  const began = performance.now();
  input.value = value;
  input.dispatchEvent(new Event("change"));
  await once(source.properties.data.change);
  await once(view.repainted);
  const taken = performance.now() - began;
  await heartloop.settled();
  return taken;
}"""

_CHANGES = {
    "Radius (mV)": [round(0.2 + 0.007 * k, 3) for k in range(_REPEATS)],
    "Start (s)": [7 * k for k in range(_REPEATS)],
}


@contextmanager
def running(build: str) -> Iterator[str]:
    if build == "served":
        with served_app() as url:
            yield url
        return
    with tempfile.TemporaryDirectory() as folder:
        build_site(Path(folder) / "site")
        with hosted(Path(folder) / "site") as url:
            yield url


def engine_times_ms(build: str) -> dict[str, list[float]]:
    code = _ENGINE % json.dumps(_CHANGES)
    if build == "static":
        return json.loads(run_in_pyodide(code))
    printed: list[str] = []
    exec(code, {"print": printed.append})
    return json.loads(printed[0])


def memory_mb(word: str) -> float:
    """What our child processes hold, of those with this word in their command."""
    children = psutil.Process().children(recursive=True)
    return (
        sum(each.memory_info().rss for each in children if word in " ".join(each.cmdline())) / 1e6
    )


def measure(app: App, build: str) -> tuple[list[list[str]], list[str]]:
    app.set("Neighbourhood", "Fixed radius")
    own_ms, rows = engine_times_ms(build), []
    for label, values in _CHANGES.items():
        app.set("Radius (mV)", 0.5)
        taken = [app.control(label).evaluate(_CHANGE, value) for value in values]
        own = statistics.median(own_ms[label])
        figures = (own, 3 * own + 100, *np.percentile(taken, [50, 95]))
        rows.append([build, label, *(f"{each:.0f}" for each in figures)])
    titles = app.control("Record").locator("option").all_inner_texts()
    levels = []
    for turn in range(1, _RECORD_CHANGES + 1):
        app.set("Record", titles[turn % len(titles)])
        if turn % 50 == 0:
            app.page.request_gc()
            levels.append(memory_mb("serve" if build == "served" else "--type=renderer"))
    return rows, [build, *(f"{each:.0f}" for each in levels)]


def main() -> None:
    print(hardware(), end="\n\n")
    responses, memories = [], []
    for build in sys.argv[1:] or ["served", "static"]:
        with running(build) as url, sync_playwright() as playwright:
            rows, memory = measure(App(launch(playwright), url).visit(), build)
        responses += rows
        memories.append(memory)
    print_table(
        ["Build", "Change", "Engine, ms", "Allowed", "Median", "95th percentile"], responses
    )
    print_table(["MB after changes of record", *map(str, range(50, 201, 50))], memories)


if __name__ == "__main__":
    main()

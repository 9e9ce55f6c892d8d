"""Frames a second of the recurrence plot while a rule's slider is dragged, at N = 2,160.

Run as `python -m benchmarks.dragging [served] [static]`.
"""

import sys

from playwright.sync_api import sync_playwright

from benchmarks.harness import hardware, print_table
from benchmarks.response import running
from tests.browser.driver import App, launch

_SLIDERS = {
    "Fixed radius": "Radius (mV)",
    "Fraction of a distance": "Fraction",
    "Fixed recurrence rate": "Rate",
}

# The slider moves in every frame. A frame counts only if a new image was painted in it.
_DRAG = """async (slider) => {
  const source = Bokeh.documents[0].get_model_by_name("recurrence-image");
  const view = [...heartloop.plotViews()].find((each) => each.model.name === "recurrence");
  let [shown, painted, frames] = [source.data.image[0], [], 0];
  const count = () => {
    if (shown !== source.data.image[0]) painted.push(performance.now());
    shown = source.data.image[0];
  };
  view.repainted.connect(count);
  const began = performance.now();
  slider.dispatchEvent(new PointerEvent("pointerdown"));
  while (painted.length < 2 || performance.now() < painted[0] + 4000) {
    slider.value = slider.max * (0.1 + (frames++ % 40) / 100);
    slider.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
  }
  view.repainted.disconnect(count);
  const released = performance.now();
  slider.dispatchEvent(new Event("change"));
  await heartloop.settled();
  const rate = (1000 * (painted.length - 1)) / (painted.at(-1) - painted[0]);
  return [painted[0] - began, rate, performance.now() - released];
}"""


def measure(app: App) -> list[list[str]]:
    rows = []
    for rule, label in _SLIDERS.items():
        app.set("Neighbourhood", rule)
        first_ms, rate, exact_ms = app.control(f"{label} slider").evaluate(_DRAG)
        figures = (f"{each:.0f}" for each in (first_ms, rate, exact_ms))
        rows.append([rule, *figures, f"{rate * exact_ms / 1000:.1f}×"])
    return rows


def main() -> None:
    rows = []
    for build in sys.argv[1:] or ["served", "static"]:
        with running(build) as url, sync_playwright() as playwright:
            rows += [[build, *row] for row in measure(App(launch(playwright), url).visit())]
    print(f"{hardware()}; Chromium. The target is 20 frames a second, and the aim 60.\n")
    times = ["First frame, ms", "Frames a second", "Exact after the release, ms"]
    print_table(["Build", "Slider", *times, "Frames in the time of one exact plot"], rows)


if __name__ == "__main__":
    main()

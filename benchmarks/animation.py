"""Frames a second of the 3D loop in headless Chromium, on 5 s of a 1 kHz signal.

Run `python -m benchmarks.animation`.
"""

from playwright.sync_api import sync_playwright

from benchmarks.harness import hardware, print_table
from tests.browser.driver import App, launch, served_app

# A frame counts only if the loop's head was drawn in it. An arrow key turns the whole scene.
_COUNT = """([canvas, turning]) => new Promise((done) => {
  let began = null, frames = 0, drawn = false
  const pen = canvas.getContext("2d"), arc = pen.arc.bind(pen)
  pen.arc = (...where) => { drawn = true; arc(...where) }
  const frame = (now) => {
    began ??= now
    frames += drawn
    drawn = false
    if (turning) canvas.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }))
    if (now - began < 4000) requestAnimationFrame(frame)
    else done((1000 * (frames - 1)) / (now - began))
  }
  requestAnimationFrame(frame)
})"""


def main() -> None:
    with served_app() as url, sync_playwright() as playwright:
        app = App(launch(playwright), url).visit("?tab=vcg&record=sample:ecg12")
        app.set("Length (s)", 5)
        app.set("Playing speed", "Real time")
        canvas = app.page.get_by_label("3D loop", exact=True).element_handle()
        rows = [
            [name, f"{app.page.evaluate(_COUNT, [canvas, turning]):.0f}", "at least 30"]
            for name, turning in (("Playing", False), ("Playing while it turns", True))
        ]
    print(hardware())
    print_table(["3D loop", "Frames a second", "Target"], rows)


if __name__ == "__main__":
    main()

"""Every view of every tab, and what can be wrong with any of them."""

from importlib.resources import files

from dashboard.sharing.parameters import groups, settings_class
from dashboard.tabs import TABS

AXE = files("axe_playwright_python") / "axe.min.js"
# The elements that can be seen, in every shadow root.
_SHOWN = """[...(function* every(root) {
  for (const node of root.querySelectorAll("*")) {
    if (node.checkVisibility({visibilityProperty: true, opacityProperty: true})) yield node
    if (node.shadowRoot) yield* every(node.shadowRoot)
  }
})(document)]"""
_TOO_WIDE = """(width) => {
  const up = (node) => node.parentElement ?? node.getRootNode().host
  const scrolls = (node) => node && (node.matches("nav, .scroll, .preview") || scrolls(up(node)))
  // Bokeh has an empty box for what it paints on a canvas, which clips it.
  const painted = ".bk-GlyphRenderer, .bk-BoxAnnotation, .bk-Span"
  const found = SHOWN.filter((node) => {
    const {left, right} = node.getBoundingClientRect()
    const outside = right > left && (left < -1 || right > width + 1)
    return outside && !node.matches(painted) && !scrolls(up(node))
  })
  const page = Math.max(document.documentElement.scrollWidth, innerWidth)
  return [...(page > width ? ["page"] : []), ...found.map((n) => `${n.localName}.${n.classList}`)]
}""".replace("SHOWN", _SHOWN)


def each_view(app):
    """Show each view in turn. Yields its name, and whether it is its tab's first."""
    for key, (title, _) in TABS.items():
        app.tab(title)
        settings = settings_class(key).param if key in groups() else {}
        views = list(settings["view"].get_range()) if "view" in settings else []
        for label in views:
            app.set("View", label)
            yield f"{title}: {label}", label == views[0]
        if not views:
            yield title, True


def too_wide(app):
    """What reaches past the screen's sides, unless it lies in a box that scrolls sideways."""
    return app.page.evaluate(_TOO_WIDE, app.page.viewport_size["width"])


def figure_top(page):
    """How far down the page its first figure starts. None if it has none."""
    tops = page.evaluate(
        f"""{_SHOWN}.filter((node) => node.localName === "canvas")
              .map((node) => node.getBoundingClientRect().top + scrollY)"""
    )
    return min(tops, default=None)


def serious_faults(app):
    """What axe-core rates serious or critical."""
    if not app.page.evaluate("'axe' in window"):
        app.page.evaluate(AXE.read_text(encoding="utf-8"))
    found = app.page.evaluate("axe.run({resultTypes: ['violations']}).then((r) => r.violations)")
    return [
        f"{rule['id']}: {node['html'][:160]}"
        for rule in found
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]

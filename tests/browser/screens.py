"""Every view of every tab, and what can be wrong with any of them."""

from importlib.resources import files

from dashboard.sharing.parameters import groups, settings_class
from dashboard.tabs import TABS

AXE = files("axe_playwright_python") / "axe.min.js"

_EVERY = """function* every(root) {
  for (const node of root.querySelectorAll("*")) {
    yield node
    if (node.shadowRoot) yield* every(node.shadowRoot)
  }
}"""


def each_view(app):
    """Show each view in turn, and yield its name."""
    for key, (title, _) in TABS.items():
        app.tab(title)
        settings = settings_class(key).param if key in groups() else {}
        views = list(settings["view"].get_range()) if "view" in settings else []
        for label in views:
            app.set("View", label)
            yield f"{title}: {label}"
        if not views:
            yield title


def too_wide(app):
    """What reaches past the screen's sides, unless it lies in a box that scrolls sideways."""
    return app.page.evaluate(
        """(width) => {"""
        + _EVERY
        + """
        const up = (node) => node.parentElement ?? node.getRootNode().host
        const scrolled = (node) =>
          node && node !== document.body && (node.matches("nav, .scroll, .preview") || scrolled(up(node)))
        const found = [...every(document)].filter((node) => {
          const {left, right} = node.getBoundingClientRect()
          return (left < -1 || right > width + 1) && right > left && !scrolled(up(node))
            && node.checkVisibility({visibilityProperty: true, opacityProperty: true})
        })
        const page = Math.max(document.documentElement.scrollWidth, innerWidth)
        return [...(page > width ? [`page ${page}`] : []), ...found.map((node) =>
          `${node.localName}.${node.classList} ${Math.round(node.getBoundingClientRect().right)}`)]
        }""",
        app.page.viewport_size["width"],
    )


def figure_top(app):
    """How far down the page its first figure starts. None if it has none."""
    return app.page.evaluate(
        """() => {"""
        + _EVERY
        + """
        const tops = [...every(document)]
          .filter((node) => node.localName === "canvas" && node.checkVisibility({visibilityProperty: true}))
          .map((node) => node.getBoundingClientRect().top + scrollY)
        return tops.length ? Math.min(...tops) : null
        }"""
    )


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

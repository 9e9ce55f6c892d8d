"""The Records tab's viewer, as its tests handle it."""

import numpy as np

from tests.browser.canvases import pixels


def show(app, title):
    """Open a record from the list in the Records tab."""
    app.tab("Records")
    app.control("Search records").fill(title)
    app.control("Search records").press("Enter")
    app.control("Search records").fill("")
    app.page.evaluate("document.activeElement.blur()")
    app.settle()


def window(app):
    """The start and length in the bar, which shows what Python holds."""
    app.settle()
    return tuple(float(app.control(name).input_value()) for name in ("Start (s)", "Length (s)"))


def press(app, *keys):
    for key in keys:
        app.page.keyboard.press(key)
        app.settle()


def leads(app):
    """The box on the page of each lead on show, by name."""
    return dict(
        app.page.locator("[data-lead]").evaluate_all(
            "(rows) => rows.map((row) => [row.dataset.lead, row.getBoundingClientRect().toJSON()])"
        )
    )


def drag(app, box, start, end, *, rise=0):
    """Drag across a box, between fractions of its width."""
    y = box["y"] + box["height"] / 2
    app.page.mouse.move(box["x"] + start * box["width"], y)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + end * box["width"], y - rise, steps=6)
    app.page.mouse.up()
    app.settle()


def ink(app):
    """Where the paper is as dark as a trace, in the light theme."""
    paper = pixels(app.page.get_by_role("img", name="Leads", exact=True))
    return (paper[..., :3].max(axis=2) < 110) & (paper[..., 3] > 100)


def sent(app):
    """The times, and each lead's highest values, that the page has been given to draw."""
    times_s, *highs = app.page.evaluate(
        """() => {
             const {bulk} = [...Bokeh.documents[0].all_models].find((m) => m.kind === "viewer")
             return [bulk.times, ...bulk.leads.map((lead) => lead.high)].map((a) => Array.from(a))
           }"""
    )
    return np.array(times_s), np.array(highs, dtype=float)

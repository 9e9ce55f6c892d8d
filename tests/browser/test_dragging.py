"""The recurrence plot follows a held slider in the page, and Python measures on its release."""

import numpy as np
import pytest

import engine

_IMAGE = "Bokeh.documents[0].get_model_by_name('recurrence-image').data.image[0]"


def image(app):
    return np.frombuffer(bytes.fromhex(app.page.evaluate(f"{_IMAGE}.toHex()")), np.uint8) / 255


def fading(app):
    return app.page.locator(".hl-tiles").evaluate(
        "(tiles) => Number(getComputedStyle(tiles.getRootNode().host).opacity)"
    )


def move(app, label, share):
    """Move the pointer along a slider."""
    box = app.control(f"{label} slider").bounding_box()
    app.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)


def hold(app, label, share):
    app.page.evaluate(f"() => {{ window.before = {_IMAGE} }}")
    move(app, label, 0.9)
    app.page.mouse.down()
    move(app, label, share)
    app.page.wait_for_function(f"window.before !== {_IMAGE}")
    app.settle()


def release(app):
    app.page.mouse.up()
    app.settle()


@pytest.mark.parametrize(
    ("rule", "label", "keyword"),
    [
        ("Fixed radius", "Radius (mV)", "radius"),
        ("Fixed recurrence rate", "Rate", "rate"),
        ("Fraction of a distance", "Fraction", "radius_fraction"),
    ],
)
def test_the_preview_is_like_the_exact_plot_that_follows(app, rule, label, keyword):
    app.set("Neighbourhood", rule)
    before, old_rate = image(app), app.tile("RR")
    hold(app, label, 0.5)
    preview = image(app)
    assert fading(app) < 0.5 and app.tile("RR") == old_rate
    release(app)
    exact = image(app)
    assert np.abs(preview - exact).mean() < 0.01 < np.abs(before - exact).mean()
    start_s, value = (float(app.control(each).input_value()) for each in ("Start (s)", label))
    signal = engine.read("sample:mitdb208").signal(start_s=start_s, duration_s=6)
    expected = engine.rqa(signal, dim=5, delay=4, backend="numpy", **{keyword: value})
    assert float(app.tile("RR")) == pytest.approx(expected.rr, rel=1e-3)
    assert fading(app) == 1


def test_a_drag_that_ends_where_it_began_leaves_the_exact_plot(app):
    app.set("Neighbourhood", "Fraction of a distance")
    hold(app, "Fraction", 0.3)
    release(app)
    exact = image(app)
    hold(app, "Fraction", 0.3)
    assert not np.array_equal(image(app), exact)
    release(app)
    assert np.array_equal(image(app), exact) and fading(app) == 1

"""Mend a record's beats by mouse, keyboard and touch, and take the edits elsewhere."""

import json
import shlex

import pytest
import wfdb

from tests.browser.browsing import drag, leads, press, window
from tests.browser.test_sharing import choose, from_dialog, open_session, saved


def paper(app):
    return next(iter(leads(app).values()))


def selection(app):
    app.settle()
    return app.tile("Selection")


def test_a_mended_record_gives_its_number_again_from_a_session_and_the_command(app, cli, tmp_path):
    app.tab("Records")
    app.click("Review")
    found = app.tile("RMSSD")
    press(app, "d")
    start_s, length_s = window(app)
    assert float(selection(app).split()[0]) == pytest.approx(start_s + length_s / 2, abs=0.01)
    press(app, "x" if "normal" in selection(app) else "n", "ArrowRight", "Delete")
    assert "No beat at" in selection(app) and app.tile("Edits") == "2"
    press(app, "Control+z", "Control+z")
    assert (app.tile("RMSSD"), app.tile("Edits")) == (found, "0")
    app.click("Redo")

    app.set("Start (s)", 0)
    app.set("Length (s)", 100)
    drag(app, paper(app), 0.1, 0.9)
    app.click("Exclude")
    mended = app.tile("RMSSD")
    assert mended != found and app.text("excluded").first.is_visible()
    app.tab("Rhythm")
    assert app.tile("RMSSD N-N") == mended
    app.tab("Records")

    path = saved(app, "Save session", tmp_path / "mended.json")
    edits = json.loads(app.download("Save edits").read_text())
    assert edits["exclude"] == [pytest.approx([10, 90], abs=0.5)]
    (tmp_path / "x.rev").write_bytes(app.download("Export annotations").read_bytes())
    symbols = wfdb.rdann(str(tmp_path / "x"), "rev").symbol
    assert symbols.count("V") == int(app.tile("V"))
    app.visit("?record=sample:sine")
    open_session(app, path)
    assert app.tile("RMSSD") == mended
    choose(app, "Save", "Copy as command")
    (line,) = cli(*shlex.split(*from_dialog(app, "Command"))[1:], "--json").lines
    assert f"{line['hrv']['nn']['rmssd_ms']:.1f} ms" == mended


def test_a_tap_selects_a_beat_and_a_group_is_relabelled_at_once(app):
    app.visit("?record=sample:mitdb208&tab=rhythm&rhythm.view=review&start=270&duration=6")
    app.settle()
    press(app, "ArrowRight", "ArrowRight")
    chosen, box, (start_s, _) = selection(app), paper(app), window(app)
    press(app, "Escape")
    point = {
        "x": box["x"] + (float(chosen.split()[0]) - start_s) / 6 * box["width"] + 5,
        "y": box["y"] + 40,
    }
    touch = app.context.new_cdp_session(app.page)
    for kind, points in (("touchStart", [point]), ("touchEnd", [])):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert selection(app) == chosen
    before = int(app.tile("V"))
    group = app.page.get_by_label("(V ·").and_(app.page.locator("select")).first
    count = int(group.get_attribute("aria-label").split("· ")[1].split()[0].rstrip(")"))
    group.select_option("X")
    app.settle()
    assert int(app.tile("V")) == before - count

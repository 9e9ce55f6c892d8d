"""The embedded views of one page share one Python."""

from contextlib import closing

import pytest

import engine
from tests.browser.driver import PATIENCE_MS, App, hosted


def await_state(frame, state):
    frame.locator(f"html[data-heartloop={state}]").wait_for(state="attached", timeout=PATIENCE_MS)


def assert_shows(frame, record, dim):
    frame.locator("html").evaluate("() => heartloop.settled().then(heartloop.settled)")
    shown = frame.get_by_role("row").filter(has_text="Recurrence rate").get_by_role("cell").nth(1)
    signal = engine.read(f"sample:{record}").signal(duration_s=4)
    expected = engine.rqa(signal, dim=dim, delay=4, radius_fraction=0.1, backend="numpy")
    assert float(shown.inner_text()) == pytest.approx(expected.rr, rel=1e-5)


def test_views_keep_their_own_state_and_outlive_the_first(browser, static_url, tmp_path):
    records = ("lorenz", "mitdb208")
    (tmp_path / "index.html").write_text(
        f'<link rel="icon" href="data:,"><script src="{static_url}embed.js"></script>'
        + "".join(
            f"""<heartloop-view tab="rqa" record="sample:{name}" start="0" duration="4"
                                label="{name}" height="340"></heartloop-view>"""
            for name in records
        )
    )
    with hosted(tmp_path) as url, closing(App(browser, static_url)) as app:
        app.allowed_hosts.add((url := url.replace("127.0.0.1", "localhost")).split("/")[2])
        app.page.goto(url)
        first, second = (app.page.frame_locator(f"iframe[title={name}]") for name in records)
        app.page.get_by_role("button", name="lorenz").click()
        await_state(first, "ready")
        app.page.get_by_role("button", name="mitdb208").click()
        await_state(second, "ready")
        assert len(app.page.workers) == 1

        for frame, dim in ((first, 3), (second, 2)):
            frame.get_by_label("Dimension", exact=True).last.evaluate(
                "(input, dim) => { input.value = dim; input.dispatchEvent(new Event('change')) }",
                dim,
            )
        assert_shows(first, "lorenz", 3)
        assert_shows(second, "mitdb208", 2)

        app.page.locator("heartloop-view").first.evaluate("(view) => view.remove()")
        await_state(second, "lost")
        await_state(second, "ready")
        assert_shows(second, "mitdb208", 2)
        assert not app.faults

"""What a page is told to keep, and what a new Python makes of it."""

import base64
from urllib.parse import parse_qsl

import numpy as np
import pytest

import engine
from dashboard.session.library import Library
from dashboard.session.state import Asking, Session
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.settings.simulator import SimulatorSettings
from dashboard.sharing.view_state import capture
from dashboard.shell import Shell
from engine.record.questions import Question
from tests.dashboard.shells import Driven

SMALL = "record=sample:sine&duration=2"
WAVE = "\n".join(f"{value:.4f}" for value in np.sin(np.arange(900) / 7)).encode()


class Page(Driven):
    """Does what static/keeping/ does, for the work of an `earlier` page."""

    def __init__(self, query="", earlier=None, library=None, **changes):
        Shell.__init__(self, Session(library), dict(parse_qsl(query)))
        self._sent, self.uploaded, self.attached = [], [], {}
        self.header._send_msg = self._sent.append
        self.header._handle_msg({"resuming": earlier is not None})
        if earlier is not None:
            work = earlier.snapshot()
            for name, content in earlier.uploaded:
                send(lambda message: self.ask("files", **message), name, content)
            for key, (name, text) in earlier.attached.items():
                extra = {"attachment": [key, name]}
                send(lambda m, extra=extra: self.ask("files", **m, **extra), "x", text.encode())
            self.answer = self.ask("resume", **work | changes)

    def upload(self, name, content):
        self.session.tab = "records"
        send(self.tab.record_list.drop.__panel__()._handle_msg, name, content)
        self.uploaded.append((name, content))

    def snapshot(self):
        self.header._handle_msg({"keep": True})
        snapshots = [each["snapshot"] for each in self._sent if "snapshot" in each]
        for each in snapshots:
            self.attached |= {k: v for k, v in each["attachments"].items() if v[1] is not None}
        return snapshots[-1]


def send(say, name, content):
    say({"files": [[name, len(content)]]})
    say({"chunk": base64.b64encode(content).decode()})
    say({"finish": True})


@pytest.fixture(scope="module")
def earlier():
    page = Page(f"tab=rqa&{SMALL}&start=1&recurrence.dim=2&recurrence.lmin=5")
    page.session.pinned = [{"label": "mine"}]
    return page


def settings(page):
    chosen = page.session.settings(RecurrenceSettings)
    return page.session.entry.key, page.session.start_s, chosen.dim, chosen.lmin


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", ("sample:sine", 1, 2, 5)),
        ("recurrence.dim=4", ("sample:sine", 1, 4, 5)),
        ("record=sample:lorenz&duration=2", ("sample:lorenz", 0, 2, 5)),
        # What Share writes. It leaves out the defaults, and must give the sender's numbers.
        (f"tab=rqa&{SMALL}&start=3&recurrence.dim=4", ("sample:sine", 3, 4, 2)),
    ],
)
def test_a_links_own_parameters_win_and_the_rows_stay(earlier, query, expected):
    page = Page(query, earlier)
    assert settings(page) == expected
    assert page.session.pinned == [{"label": "mine"}] and not page.tab.shown.problem
    assert page.notice == ""


def test_damaged_work_gives_an_error_and_the_link_still_opens(earlier):
    page = Page(SMALL, earlier, session="{}")
    assert "The kept work is not a session" in page.answer["error"]
    assert page.session.entry.key == "sample:sine" and page.tab.active


def test_a_restoring_that_never_ends_does_not_lock_the_page(earlier, monkeypatch):
    monkeypatch.setattr("dashboard.sharing.sessions.restore", lambda *_, **__: None)
    page = Page("tab=records", earlier)
    assert "could not be restored" in page.answer["error"] and page.tab.active


def test_a_readers_flags_stay_off_the_screen():
    page = Page(f"tab=records&{SMALL}")
    asked = Question("kind", "It may need its rate (--fs), or be intervals.")
    page.session.asking = Asking(page.session.entry, asked, "records")
    assert page.parts("question")[0]["text"] == "It may need its rate, or be intervals."
    page.session.notify(f"Too slow (--time-unit, --kind). {Question('fs', 'How fast?').hint}")
    assert page._sent[-1] == {"notice": ["Too slow. How fast?", "info"]}


def test_a_view_that_kills_python_can_be_left_out(earlier):
    page = Page("tab=records", earlier, withoutView=True)
    assert settings(page)[0] == "sample:mitdb208" and page.session.pinned == [{"label": "mine"}]


def test_a_server_started_on_another_record_shows_that(earlier, tmp_path):
    engine.write(engine.read("sample:sine"), tmp_path / "new.csv")
    page = Page("duration=2", earlier, Library([tmp_path / "new.csv"]))
    assert settings(page) == ("file:new.csv", 0, 2, 5)


def test_uploads_come_back_with_their_answers_and_the_address_hides_their_names():
    first = Page(SMALL)
    for name, fs in (("doe.csv", 100), ("roe.csv", 200)):
        first.upload(name, WAVE)
        first.session.open(f"upload:{name}?fs={fs}&unit=mV")
    address = first.snapshot()["address"]
    assert "record=own:" in address and "roe" not in address
    second = Page(address, first)
    assert capture(second.session) == capture(first.session)
    assert list(second.session.entries) == list(first.session.entries)
    assert second.session.entries["upload:doe.csv?fs=100&unit=mV"].open().fs == 100
    assert "not kept in this browser" in Page(address).notice

    first.uploaded.clear()  # As when they were too large to keep.
    assert "roe, is not here" in Page(address, first).notice


def test_a_simulation_is_made_again_sample_for_sample():
    first = Page("tab=simulator&simulator.duration_s=5&simulator.noise_mv=0.05&simulator.seed=3")
    first.tab._open()
    first.session.settings(SimulatorSettings).seed = 4
    second = Page("tab=records", first)
    assert second.session.entry.key == first.session.entry.key
    assert np.array_equal(second.session.raw.signal(), first.session.raw.signal())


def test_a_measured_cohort_comes_back_value_for_value():
    from dashboard.tabs.cohort.sources import Sources

    first = Page(SMALL)
    ecg = engine.read("sample:ecg12")
    first.session.adopt(ecg, "upload:mine", "Yours")
    first.session.tab = "cohort"
    Sources(first.tab.cohort).measuring.start()
    measured, kept = first.tab.cohort.table, Page("tab=cohort", first).tab.cohort.table
    assert (kept.name, kept.records, kept.settings) == (measured.name, ("mine",), measured.settings)
    assert np.array_equal(kept.values, measured.values, equal_nan=True)


def test_back_restores_a_whole_view_and_a_lessons_step():
    page = Page("lesson=embedding&step=2")
    page.session.settings(RecurrenceSettings).lmin = 6
    then, view = page.snapshot(), capture(page.session)
    page.ask("go", turn=1, link=dict(parse_qsl(f"tab=rqa&{SMALL}&start=0")))
    assert page.header.props["lesson"] is None and page.snapshot()["place"] != then["place"]
    page.ask("go", turn=2, link=dict(parse_qsl(then["address"])))
    assert capture(page.session) == view and page.header.props["lesson"]["step"] == 2
    assert (page.snapshot()["address"], page.snapshot()["turn"]) == (then["address"], 2)

import shutil
from dataclasses import replace

import pytest

from dashboard.session.entry import Entry
from dashboard.session.library import DEFAULT_KEY, Library
from dashboard.session.state import Session
from engine.datasets.samples import FOLDER, load_sample
from engine.errors import InputError
from engine.record.record import Record
from engine.signal.filters import Filters


@pytest.fixture
def served(tmp_path):
    """A served folder, with a record beside it that is not served."""
    folder = tmp_path / "db"
    shutil.copytree(FOLDER, folder)
    shutil.copytree(FOLDER, tmp_path / "private")
    values = load_sample("mitdb208").signal(duration_s=10)
    (folder / "z bare.txt").write_text("\n".join(f"{value:.3f}" for value in values))
    return folder


def test_a_visit_opens_on_the_first_served_record(served):
    assert Session(Library([served])).entry.key == "file:db/ecg12"
    assert Session().entry.key == DEFAULT_KEY


def test_a_first_record_that_is_damaged_gives_way_to_the_sample(served):
    (served / "a.hea").write_text("a 1 360 100\na.dat 16\n")
    session = Session(Library([served]))
    assert (session.entry.key, session.notice[0]) == (DEFAULT_KEY, "")
    text, role = Session(Library([served / "a.hea"])).notice
    assert role == "error" and "a.dat" in text and str(served) not in text


@pytest.mark.parametrize(
    "key",
    [
        "file:../private/ecg12",
        "file:db/../private/ecg12",
        "file:private/ecg12",
        "file:{private}/ecg12",
        "{private}/ecg12.hea",
        "upload:{private}/ecg12.hea",
        "course:../private/ecg12",
        "sample:../../private/ecg12",
        "preset:{private}/ecg12.hea",
        "physionet:../../private/ecg12",
        "physionet:mitdb/../../private/ecg12",
        "physionet:{private}/ecg12",
        "file:db/ecg12?path={private}/ecg12",
        "file:db/ecg12?fs=fast",
    ],
)
def test_no_key_names_a_file_that_is_not_listed(served, key):
    with pytest.raises(InputError):
        Session(Library([served])).find(key.format(private=served.parent / "private"))


def test_a_question_leads_to_the_records_tab_and_its_answer_lives_in_the_key(served):
    session = Session(Library([served]))
    session.open("file:db/z bare.txt")
    assert (session.tab, session.entry.key) == ("records", "file:db/ecg12")
    assert (session.asking.question.option, session.asking.tab) == ("fs", "recurrence")

    session.open(session.asking.entry.answered({"fs": "360"}))
    assert session.asking is None and session.record.duration_s == 10
    assert session.entry.arguments == [str(served / "z bare.txt"), "--fs", "360"]
    assert "file:db/z bare.txt" not in session.entries
    visitor = Session(Library([served]))
    visitor.open(session.entry.key)
    assert session.entry.portable and visitor.record.fs == 360


def test_folders_of_the_same_name_keep_their_records_apart(served, tmp_path):
    twin = shutil.copytree(served, tmp_path / "other" / "db")
    paths = [entry.path for entry in Library([served, twin]).entries.values() if entry.path]
    assert len(set(paths)) == 6


def test_the_menu_stays_short_and_follows_the_open_record():
    session = Session()
    one = Entry.holding(load_sample("sine"), "", "Many")
    session.offer(replace(one, key=f"many:{i}", title=f"r{i}") for i in range(5000))
    session.open("many:3000")
    menu = session.menu("many:7", "many:none")
    assert len(menu) < 100 and "many:none" not in menu.values()
    assert {"many:2999", "many:3000", "many:3001", "many:7", DEFAULT_KEY} <= {*menu.values()}


def test_presets_open_and_filters_pass_over_interval_series():
    session = Session()
    session.set_filters(Filters(baseline=True))
    session.open("preset:healthy")
    assert len(session.record.channels) == 15 and session.record.filters == session.filters
    session.adopt(Record.from_intervals([800.0] * 50), "made:rr", "Made")
    assert session.record is session.raw and not session.entry.portable

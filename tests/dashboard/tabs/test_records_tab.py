"""The Records tab without a page: its parts get the messages that the page would send."""

import base64
import gc
import io
import tempfile
import zipfile
from collections.abc import Mapping

import numpy as np
import pytest

import heartloop
from dashboard.session.state import Session
from dashboard.settings.records import RecordsSettings
from dashboard.tabs.common.paper.frames import MAX_LEADS_SHOWN
from dashboard.tabs.records import RecordsTab
from engine.datasets.samples import FOLDER
from engine.errors import InputError
from engine.record.record import Channel, Record

PAIR = {path.name: path.read_bytes() for path in sorted(FOLDER.glob("ecg12.*"))}


def opened(record=None):
    tab = RecordsTab(Session())
    if record is not None:
        tab.session.adopt(record, "made:record", "Made")
    tab.active = True
    return tab


def drawing(tab):
    return tab.viewer.__panel__().bulk


def upload(tab, files):
    say = tab.record_list.drop.__panel__()._handle_msg
    say({"files": [[name, len(content)] for name, content in files.items()]})
    say({"chunk": base64.b64encode(b"".join(files.values())).decode()})
    say({"finish": True})


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def holter(hours, reads):
    """Three leads at 250 Hz with a spike one sample wide each second, made as they are read."""

    def fetch(start, stop, channels):
        reads.append((stop - start) * len(channels))
        return np.repeat((np.arange(start, stop) % 250 == 7)[:, None] * 1.0, len(channels), 1)

    return Record("holter", 250.0, hours * 900_000, tuple(map(Channel, ["I", "II", "V1"])), fetch)


def test_a_view_reads_no_more_of_a_week_than_of_a_day():
    costs = []
    for hours in (24, 168):
        reads = []
        tab = opened(holter(hours, reads))
        opening = sum(reads)
        tab.session.set_window(80_000)
        costs.append((opening, sum(reads) - opening))
    # The beats come from one section of 11 minutes, read in overlapping stretches.
    assert costs[0] == costs[1] and costs[0][1] < 13 * 60 * 250 * 3


def test_no_spike_is_lost_in_a_long_window():
    tab = opened(holter(24, []))
    tab.session.set_window(40_000, 900)
    for lead in drawing(tab)["leads"]:
        assert len(lead["high"]) < 3000 and lead["high"].sum() == 900


def test_a_users_files_are_theirs_alone_and_go_when_they_leave(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    mine, theirs = opened(), opened()
    upload(mine, PAIR)
    upload(mine, {"db.zip": zipped(PAIR)})
    assert mine.session.entry.key == "upload:db.zip/ecg12" and any(tmp_path.iterdir())
    for key in mine.session.own:
        with pytest.raises(InputError):
            theirs.session.find(key)
    mine.session.close()
    del mine  # What was unpacked from a zip goes with the last record that reads it.
    gc.collect()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("first, second", [list(PAIR), list(PAIR)[::-1]])
def test_half_a_record_is_explained_and_its_other_half_can_follow(first, second):
    tab = opened()
    upload(tab, {first: PAIR[first]})
    text, role = tab.session.notice
    assert role == "error" and second in text and tempfile.gettempdir() not in text
    upload(tab, {second: PAIR[second]})
    assert len(drawing(tab)["leads"]) == 12 and tab.session.entry.source == "ecg12.hea"


def test_damaged_annotations_leave_the_leads_on_show():
    class Damaged(Mapping):
        __len__, __iter__ = ["atr"].__len__, ["atr"].__iter__

        def __getitem__(self, key):
            raise InputError("it is cut short")

    tab = opened(Record.from_array(np.zeros(1000), 100, annotations=Damaged()))
    assert len(drawing(tab)["times"]) == 1000
    assert "atr" in tab.details.annotations_note.text


def test_a_gap_and_an_empty_stretch_of_intervals_are_drawn_as_nothing():
    assert np.isnan(
        drawing(opened(Record.from_array([np.nan] * 900, 100)))["leads"][0]["low"]
    ).all()
    tab = opened(Record.from_intervals([800.0] * 10, times_s=100 + 0.8 * np.arange(10)))
    tab.session.set_window(10, 5)
    assert drawing(tab)["view"] == {"start": 10, "duration": 5}
    assert (drawing(tab)["times"] >= 100).all()


def test_of_very_many_leads_those_around_the_chosen_one_are_shown():
    tab = opened(Record.from_array(np.zeros((500, 100)), 100))
    tab.session.settings(RecordsSettings).hidden_leads = ["ch70"]
    tab.session.channel = 70
    shown = [lead["index"] for lead in drawing(tab)["leads"]]
    assert len(shown) == MAX_LEADS_SHOWN and 70 in shown


def test_a_band_that_lets_nothing_through_is_refused():
    tab = opened()
    tab.filters.low_hz = 20
    tab.filters.high_hz = 5
    assert "lets nothing through" in tab.session.notice[0]
    assert (tab.session.filters.low_hz, tab.filters.high_hz) == (20, None)


def test_an_export_too_large_for_the_page_is_refused_before_it_is_read():
    reads = []
    tab = opened(holter(24, reads))
    reads.clear()
    tab.export.stretch = "whole"
    tab.export.save(".csv")
    assert "heartloop export" in tab.session.notice[0] and not reads


def test_the_recipe_gives_the_beats_in_the_table(cli, capsys):
    tab = opened()
    session, recipe = tab.session, tab.recipe()
    shown = [row[tab.details.beats.columns.index("r_peak")] for row in tab.details.beats.rows]
    window = {"start_s": session.start_s, "duration_s": session.duration_s}
    names = {"heartloop": heartloop, "record": session.record, "channel": "MLII", **window}
    exec(recipe.python, names)
    flags = ["--start", session.start_s, "--duration", session.duration_s, "--json"]
    (line,) = cli(*recipe.command, *session.entry.arguments, *flags).lines
    assert len(shown) > 5 and shown == line["r_peak"] == names["beats"].r_peak.tolist()

"""The gallery and the plots side by side, without a page."""

from pathlib import Path

import pytest

from dashboard.session.library import Library
from engine.datasets.cases import CASES
from tests.dashboard.shells import Driven
from tests.physionet_mock import mock_physionet


def choose(shell, **message):
    shell.session.param.update(gallery=True, tab="records")
    cards = shell.tab.gallery._cards
    cards._handle_msg(message)
    return cards.props["missing"]


@pytest.fixture
def offline(monkeypatch, tmp_path):
    monkeypatch.delenv("HEARTLOOP_DATA", raising=False)
    with mock_physionet() as mock:
        url = mock.url
    monkeypatch.setenv("HEARTLOOP_PHYSIONET_URL", url)  # Nothing answers there any more.
    monkeypatch.setenv("HEARTLOOP_CACHE", str(tmp_path))


def test_every_case_opens_from_a_served_folder_and_shows_what_its_sentence_says(data, request):
    folders = [Path(data / name) for name in ("mitdb", "qtdb", "aftdb", "ptbdb")]
    request.getfixturevalue("offline")
    # What an earlier record was given must not change what a case shows.
    left = "filters.baseline=1&dynamics.reference_record=sample:sine&recurrence.kind=cross"
    shell, seen = Driven(f"record=sample:sine&{left}", Library(folders)), {}
    for key in CASES:
        assert choose(shell, open=key) is None and shell.session.entry.key == f"case:{key}"
        assert CASES[key].sentence in shell.notice and shell.tab.shown.problem == ""
        seen[key] = getattr(shell.tab.shown, "result", None)
        if shell.session.tab == "vcg":
            seen[key] = shell.tab._loop.features["t_pos"]
        elif key in ("af-goes-on", "af-stops"):
            seen[key] = float(shell.tile("OPF").split()[0])
    assert (seen["healthy"], seen["infarction"]) == (6, 5)
    assert seen["af-goes-on"] > seen["af-stops"] + 0.5
    assert seen["af-before"].pair.groups == ("S", "T")
    assert seen["events"].peaks_s[:2] == pytest.approx([490, 330], abs=5)


def test_a_case_that_cannot_be_had_offers_its_kin(offline):
    shell = Driven("record=sample:sine")
    _, why, kin = choose(shell, open="healthy")
    assert "cannot be had" in why and "preset:" not in why and kin == "Simulated: healthy"
    assert f"“{kin}”" in why
    choose(shell, open="healthy", kin=True)
    assert (shell.session.entry.key, shell.session.tab) == ("preset:healthy", "vcg")
    assert "stands in" in shell.notice


@pytest.mark.parametrize("view", ["measures", "windows", "surrogates", "structure", "compare"])
def test_every_view_of_saturated_measures_says_so_and_offers_a_radius(view, offline):
    def said():
        return any("saturated" in each["text"] for each in shell.parts("text"))

    shell = Driven(f"tab=rqa&rqa.view={view}&record=sample:ecg12&duration=1&rqa.count=19")
    assert said()
    shell.tab.shown._saturation._fit._items[0][1].action()
    assert not said()


def test_the_sweep_keys_only_the_guidelines_that_it_marks():
    view = Driven("tab=rqa&rqa.view=sweep&duration=2").tab.shown
    keyed = [key.visible for key in view._keys.values()]
    assert keyed == [len(each.data["from"]) > 0 for each in view._guides.values()]
    assert any(keyed) and not all(keyed)


def test_pinned_windows_are_drawn_again_from_their_own_records_and_settings():
    shell = Driven("tab=rqa&record=sample:ecg12&channel=V2&duration=1&filters.high_hz=40")
    shell.tab.shown._pins._pin()
    shell.session.follow({"record": "sample:sine", "recurrence.rule": "neighbours"})
    shell.tab.shown._pins._pin()
    first, second = shell.session.pinned
    shell.session.pinned = [first, second, first | {"record_key": "upload:gone"}]
    shell.session.follow({"rqa.view": "compare", "rqa.compared": "pinned"})
    *drawn, gone = shell.tab.shown._shown
    for each, row in zip(drawn, (first, second), strict=True):
        assert each.picture.density.mean() == pytest.approx(row["rr"], rel=0.05)
    assert gone.picture is None and "upload:gone" in gone.remark


@pytest.mark.parametrize(("lesson", "steps"), [("rhythms", 6), ("infarction", 3)])
def test_a_lesson_takes_the_kin_where_its_cases_are_absent(lesson, steps, offline):
    for step in range(1, steps + 1):
        shell = Driven(f"lesson={lesson}&step={step}")
        assert "stands in" in shell.notice and shell.tab.shown.problem == ""
        assert shell.session.entry.key.startswith("preset:")


def test_an_af_view_without_af_offers_some(offline):
    shell = Driven("tab=rhythm&rhythm.view=af&record=preset:healthy")
    offer = shell.tab.shown._offer
    assert offer.__panel__().visible and shell.tile("Predicted") == "-"
    offer._items[0][1].action()
    assert shell.session.entry.key == "preset:af" and not offer.__panel__().visible
    assert shell.tile("Predicted")[0] in "TN"


def test_the_pair_view_judges_no_other_rhythm_and_offers_a_real_pair(data, request):
    library = Library([Path(data / "aftdb")])
    request.getfixturevalue("offline")
    link = "tab=rhythm&rhythm.view=pair&record=preset:healthy&rhythm.other_record=sample:ecg12"
    view = Driven(link, library).tab.shown
    assert "no verdict" in view._verdict.text and view._offer.__panel__().visible
    view._offer._items[0][1].action()
    assert "“AF that stops” ends the AF" in view._verdict.text
    assert not view._offer.__panel__().visible


def test_the_profiles_axis_fits_the_peaks_and_not_the_line_of_identity():
    view = Driven("tab=rqa&rqa.view=structure&recurrence.rule=rate&recurrence.rate=0.02").tab.shown
    beyond = view._shown.profile.rate[100:].max()
    assert beyond < view._lags.y_range.end < min(2 * beyond, 1)

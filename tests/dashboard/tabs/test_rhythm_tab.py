"""The Rhythm tab without a page: its recipes, its ways onward, and every sample in every view."""

from urllib.parse import parse_qsl

import numpy as np
import pytest

import engine
import heartloop
from dashboard.session.library import Library
from dashboard.session.state import WINDOW, Session
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.settings.rhythm import RhythmSettings
from dashboard.sharing.code import caveats
from dashboard.sharing.links import read_link, write_link
from dashboard.tabs.rhythm import RhythmTab, variability
from dashboard.values import jsonable
from engine.datasets.samples import SAMPLES
from tests.engine.rhythm import hearts


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rhythm")
    engine.write(hearts.with_ectopy(90, every=3).record, folder / "ectopy.hea")
    engine.write(hearts.in_fibrillation(7.5, cycle_s=0.56)[0], folder / "before.hea")
    engine.write(hearts.in_fibrillation(4.5, cycle_s=0.5)[0], folder / "last.hea")
    (folder / "rr.txt").write_text("\n".join(map(str, 800 + np.arange(5000) * 37 % 91)))
    return folder


def key_of(session, name):
    return next(key for key in session.entries if key.split(":")[1].split(".")[0].endswith(name))


def opened(folder, name, window=(10, 40), **settings):
    session = Session(Library([folder]))
    session.open(key_of(session, name))
    session.set_window(*window)
    session.settings(RhythmSettings).param.update(settings)
    tab = RhythmTab(session)
    tab.active = True
    return tab.shown


def repeated(view, cli):
    """The command's JSON lines, and what the script printed."""
    recipe, session, printed = view.recipe(), view.session, []
    words = [
        *recipe.command,
        session.entry.path,
        *recipe.others,
        "--json",
        "--channel",
        session.channel,
    ]
    if recipe.windowed:
        words += ["--start", session.start_s, "--duration", session.duration_s]
    scope = {name: getattr(session, name) for name in WINDOW}
    exec(
        recipe.python, {"heartloop": heartloop, "print": lambda *row: printed.append(row), **scope}
    )
    return cli(*words).lines, jsonable(printed)


OWN = {"detrend": True, "detrend_lambda": 90, "rqa_dim": 3, "rqa_rule": "rate", "rqa_lmin": 3}


@pytest.mark.parametrize(
    "settings", [OWN, {"whole_record": False, "annotations": "atr"}, {"annotations": "none such"}]
)
def test_the_variability_recipe_repeats_the_tables(folder, cli, settings):
    view = opened(folder, "ectopy", view="variability", **settings)
    (line,), printed = repeated(view, cli)
    shown = {row[0]: row[1:] for row in view._hrv.rows}
    assert shown["RMSSD (ms)"] == [each["rmssd_ms"] for each in line["hrv"].values()]
    assert shown["RMSSD (ms)"] == [row[4] for row in printed[1:17:4]]
    assert shown["HF (ms²)"] == [row[3] for row in printed[4:17:4]]
    assert (shown["Intervals"][0] > 100) == settings.get("whole_record", True)
    assert view._rqa.rows[1][3] == line["rqa"]["pp"]["measures"]["det"] == printed[-1][1]["det"]
    assert view._basis.text == line["basis"] and line["detrend"] == settings.get("detrend_lambda")


def test_the_windows_recipe_repeats_the_curves(folder, cli):
    view = opened(folder, "ectopy", view="windows", measured="pp", window_s=60, **OWN)
    (line,), printed = repeated(view, cli)
    curve = view._curves._points.data["1"].tolist()
    assert curve == [each["hrv"]["pp"]["rmssd_ms"] for each in line["windows"]]
    assert curve == [row[2]["rmssd_ms"] for row in printed] and len(curve) == 3
    assert "LF/HF is missing in 3 of 3" in view._missing.text and "110 s" in view._missing.text
    view.settings.third_curve = "rqa_det"
    assert view._curves._points.data["2"].tolist() == [row[2]["rqa_det"] for row in printed]
    view.settings.window_s = 500
    assert "does not fit" in view.problem


def test_stretches_are_edited_repeated_and_kept_in_a_link(folder, cli):
    view = opened(folder, "ectopy", view="stretches", **OWN)
    editor = view._editor
    assert view.recipe() is None
    for span in ((-3, 30.04), (40, 40.2), (40, 60), (70, 500)):
        editor.add(span)
    editor.choose_at(50)
    editor.title = "rest"
    editor.start_s = 65
    assert view.settings.stretches[:2] == ["rest=0-30", "rest 2=65-85"]
    assert view._table.columns == ["Measure", "rest", "rest 2", "recovery"]
    (line,), printed = repeated(view, cli)
    shown = {row[0]: row[1:] for row in view._table.rows}
    assert shown["SDNN (ms)"] == [each["hrv"]["nn"]["sdnn_ms"] for each in line["stretches"]]
    assert shown["SDNN (ms)"] == [row[3]["sdnn_ms"] for row in printed[::2]]
    state, problems = read_link(dict(parse_qsl(write_link(view.session)[0])))
    kept = OWN | {"stretches": view.settings.stretches}
    assert not problems and {name: state[f"rhythm.{name}"] for name in kept} == kept
    assert read_link({"rhythm.stretches": '["rest=9-3"]'})[1]


def test_a_long_record_shows_its_quick_measures_first(folder, monkeypatch):
    drawn, show = [], variability.VariabilityView.show
    monkeypatch.setattr(variability, "_MANY_BEATS", 1000)
    monkeypatch.setattr(
        variability.VariabilityView, "show", lambda view, got: drawn.append(got) or show(view, got)
    )
    view = opened(folder, "rr", view="variability")
    quick, whole = (rhythm.hrv["rr"] for rhythm, _ in drawn)
    assert quick.rmssd_ms == whole.rmssd_ms and quick.reasons["lf_ms2"] == "not measured yet"
    assert view.result is drawn[1] and whole.lf_ms2 > 0 and "not measured" not in view._reasons.text
    assert "P-P" not in view._hrv.columns and not view._ectopy_card.visible


@pytest.mark.parametrize(
    "settings",
    [{}, {"cancellation": "wavelet", "wavelet": "db2", "all_leads": False, "whole_record": False}],
)
def test_the_af_recipe_repeats_the_frequencies(folder, cli, settings):
    view = opened(folder, "last", view="af", **settings)
    view.session.channel = 1
    (line,), printed = repeated(view, cli)
    assert line["pfl_hz"] == printed[0][2] == view.result.pfl_hz == pytest.approx(4.5, abs=0.2)
    assert len(line["leads"]) == (1 if settings else 2)


def test_the_cancellation_takes_the_dynamics_tabs_wavelet(folder, cli):
    view = opened(folder, "last", view="af", cancellation="wavelet")
    view.session.wavelet = engine.match_wavelet(view.session.record.signal(), 128, degree=4).wavelet
    view.settings.wavelet = "matched"
    (line,), printed = repeated(view, cli)
    assert line["pfl_hz"] == printed[0][2] == view.result.pfl_hz
    assert view.recipe().command[-1].count(",") == 4
    before = view.result.activity.last_minute.atrial
    view.session.wavelet = None
    assert view.recipe().command[-1] == "--wavelet=matched"
    assert not np.allclose(view.result.activity.last_minute.atrial, before)


def test_the_pair_asks_for_its_second_record_and_then_judges(folder, cli):
    view = opened(folder, "before", view="pair")
    assert "Choose another minute" in view.problem and view.recipe() is None
    view.settings.other_record = key_of(view.session, "last")
    lines, printed = repeated(view, cli)
    assert [row[1] for row in view._table.rows] == printed[0][0] == ["S", "T"]
    assert {line["pair"]["group"]: line["opf_hz"] > 6 for line in lines} == {"S": True, "T": False}
    view.settings.other_record = "file:nowhere"
    assert "nowhere" in view.problem


def test_the_pairs_second_record_follows_its_edits(folder):
    view = opened(folder, "before", view="pair")
    session, other = view.session, key_of(view.session, "last")
    view.settings.other_record = other
    found_s = view.result.found[1].table.times_s
    assert not caveats(session, view.recipe())
    session.open(other)
    session.edit(session.own_edits.removing(found_s[10:12]))
    session.open(key_of(session, "before"))
    assert view.result.found[1].table.times_s.tolist() == np.delete(found_s, [10, 11]).tolist()
    (note,) = caveats(session, view.recipe())
    assert "edits of last" in note


def test_moving_the_window_keeps_the_whole_records_analysis(folder):
    view = opened(folder, "ectopy", window=(0, 6))
    before = view.result
    view.session.set_window(50)
    assert view.result is before and 50 <= view._strip._trace.data["x"][0] < 51
    view.settings.whole_record = False
    assert view.result.tachograms.window_s == (50, 56)


def test_a_long_tachogram_is_thinned_and_sent_on_as_1024_intervals(folder):
    view = opened(folder, "rr")
    assert len(view._plots._rr._line.data["x"]) < len(view.result.rr_ms) == 5000
    view.settings.send = "pp"
    press(view, "Open its RQA")
    assert "has no P-P intervals" in view.session.notice[0] and view.session.tab != "rqa"
    view.settings.send = "rr"
    press(view, "Open its RQA")
    session, chosen = view.session, view.session.settings(RecurrenceSettings)
    assert (session.tab, chosen.series, chosen.preset) == ("rqa", "rr", "balogh")
    window = {"start_s": session.start_s, "duration_s": session.duration_s}
    assert len(engine.rqa_series(session.record, "rr", **window).values) == 1024


def press(view, label):
    items = [item for _, item in view._onward._items]
    next(item for item in items if getattr(item, "label", "") == label).action()


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("name", ["tachograms", "variability", "windows", "stretches", "af"])
def test_every_sample_gets_a_result_or_a_reason(folder, sample, name):
    view = opened(folder, sample, (0, 20), view=name, whole_record=False, stretches=["a=2-9"])
    assert "went wrong" not in view.problem
    assert view.recipe() is not None or (name == "af" and sample not in ("mitdb208", "ecg12"))

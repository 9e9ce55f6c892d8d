"""The Rhythm tab without a page: its recipes, its ways onward, and every sample in every view."""

import numpy as np
import pytest

import engine
from dashboard.session.library import Library
from dashboard.session.state import WINDOW, Session
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.settings.rhythm import RhythmSettings
from dashboard.tabs.rhythm import RhythmTab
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
    exec(recipe.python, {"engine": engine, "print": lambda *row: printed.append(row), **scope})
    return cli(*words).lines, jsonable(printed)


@pytest.mark.parametrize(
    "settings", [{}, {"whole_record": False, "annotations": "atr"}, {"annotations": "none such"}]
)
def test_the_variability_recipe_repeats_the_tables(folder, cli, settings):
    view = opened(folder, "ectopy", view="variability", **settings)
    (line,), printed = repeated(view, cli)
    shown = {row[0]: row[1:] for row in view._hrv.rows}
    assert shown["RMSSD (ms)"] == [each["rmssd_ms"] for each in line["hrv"].values()]
    assert shown["RMSSD (ms)"] == [row[4] for row in printed[1:9:2]]
    assert (shown["Intervals"][0] > 100) == settings.get("whole_record", True)
    assert view._rqa.rows[0][3] == line["rqa"]["pp"]["measures"]["rr"] == printed[-1][1]["rr"]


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
@pytest.mark.parametrize("name", ["tachograms", "variability", "af"])
def test_every_sample_gets_a_result_or_a_reason(folder, sample, name):
    view = opened(folder, sample, (0, 20), view=name, whole_record=False)
    assert "went wrong" not in view.problem
    assert view.recipe() is not None or (name == "af" and sample not in ("mitdb208", "ecg12"))

import re
from pathlib import Path

import pytest

import engine
import heartloop
from dashboard.session.jobs import Cancelled
from dashboard.session.library import Library
from dashboard.session.search import RecordSearch
from dashboard.session.state import Session
from dashboard.tabs.cohort import CohortTab, measuring
from engine.cohort.features.measuring import record_features_steps
from tests.engine.cohort.cohorts import heart, write_database

FIXTURES = Path(__file__).parents[2] / "fixtures"


def opened(*paths, bundled="simulated"):
    tab = CohortTab(Session(Library(paths)))
    tab.cohort.settings.bundled = bundled
    tab.active = True
    return tab


def numbers(text):
    return [float(each) for each in re.findall(r"-?\d+\.\d+(?:e-?\d+)?", text)]


@pytest.mark.parametrize(
    ("view", "figure"),
    [
        ("overview", lambda result: result[1].loadings[1, 2]),
        ("differences", lambda result: result[1][3].mw_q),
        ("beats", lambda result: max(result.reliance.values())),
        ("classifier", lambda result: result.results[1].auc),
        ("learning", lambda result: result[1][0].sensitivity[2]),
        ("record", lambda result: result.verdict.score),
    ],
)
def test_a_recipe_gives_the_numbers_on_screen(view, figure, cli, capsys):
    tab = opened()
    tab.session.open("sample:ecg12")
    chosen = {"model": "lda", "features": "vcg", "by_record": True, "shuffle": True, "seed": 3}
    tab.cohort.settings.param.update(view=view, repeats=2, folds=4, unit="record", **chosen)
    assert not tab.shown.problem
    recipe, shown = tab.recipe(), pytest.approx(figure(tab.shown.result), abs=1e-7)
    exec(recipe.python, {"heartloop": heartloop})
    assert shown in numbers(capsys.readouterr().out)
    assert shown in numbers(cli(*recipe.command, "--json").out)


def test_the_users_records_give_the_commands_table(tmp_path):
    folder = write_database(tmp_path / "db", 4)
    (folder / "patient001" / "s0009.hea").write_text("nonsense")
    tab = opened(folder)
    tab.shown.sources.measuring.start()
    assert "1 of 5 records were skipped" in tab.session.notice[0]
    engine.build_feature_table(folder, tmp_path / "table.csv")
    ours, theirs = tab.cohort.table, engine.read_feature_table(tmp_path / "table.csv")
    assert (ours.records, ours.patients) == (theirs.records, theirs.patients)
    assert ours.labels == theirs.labels
    assert ours.values == pytest.approx(theirs.values, nan_ok=True)
    tab.cohort.open("elsewhere/db/patient001/s0003")
    assert tab.session.entry.key == "file:db/patient001/s0003"
    (tmp_path / "labels.csv").write_text("patient,label\npatient000,old\npatient001,young\n")
    tab.shown.sources.open_labels([tmp_path / "labels.csv"])
    assert tab.shown.result[0].positive == "old"


def test_a_search_and_labels_come_first_and_a_cancelled_run_is_kept(tmp_path, monkeypatch):
    tab = opened(write_database(tmp_path / "db", 8))
    sources, measured = tab.shown.sources, []
    assert sources.measuring.plan.text == "8 records, 8 with a label: a few seconds."
    tab.session.settings(RecordSearch).text = "INFARCTION"
    (tmp_path / "labels.csv").write_text("record,label\ns0002,old\ns0003,young\ns0006,old\n")
    sources.open_labels([tmp_path / "labels.csv"])
    assert sources.measuring.plan.text.startswith("4 of 8 records, 3 with a label")

    def counted(record, settings):
        measured.append(record.name)
        return record_features_steps(record, settings)

    def cancelled_at_the_third(key, steps, done, failed, label):
        del tab.session.jobs.start
        while len(measured) < 3:
            next(steps)
        failed(Cancelled("Cancelled."))

    monkeypatch.setattr(measuring, "record_features_steps", counted)
    tab.session.jobs.start = cancelled_at_the_third
    sources.measuring.start()
    assert tab.cohort.table.labels == ("old", "young")
    assert "2 of 4 records so far" in tab.session.notice[0]
    sources.measuring.start()
    assert tab.cohort.table.labels == ("old", "young", "old", "")
    assert measured == ["s0002", "s0003", "s0006", "s0006", "s0007"]


def test_it_opens_on_real_patients_whose_records_are_fetched_only_on_request(tmp_path):
    engine.write(heart(), tmp_path / "mine" / "00003_hr.hea")
    tab = opened(tmp_path / "mine", bundled="ptbxl")
    assert tab.shown.result[0].patient_counts == (509, 790) and "Wagner" in tab.shown.caption.text
    asked = []
    tab.session.open = asked.append
    tab.cohort.open("records500/00000/00003_hr")
    tab.cohort.open("records500/00000/00002_hr")
    assert [each.key for each in asked] == ["file:mine/00003_hr"]
    tab.cohort.fetch()
    assert asked[1:] == ["physionet:ptb-xl/1.0.3/records500/00000/00002_hr"]


def test_a_link_that_names_a_simulated_group_opens_that_cohort():
    tab = opened(bundled="ptbxl")
    tab.cohort.settings.positive = "Simulated healthy"
    assert tab.shown.result[0].record_counts == (40, 90)


def test_a_table_cannot_open_a_file_that_is_not_on_offer(tmp_path):
    hidden = write_database(tmp_path / "db", 1) / "patient000" / "s0000.hea"
    tab = opened()
    before = tab.session.record
    tab.cohort.open(str(hidden))
    assert tab.session.record is before and "not among the records" in tab.session.notice[0]


def test_a_bad_file_leaves_the_cohort_as_it_was(tmp_path):
    tab = opened()
    tab.shown.sources.measuring.start()
    assert "no records of yours" in tab.session.notice[0]
    (tmp_path / "notes.csv").write_text("a,b\nx,y\n")
    tab.shown.sources.open_table([tmp_path / "notes.csv"])
    assert tab.session.notice[0].startswith("notes.csv: it has no column of numbers")
    assert tab.cohort.table.simulated and not tab.shown.problem


def test_groups_that_a_new_table_lacks_are_forgotten():
    tab = opened()
    tab.cohort.settings.positive = "Simulated healthy"
    assert tab.shown.result[0].negative == "Simulated infarction"
    tab.shown.sources.open_table([FIXTURES / "features-v1.csv"])
    assert tab.shown.result[0].positive == "Myocardial infarction"
    tab.cohort.settings.positive = "gout"
    assert tab.shown.problem.startswith("features-v1.csv: 'gout' is not one of the labels")


def test_one_lead_is_too_little_for_a_classifier_of_vectors():
    tab = opened()
    tab.cohort.settings.view = "record"
    assert "need the Frank leads or 12 leads" in tab.shown.problem
